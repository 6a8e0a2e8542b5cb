"""BMP, as panels' own programs read it: uncompressed, with the bottom row first."""

import struct

import numpy as np

from gpuhalftone.errors import LimitError
from gpuhalftone.formats.write.sheet import Sheet, Writer
from gpuhalftone.operations.numbers import ceil_div
from gpuhalftone.pages.lengths import METRES_PER_INCH

FILE_HEADER, INFO_HEADER = struct.Struct("<2sI4xI"), struct.Struct("<IiiHH4xIiiI4x")
INDEX_DEPTHS = (1, 4, 8)
FULL_COLOUR = 24


class BmpWriter(Writer):
    seeks = True

    def begin(self, sheet: Sheet) -> None:
        super().begin(sheet)
        self.refuse_second_page("BMP")
        if self.request.bits == FULL_COLOUR:
            self._bits = FULL_COLOUR
        elif sheet.channels == 1:
            self._bits = sheet.bits(self.request.bits, INDEX_DEPTHS)
        else:
            self._bits = sheet.channels * sheet.bits(self.request.bits, (8,))
        colours = self._colour_table()
        table = np.pad(colours[:, ::-1], ((0, 0), (0, 1))).tobytes()
        self._row_bytes = ceil_div(sheet.width * self._bits, 32) * 4
        start = FILE_HEADER.size + INFO_HEADER.size + len(table)
        size = self._row_bytes * sheet.height
        self._next_row_end = start + size
        if start + size >= 2**32:
            raise LimitError("a BMP holds 4 GB at most; write TIFF")
        per_metre = (round(dpi / METRES_PER_INCH) for dpi in sheet.dpi or (0, 0))
        self.file.write(FILE_HEADER.pack(b"BM", start + size, start))
        self.file.write(
            INFO_HEADER.pack(
                INFO_HEADER.size,
                sheet.width,
                sheet.height,
                1,
                self._bits,
                size,
                *per_metre,
                len(colours),
            )
        )
        self.file.write(table)

    def _colour_table(self) -> np.ndarray:
        if self._bits == FULL_COLOUR:
            return np.zeros((0, 3), np.uint8)
        if self.sheet.palette:
            return self.sheet.colour_map
        return np.linspace(0, 255, 2**self._bits).astype(np.uint8).repeat(3).reshape(-1, 3)

    def add(self, band: np.ndarray) -> None:
        if self._bits == FULL_COLOUR:
            shape = band.shape[1], self.sheet.width
            pixels = np.broadcast_to(self.sheet.colours(band).reshape(*shape, -1), (*shape, 3))
            rows = pixels[::-1, :, ::-1].reshape(shape[0], -1)  # blue comes first
        else:
            rows = self.sheet.samples(band, self._bits)[::-1]
        data = np.pad(rows, ((0, 0), (0, self._row_bytes - rows.shape[1]))).tobytes()
        self._next_row_end = self.file.seek(self._next_row_end - len(data))
        self.file.write(data)
