"""A frame buffer: packed rows with no header. A named panel gets its own codes."""

import numpy as np

from gpuhalftone.errors import OptionError
from gpuhalftone.formats.write.sheet import Sheet, Writer, packed

SPECTRA6_CODES = np.array([0, 1, 2, 3, 5, 6], np.uint8)
BWR_BLACK, BWR_RED = 0, 2


class RawWriter(Writer):
    def begin(self, sheet: Sheet) -> None:
        super().begin(sheet)
        self._panel = sheet.palette and sheet.palette.panel
        self._bits = sheet.bits(self.settings.bits)
        if self._panel and self._bits != sheet.bits(None):
            raise OptionError(
                f"raw output for {self._panel} has the panel's own depth, so takes no bits"
            )
        self._red_plane: list[bytes] = []

    def add(self, band: np.ndarray) -> None:
        if self._panel == "bwr":
            self._red_plane.append(packed((band[0] == BWR_RED).view(np.uint8), 1).tobytes())
            rows = packed((band[0] != BWR_BLACK).view(np.uint8), 1)
        else:
            codes = SPECTRA6_CODES[band] if self._panel == "spectra6" else band
            rows = self.sheet.samples(codes, self._bits, zero_is_white=self.sheet.color == "cmyk")
        self.file.write(rows.data)

    def end(self) -> None:
        self.file.writelines(self._red_plane)
