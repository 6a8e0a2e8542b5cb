"""A frame buffer: packed rows with no header. A panel gets its own codes."""

import numpy as np

from gpuhalftone.colour.models import Model
from gpuhalftone.colour.palettes import Palette, spectra6_codes
from gpuhalftone.errors import OptionError
from gpuhalftone.formats.write.sheet import DEPTHS, Sheet, Writer, packed
from gpuhalftone.notes import FileNote, Warn

BWR_BLACK, BWR_RED = 0, 2


class RawWriter(Writer):
    def begin(self, sheet: Sheet) -> None:
        super().begin(sheet)
        wanted, photometric = self.request.bits, self.request.photometric
        self._panel = sheet.palette and sheet.palette.panel
        self._bits = sheet.bits(wanted)
        if self._panel and self._bits != sheet.bits(None):
            raise OptionError(
                f"raw output for {self._panel} has the panel's own depth, so bits cannot be set"
            )
        if sheet.palette:
            self._codes = np.array(_codes_of(sheet.palette, self.warn), np.uint8)
            highest = int(self._codes.max())
            self._bits = sheet.bits(wanted, tuple(bits for bits in DEPTHS if highest < 2**bits))
            if photometric and self._panel != "bwr":
                raise OptionError(
                    "a palette takes no photometric; give its file a code for each colour"
                )
        self._zero_is_white = (
            photometric == "min-is-white" if photometric else sheet.color == Model.CMYK
        )
        self._red_plane: list[bytes] = []

    def add(self, band: np.ndarray) -> None:
        if self._panel == "bwr":
            is_set = (band[0] == BWR_BLACK) == self._zero_is_white
            self.file.write(self._in_order(packed(is_set.view(np.uint8), 1), 1))
            self._red_plane.append(
                self._in_order(packed((band[0] == BWR_RED).view(np.uint8), 1), 1)
            )
        else:
            codes = self._codes[band] if self.sheet.palette else band
            rows = self.sheet.samples(codes, self._bits, self._zero_is_white)
            self.file.write(self._in_order(rows, self._bits))

    def end(self) -> None:
        self.file.writelines(self._red_plane)

    def _in_order(self, rows: np.ndarray, bits: int) -> bytes:
        """Applies the bit order.

        With `lsb`, the pixels of each byte are reversed, but not their own bits.
        """
        if self.request.bit_order == "lsb":
            pixels = np.unpackbits(np.arange(256, dtype=np.uint8)).reshape(256, -1, bits)
            rows = np.packbits(pixels[:, ::-1])[rows]
        return rows.tobytes()


def _codes_of(palette: Palette, warn: Warn) -> list[int]:
    if palette.codes:
        return list(palette.codes)
    panels_own = spectra6_codes(palette)
    if panels_own and panels_own == sorted(panels_own):
        return panels_own
    if panels_own:
        warn(
            FileNote(
                "the palette has the six colours of a Spectra 6 panel in another order, and raw "
                f"output numbers them from 0; for that panel, give them the codes {panels_own} "
                "in a palette file, as in `0 0 255 code=5`"
            )
        )
    return list(range(len(palette.entries)))
