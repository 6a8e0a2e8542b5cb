"""The samples of one TIFF picture, exactly as they are stored.

libtiff is shown a directory of our own, which says how they are coded and not what they mean.
"""

import zlib
from dataclasses import dataclass, field

import numpy as np

from gpuhalftone.errors import ContentError
from gpuhalftone.formats.read.by_vips import Decoder
from gpuhalftone.formats.read.jpeg import END_OF_IMAGE
from gpuhalftone.formats.read.samples import stretched, unpacked
from gpuhalftone.formats.read.spliced import Part
from gpuhalftone.formats.read.stored import Stored
from gpuhalftone.formats.read.stream import TRUNCATED
from gpuhalftone.formats.tiff_tags import (
    LONG,
    LONG8,
    OLD_JPEG_TAGS,
    SHORT,
    Field,
    Flavour,
    Photometric,
    Tag,
    Tags,
)
from gpuhalftone.operations.numbers import ceil_div, round_up
from gpuhalftone.pages.page import Strips, strip_rows

WIDEST_TILE = 1 << 24
UNCOMPRESSED, GROUP_3, OLD_JPEG, JPEG, DEFLATE = 1, 3, 6, 7, (8, 32946)
MOST_BAD_ROWS = 0.05
"""As a share of a fax's rows. Each row of Group 3 starts afresh, so a few do little harm."""
DIFFERENCES, FLOAT_DIFFERENCES = 2, 3
CODING_TAGS = (
    Tag.WIDTH, Tag.HEIGHT, Tag.COMPRESSION, Tag.FILL_ORDER, Tag.STRIP_ROWS, Tag.GROUP3_OPTIONS,
    Tag.GROUP4_OPTIONS, Tag.PREDICTOR, Tag.TILE_WIDTH, Tag.TILE_HEIGHT, Tag.JPEG_TABLES,
    Tag.YCBCR_COEFFICIENTS, Tag.YCBCR_SUBSAMPLING, Tag.YCBCR_POSITIONING,
    Tag.REFERENCE_BLACK_WHITE, *OLD_JPEG_TAGS,
)  # fmt: skip
PLAIN_JPEG = {3: Photometric.RGB, 4: Photometric.SEPARATED}
"""libvips counts the channels of a JPEG tile by its photometric. These change no value."""
LIBVIPS_TYPES = ("u1", "i1", "u2", "i2", "u4", "i4", "f4")


