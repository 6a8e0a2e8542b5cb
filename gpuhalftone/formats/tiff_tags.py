"""The directories of a TIFF file, read and written without touching a pixel."""

import os
import struct
from collections.abc import Iterator, Mapping
from enum import IntEnum
from typing import IO, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gpuhalftone.errors import ContentError


class Tag(IntEnum):
    SUBFILE_TYPE = 254
    OLD_SUBFILE_TYPE = 255
    WIDTH = 256
    HEIGHT = 257
    BITS = 258
    COMPRESSION = 259
    PHOTOMETRIC = 262
    FILL_ORDER = 266
    DESCRIPTION = 270
    STRIP_OFFSETS = 273
    ORIENTATION = 274
    SAMPLES = 277
    STRIP_ROWS = 278
    STRIP_BYTES = 279
    X_RESOLUTION = 282
    Y_RESOLUTION = 283
    PLANAR = 284
    PAGE_NAME = 285
    GROUP3_OPTIONS = 292
    GROUP4_OPTIONS = 293
    RESOLUTION_UNIT = 296
    PREDICTOR = 317
    COLOUR_MAP = 320
    TILE_WIDTH = 322
    TILE_HEIGHT = 323
    TILE_OFFSETS = 324
    TILE_BYTES = 325
    SUB_DIRECTORIES = 330
    INK_SET = 332
    INK_NAMES = 333
    EXTRA_SAMPLES = 338
    SAMPLE_FORMAT = 339
    JPEG_TABLES = 347
    OLD_JPEG_STREAM = 513
    YCBCR_COEFFICIENTS = 529
    YCBCR_SUBSAMPLING = 530
    YCBCR_POSITIONING = 531
    REFERENCE_BLACK_WHITE = 532
    PHOTOSHOP = 34377
    ICC_PROFILE = 34675
    DNG_VERSION = 50706


class Photometric(IntEnum):
    MIN_IS_WHITE = 0
    MIN_IS_BLACK = 1
    RGB = 2
    PALETTE = 3
    MASK = 4
    SEPARATED = 5
    YCBCR = 6
    LAB = 8
    ICC_LAB = 9


ASCII, SHORT, LONG, RATIONAL, LONG8 = 2, 3, 4, 5, 16
TYPES = {
    1: "u1",
    2: "u1",
    3: "u2",
    4: "u4",
    5: "u4",
    6: "i1",
    7: "u1",
    8: "i2",
    9: "i4",
    10: "i4",
    11: "f4",
    12: "f8",
    13: "u4",
    16: "u8",
    17: "i8",
    18: "u8",
}
RATIONALS = (RATIONAL, 10)
"""Types whose values are two numbers each."""
OLD_JPEG_TAGS = range(512, 522)
KNOWN = {*Tag, *OLD_JPEG_TAGS}
MOST_ENTRIES = 65535


class Field(NamedTuple):
    type: int
    values: np.ndarray

    @classmethod
    def of(cls, type: int, values: ArrayLike) -> "Field":
        return cls(type, np.array(values, TYPES[type], ndmin=1))


class Tags(dict[int, Field]):
    def one(self, tag: Tag, default: int = 0) -> int:
        return int(self[tag].values[0]) if tag in self else default

    def all(self, tag: Tag) -> list[int]:
        return list(self[tag].values.tolist()) if tag in self else []

    def data(self, tag: Tag) -> bytes:
        return self[tag].values.tobytes() if tag in self else b""


class Flavour(NamedTuple):
    """A TIFF's byte order, and whether it is BigTIFF."""

    order: str  # "<" or ">"
    big: bool

    @property
    def word(self) -> struct.Struct:
        return struct.Struct(self.order + ("Q" if self.big else "I"))

    @property
    def entry_count(self) -> struct.Struct:
        return struct.Struct(self.order + ("Q" if self.big else "H"))

    @property
    def entry(self) -> struct.Struct:
        """Tag, type, count, and the values or where they are."""
        return struct.Struct(self.order + ("HHQ8s" if self.big else "HHI4s"))

    def header(self, first_directory: int) -> bytes:
        version = (
            struct.pack(f"{self.order}3H", 43, 8, 0)
            if self.big
            else struct.pack(f"{self.order}H", 42)
        )
        return (b"II" if self.order == "<" else b"MM") + version + self.word.pack(first_directory)

    def directory(self, tags: Mapping[int, Field], start: int, following: int) -> tuple[bytes, int]:
        """Returns the bytes to put at `start`, and the offset of the directory among them."""
        block, entries = bytearray(start % 2), [self.entry_count.pack(len(tags))]
        for tag, (type, values) in sorted(tags.items()):
            data = values.astype(self.order + TYPES[type]).tobytes()
            if len(data) > self.word.size:
                place = start + len(block)
                block += data + bytes(len(data) % 2)
                data = self.word.pack(place)
            entries.append(
                self.entry.pack(tag, type, len(values) // (2 if type in RATIONALS else 1), data)
            )
        return b"".join([block, *entries, self.word.pack(following)]), start + len(block)


class Directories:
    """Raises where the chain is cut. libtiff would stop there in silence, and lose pages."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self.size = file, file.seek(0, os.SEEK_END)
        mark = self._read(0, 4)
        self.flavour = Flavour("<" if mark[:2] == b"II" else ">", 43 in mark[2:])

    def offsets(self) -> Iterator[int]:
        word, seen = self.flavour.word, set()
        (offset,) = word.unpack(self._read(word.size, word.size))
        while offset and offset not in seen:
            seen.add(offset)
            yield offset
            end = offset + self.flavour.entry_count.size + len(self._entries(offset))
            (offset,) = word.unpack(self._read(end, word.size)) if end < self.size else (0,)

    def tags(self, offset: int) -> Tags:
        """Reads a directory's tags, but only those that we know.

        A fault in the others cannot harm a pixel.
        """
        word, tags = self.flavour.word, Tags()
        for tag, type, count, data in self.flavour.entry.iter_unpack(self._entries(offset)):
            if tag in KNOWN and type in TYPES and count and tag not in tags:
                dtype = np.dtype(self.flavour.order + TYPES[type])
                size = count * dtype.itemsize * (2 if type in RATIONALS else 1)
                data = data[:size] if size <= word.size else self._read(word.unpack(data)[0], size)
                tags[tag] = Field(type, np.frombuffer(data, dtype))
        return tags

    def _entries(self, offset: int) -> bytes:
        counter = self.flavour.entry_count
        (count,) = counter.unpack(self._read(offset, counter.size))
        if not 0 < count <= MOST_ENTRIES:
            raise ContentError("the file is corrupt: a TIFF directory is empty or too long")
        return self._read(offset + counter.size, count * self.flavour.entry.size)

    def _read(self, offset: int, size: int) -> bytes:
        if offset + size > self.size:
            raise ContentError(
                "the file is truncated or corrupt: a TIFF directory lies past its end"
            )
        self._file.seek(offset)
        return self._file.read(size)
