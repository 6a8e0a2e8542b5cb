"""PNG, streamed through zlib. libvips would give a page with no resolution 72 dpi."""

import struct
import zlib

import numpy as np

from gpuhalftone.errors import OptionError
from gpuhalftone.pages.write.sheet import Sheet, Writer

DEFLATE_LEVEL = 3
"""Dots are close to noise: higher levels take several times as long to save a few percent."""


class PngWriter(Writer):
    def begin(self, sheet: Sheet) -> None:
        if self.file.tell():
            raise OptionError(
                "there are several pages, and a PNG holds one; put {page} in the output's name, "
                "choose one with --pages, or write TIFF or PDF"
            )
        super().begin(sheet)
        grey = sheet.color == "gray"
        self._bits = sheet.bits(self.settings.bits, (1, 2, 4, 8) if grey else (8,))
        self._deflate = zlib.compressobj(DEFLATE_LEVEL)
        self.file.write(b"\x89PNG\r\n\x1a\n")
        self._chunk(
            b"IHDR", struct.pack(">IIBB3x", sheet.width, sheet.height, self._bits, 0 if grey else 2)
        )
        if sheet.dpi:
            self._chunk(
                b"pHYs", struct.pack(">IIB", *(round(dpi / 0.0254) for dpi in sheet.dpi), 1)
            )

    def add(self, band: np.ndarray) -> None:
        unfiltered = np.pad(self.sheet.samples(band, self._bits), ((0, 0), (1, 0)))
        if data := self._deflate.compress(unfiltered.tobytes()):
            self._chunk(b"IDAT", data)

    def end(self) -> None:
        self._chunk(b"IDAT", self._deflate.flush())
        self._chunk(b"IEND", b"")

    def _chunk(self, name: bytes, data: bytes) -> None:
        checksum = zlib.crc32(data, zlib.crc32(name))
        self.file.writelines(
            [struct.pack(">I", len(data)), name, data, struct.pack(">I", checksum)]
        )