@dataclass(frozen=True)
class Samples:
    """Decodes the samples of one TIFF page, whatever their depth and layout."""

    path: Stored
    flavour: Flavour
    file_bytes: int
    tags: Tags
    late_notes: list[str] = field(default_factory=list)

    @property
    def bits(self) -> int:
        return self.tags.one(Tag.BITS, 1)

    @property
    def count(self) -> int:
        """The number of samples in each pixel."""
        return self.tags.one(Tag.SAMPLES, 1)

    @property
    def stored_type(self) -> str | None:
        """NumPy's type for the samples, or None if they do not fill whole bytes."""
        kind = {2: "i", 3: "f"}.get(self.tags.one(Tag.SAMPLE_FORMAT), "u")
        return f"{kind}{self.bits // 8}" if self.bits in (8, 16, 32, 64) else None

    @property
    def dtype(self) -> np.dtype:
        return np.dtype(self.stored_type or ("u1" if 255 % (2**self.bits - 1) == 0 else "u2"))

    @property
    def held_bytes(self) -> int:
        """libtiff decodes a row of tiles at once, and may hold a compressed strip."""
        is_held = self.tags.one(Tag.COMPRESSION) == OLD_JPEG
        rows = self.tags.one(Tag.HEIGHT if is_held else Tag.TILE_HEIGHT)
        return 3 * rows * self.tags.one(Tag.WIDTH) * self.count * self.dtype.itemsize

    def strips(self) -> Strips:
        if (
            len(set(self.tags.all(Tag.BITS)[: self.count])) > 1
            or self.tags.one(Tag.SAMPLE_FORMAT) > 4
        ):
            raise ContentError(
                "its samples are complex, or of mixed depths; save it in 8 or 16 bits"
            )
        if not 0 < self.tags.one(Tag.TILE_WIDTH, 1) <= WIDEST_TILE:
            raise ContentError("the TIFF is corrupt: its tiles have an impossible width")
        offsets, lengths = self._pieces()
        if self.tags.one(Tag.COMPRESSION) in DEFLATE and self.tags.one(Tag.FILL_ORDER, 1) == 1:
            _check_deflate(self.path, offsets)
        if self.tags.one(Tag.PLANAR) != 2 or self.count == 1:
            yield from self._decoded(offsets, lengths, self.count)
            return
        if self.tags.one(Tag.PHOTOMETRIC) == Photometric.YCBCR:
            raise ContentError("it is YCbCr in separate planes; save it as RGB")
        each = len(offsets) // self.count
        if not each:
            raise ContentError("the TIFF is corrupt: some of its planes are missing")
        planes = [
            self._decoded(offsets[at : at + each], lengths[at : at + each], 1)
            for at in range(0, each * self.count, each)
        ]
        yield from map(np.dstack, zip(*planes, strict=True))

    def _pieces(self) -> tuple[list[int], list[int]]:
        """Returns where the strips or tiles are, and how long."""
        offsets = self.tags.all(Tag.TILE_OFFSETS) or self.tags.all(Tag.STRIP_OFFSETS)
        lengths = self.tags.all(Tag.TILE_BYTES) or self.tags.all(Tag.STRIP_BYTES)
        if not offsets:
            raise ContentError("the file is corrupt: a TIFF directory has no pixels")
        if self.tags.one(Tag.COMPRESSION, 1) == UNCOMPRESSED and (
            exact := self._plain_lengths(len(offsets))
        ):
            lengths = exact  # writers often get these wrong
        elif not any(lengths):
            lengths = [self.file_bytes - offset for offset in offsets]
        if any(
            offset + length > self.file_bytes
            for offset, length in zip(offsets, lengths, strict=False)
        ):
            raise ContentError(TRUNCATED)
        return offsets, lengths

    def _plain_lengths(self, strips: int) -> list[int] | None:
        if Tag.TILE_WIDTH in self.tags or self.tags.one(Tag.PHOTOMETRIC) == Photometric.YCBCR:
            return None
        planes = self.count if self.tags.one(Tag.PLANAR) == 2 else 1
        height = self.tags.one(Tag.HEIGHT)
        step = self.tags.one(Tag.STRIP_ROWS) or height
        if ceil_div(height, step) * planes != strips:
            return None
        row_bytes = ceil_div(self.tags.one(Tag.WIDTH) * (self.count // planes) * self.bits, 8)
        return [min(step, height - top) * row_bytes for top in range(0, height, step)] * planes

    def _decoded(self, offsets: list[int], lengths: list[int], count: int) -> Strips:
        tags = Tags({tag: self.tags[tag] for tag in CODING_TAGS if tag in self.tags})
        places = (
            (Tag.TILE_OFFSETS, Tag.TILE_BYTES)
            if Tag.TILE_WIDTH in tags
            else (Tag.STRIP_OFFSETS, Tag.STRIP_BYTES)
        )
        for tag, numbers in zip(places, (offsets, lengths), strict=True):
            tags[tag] = Field.of(LONG8 if self.flavour.big else LONG, numbers)
        is_ycbcr = self.tags.one(Tag.PHOTOMETRIC) == Photometric.YCBCR and count == 3
        is_usual = self.stored_type in LIBVIPS_TYPES or (self.bits in (1, 2, 4) and count == 1)
        bits, channels = (self.bits, count) if is_usual else (8, 1)
        if not is_usual:  # libtiff is told that each byte is a pixel
            tags.pop(Tag.PREDICTOR, None)
            for tag in {Tag.WIDTH, Tag.TILE_WIDTH} & set(tags):
                tags[tag] = Field.of(LONG, ceil_div(self._padded(tag) * count * self.bits, 8))
        elif self.stored_type and self.stored_type[0] != "u":
            tags[Tag.SAMPLE_FORMAT] = Field.of(SHORT, [self.tags.one(Tag.SAMPLE_FORMAT)] * count)
        tags[Tag.BITS] = Field.of(SHORT, [bits] * channels)
        tags[Tag.SAMPLES] = Field.of(SHORT, channels)
        photometric = Photometric.YCBCR if is_ycbcr else Photometric.MIN_IS_BLACK
        if not is_ycbcr and self.tags.one(Tag.COMPRESSION) in (OLD_JPEG, JPEG):
            photometric = PLAIN_JPEG.get(channels, photometric)
        tags[Tag.PHOTOMETRIC] = Field.of(SHORT, photometric)
        if channels > 1 and photometric == Photometric.MIN_IS_BLACK:
            tags[Tag.EXTRA_SAMPLES] = Field.of(SHORT, [0] * (channels - 1))

        directory, offset = self.flavour.directory(tags, self.file_bytes, following=0)
        header = self.flavour.header(offset)
        parts: list[Part] = [header, range(len(header), self.file_bytes), directory]
        for strip in self._strips_of(parts):
            yield strip[..., :count] if is_usual else self._from_bytes(strip[..., 0], count)

    def _strips_of(self, parts: list[Part]) -> Strips:
        compression = self.tags.one(Tag.COMPRESSION)
        if compression == OLD_JPEG:  # which libvips is built without
            yield from self._old_jpeg(parts)
            return
        decoder = Decoder(self.path, "tiff", parts, set() if compression == GROUP_3 else None)
        yield from decoder.strips(strip_rows(self.tags.one(Tag.WIDTH) * self.count))
        if decoder.bad_rows:
            bad, rows = len(decoder.bad_rows), self.tags.one(Tag.HEIGHT)
            damage = f"the fax is damaged in {bad:,} of its {rows:,} rows"
            if bad > max(MOST_BAD_ROWS * rows, 1):
                raise ContentError(f"{damage}, which is too many; have it sent again")
            self.late_notes[:] = [f"{damage}; the others are exact"]

    def _old_jpeg(self, parts: list[Part]) -> Strips:
        """Decodes old-style JPEG. Pillow's libtiff knows its many forms in colour.

        Grey must be one JPEG stream.
        """
        if self.count > 1:
            from gpuhalftone.formats.read import by_pillow

            return by_pillow.first_page(self.path, "Tiff", parts).strips()
        start, size = (
            self.tags.one(Tag.OLD_JPEG_STREAM),
            [*map(self.tags.one, (Tag.WIDTH, Tag.HEIGHT))],
        )
        decoder = Decoder(self.path, "jpeg", [range(start, self.file_bytes), END_OF_IMAGE])
        if not start or decoder.header("width", "height") != size:
            raise ContentError("it is old-style JPEG of a rare form; copy it with `tiffcp -c lzw`")
        return decoder.strips()

    def _padded(self, tag: Tag) -> int:
        """Returns a width, in whole tiles."""
        tile = self.tags.one(Tag.TILE_WIDTH, 1)
        return round_up(self.tags.one(tag), tile)

    def _from_bytes(self, rows: np.ndarray, count: int) -> np.ndarray:
        width, height = self.tags.one(Tag.WIDTH), len(rows)
        run = self.tags.one(Tag.TILE_WIDTH, width)  # differences start again in each tile
        rows = rows.reshape(-1, ceil_div(run * count * self.bits, 8))
        predictor = self.tags.one(Tag.PREDICTOR)
        if not self.stored_type:
            if self.tags.one(Tag.SAMPLE_FORMAT, 1) != 1 or self.bits > 16:
                raise ContentError(f"its samples have {self.bits} bits; save it in 8, 16 or 32")
            samples = stretched(unpacked(rows, run * count, self.bits), 2**self.bits - 1)
        elif predictor == FLOAT_DIFFERENCES:
            planes = (
                rows.reshape(len(rows), -1, count)
                .cumsum(axis=1, dtype=np.uint8)
                .reshape(len(rows), self.bits // 8, -1)
            )
            samples = planes.transpose(0, 2, 1).copy().view(f">{self.stored_type}")
        elif predictor == DIFFERENCES:
            steps = rows.view(f"{self.flavour.order}u{self.bits // 8}").reshape(
                len(rows), -1, count
            )
            samples = steps.cumsum(axis=1, dtype=f"u{self.bits // 8}").view(self.stored_type)
        else:
            samples = rows.view(self.flavour.order + self.stored_type)
        return samples.reshape(height, -1, count)[:, :width].astype(self.dtype)


def _check_deflate(path: Stored, offsets: list[int]) -> None:
    """Refuses deflated data whose checksum is wrong. libtiff stops when a strip is full, short of
    its checksum, and so takes damage for pixels.
    """
    with path.open("rb") as file:
        for offset in filter(None, offsets):
            file.seek(offset)
            stream = zlib.decompressobj()
            while not stream.eof and (data := stream.unconsumed_tail or file.read(1 << 14)):
                try:
                    stream.decompress(data, 1 << 22)
                except zlib.error as error:
                    raise ContentError(f"the file is corrupt: {error}") from None
