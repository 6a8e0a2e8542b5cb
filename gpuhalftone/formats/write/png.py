"""PNG, streamed through zlib. libvips would give a page with no resolution 72 dpi."""

import struct
import zlib

import numpy as np

from gpuhalftone.colour.models import Model
from gpuhalftone.formats.write.sheet import DEFLATE_LEVEL, DEPTHS, Sheet, Writer
from gpuhalftone.pages.lengths import METRES_PER_INCH

GREY, RGB, INDEXED, WITH_ALPHA = 0, 2, 3, 4
COLOUR_TYPES = {Model.GREY: GREY, Model.RGB: RGB}
UNIT_IS_METRE = 1


class PngWriter(Writer):
    seeks = True  # so that a second page is refused before a pipe has had the first

    def begin(self, sheet: Sheet) -> None:
        super().begin(sheet)
        self.refuse_second_page("PNG")
        kind = INDEXED if sheet.palette else COLOUR_TYPES[sheet.color]
        self._bits = sheet.bits(self.request.bits, (8,) if kind == RGB else DEPTHS)
        kind |= WITH_ALPHA * sheet.has_alpha
        self._deflate = zlib.compressobj(DEFLATE_LEVEL)
        self.file.write(b"\x89PNG\r\n\x1a\n")
        self._chunk(b"IHDR", struct.pack(">IIBB3x", sheet.width, sheet.height, self._bits, kind))
        if sheet.palette:
            self._chunk(b"PLTE", sheet.colour_map.tobytes())
        if sheet.dpi:
            per_metre = (round(dpi / METRES_PER_INCH) for dpi in sheet.dpi)
            self._chunk(b"pHYs", struct.pack(">IIB", *per_metre, UNIT_IS_METRE))

    def add(self, band: np.ndarray) -> None:
        unfiltered = np.pad(self.sheet.samples(band, self._bits), ((0, 0), (1, 0)))
        if data := self._deflate.compress(unfiltered.tobytes()):
            self._chunk(b"IDAT", data)

    def end(self) -> None:
        self._chunk(b"IDAT", self._deflate.flush())
        if self.sheet.label:
            self._chunk(b"tEXt", b"Description\0" + self.sheet.label.line())
        self._chunk(b"IEND", b"")

    def _chunk(self, name: bytes, data: bytes) -> None:
        checksum = zlib.crc32(data, zlib.crc32(name))
        self.file.writelines(
            [struct.pack(">I", len(data)), name, data, struct.pack(">I", checksum)]
        )
