"""BMP, as panels' own programs read it: uncompressed, with the bottom row first."""

import struct

import numpy as np

from gpuhalftone.errors import LimitError
from gpuhalftone.formats.write.sheet import Sheet, Writer
from gpuhalftone.pages.lengths import METRES_PER_INCH

FILE_HEADER, INFO_HEADER = struct.Struct("<2sI4xI"), struct.Struct("<IiiHH4xIiiI4x")
INDEX_DEPTHS = (1, 4, 8)


class BmpWriter(Writer):
    seeks = True

    def begin(self, sheet: Sheet) -> None:
        super().begin(sheet)
        self.refuse_second_page("BMP")
        self._bits = sheet.bits(self.settings.bits, INDEX_DEPTHS if sheet.channels == 1 else (8,))
        greys = np.linspace(0, 255, 2**self._bits if sheet.channels == 1 else 0).repeat(3)
        colours = sheet.colour_map if sheet.palette else greys.astype(np.uint8).reshape(-1, 3)
        table = np.pad(colours[:, ::-1], ((0, 0), (0, 1))).tobytes()
        self._row_bytes = -(-sheet.width * sheet.channels * self._bits // 32) * 4
        start = FILE_HEADER.size + INFO_HEADER.size + len(table)
        size = self._row_bytes * sheet.height
        self._next_row_end = start + size
        if start + size >= 2**32:
            raise LimitError("a BMP holds 4 GB at most; write TIFF")
        per_metre = (round(dpi / METRES_PER_INCH) for dpi in sheet.dpi or (0, 0))
        depth = self._bits * sheet.channels
        self.file.write(FILE_HEADER.pack(b"BM", start + size, start))
        self.file.write(
            INFO_HEADER.pack(
                INFO_HEADER.size,
                sheet.width,
                sheet.height,
                1,
                depth,
                size,
                *per_metre,
                len(colours),
            )
        )
        self.file.write(table)

    def add(self, band: np.ndarray) -> None:
        rows = self.sheet.samples(band[::-1], self._bits)[::-1]  # blue first, too
        data = np.pad(rows, ((0, 0), (0, self._row_bytes - rows.shape[1]))).tobytes()
        self._next_row_end = self.file.seek(self._next_row_end - len(data))
        self.file.write(data)
