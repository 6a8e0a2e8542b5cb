"""PWG raster, which driverless printers take. Two levels of grey are 1 bit, and all else 8."""

import itertools
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from gpuhalftone.colour.models import Model
from gpuhalftone.formats import pwg_header
from gpuhalftone.formats.write.media_names import media_name
from gpuhalftone.formats.write.sheet import Sheet, Writer
from gpuhalftone.notes import FileNote
from gpuhalftone.operations.numbers import ceil_div

SPACES = {Model.GREY: pwg_header.SGRAY, Model.RGB: pwg_header.SRGB, Model.CMYK: pwg_header.CMYK}
USUAL_DPI = 300
BLOCK = 128
"""The most units that one code covers."""
MOST_REPEATS = 256
UNTURNED = (1, 1)
BACKS = {
    "normal": (UNTURNED, UNTURNED),
    "flipped": ((1, -1), (-1, 1)),
    "rotated": ((-1, -1), UNTURNED),
    "manual-tumble": (UNTURNED, (-1, -1)),
}
"""The directions of a back page, across and down, when bound on the long edge and on the short."""


class PwgWriter(Writer):
    _back = "normal"
    """The kind of back page that the input has shown."""

    def begin(self, sheet: Sheet) -> None:
        super().begin(sheet)
        colours = 3 if sheet.palette else sheet.channels
        self._bits = sheet.bits(self.request.bits, (1, 8) if colours == 1 else (8,))
        self._unit = colours
        if not sheet.dpi:
            self.warn(
                FileNote(
                    f"PWG raster needs a resolution, and is marked {USUAL_DPI} dpi; give the "
                    "printer's with --dpi"
                )
            )
        dpi = np.array(sheet.dpi or (USUAL_DPI, USUAL_DPI))
        across, down = (
            np.rint(np.array([sheet.width, sheet.height]) * 72 / dpi).astype(int).tolist()
        )
        sides, asked = self._sides(sheet.ticket), sheet.ticket
        self._directions, self._held = sides["feed_directions"], list[bytes]()
        keeps_paper = asked.get("paper") and np.allclose(asked["points"], (across, down), atol=1)
        fields = {
            **asked,
            **sides,
            "mark": pwg_header.PWG_MARK,
            "dpi": dpi.round(),
            "copies": asked.get("copies") or 1,
            "points": (across, down),
            "width": sheet.width,
            "height": sheet.height,
            "colour_bits": self._bits,
            "pixel_bits": self._bits * colours,
            "line_bytes": ceil_div(sheet.width * self._bits * colours, 8),
            "space": pwg_header.BLACK if self._bits == 1 else SPACES[sheet.color],
            "colours": colours,
        }
        if not keeps_paper:
            fields["paper"] = media_name(sheet.width, sheet.height, dpi.tolist())
        data = bytearray(pwg_header.HEADER.itemsize)
        header = np.frombuffer(data, pwg_header.HEADER.newbyteorder(">"))
        for name, value in fields.items():
            header[name] = value
        if self.pages == 1:
            self.file.write(b"RaS2")
        self.file.write(data)

    def _sides(self, ticket: Mapping[str, Any]) -> dict[str, Any]:
        """Returns the header's fields for duplex. The request comes before the input's ticket."""
        duplex, tumble = bool(ticket.get("duplex")), bool(ticket.get("tumble"))
        if (given := tuple(ticket.get("feed_directions", UNTURNED))) != UNTURNED:
            self._back = next((name for name in BACKS if BACKS[name][tumble] == given), self._back)
        if self.request.duplex:
            duplex, tumble = self.request.duplex != "off", self.request.duplex == "short-edge"
        if self.request.sheet_back and not duplex:
            self.warn(FileNote("sheet_back had no effect: it needs duplex"))
        is_back = duplex and self.pages % 2 == 0
        directions = BACKS[self.request.sheet_back or self._back][tumble] if is_back else UNTURNED
        return {"duplex": duplex, "tumble": duplex and tumble, "feed_directions": directions}

    def add(self, band: np.ndarray) -> None:
        across, down = self._directions
        band = (_mirrored(band, self.sheet) if across < 0 else band)[:, ::down]
        rows = (
            self.sheet.samples(band, 1, zero_is_white=True)
            if self._bits == 1
            else self.sheet.colours(band)
        )
        changes = np.flatnonzero((rows[1:] != rows[:-1]).any(axis=1)) + 1
        starts = np.union1d(changes, range(0, len(rows), MOST_REPEATS))
        repeats = (np.diff(starts, append=len(rows)) - 1).astype(np.uint8)[:, None]
        units = rows[starts].reshape(len(starts), -1, self._unit)
        blocks = (_coded(units[:, at : at + BLOCK]) for at in range(0, units.shape[1], BLOCK))
        coded, kept = map(
            np.hstack,
            zip(*itertools.chain([(repeats, np.ones(repeats.shape, bool))], blocks), strict=True),
        )
        if down > 0:
            self.file.write(coded[kept].data)
        else:
            self._held.append(zlib.compress(coded[kept].data, 1))

    def end(self) -> None:
        """Writes a page that is upside down, whose bands have waited."""
        while self._held:
            self.file.write(zlib.decompress(self._held.pop()))


def _mirrored(band: np.ndarray, sheet: Sheet) -> np.ndarray:
    if sheet.palette or sheet.levels > 2:
        return band[..., ::-1]
    return np.packbits(np.unpackbits(band, axis=2, count=sheet.width)[..., ::-1], axis=2)


def _coded(block: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Codes rows for PWG raster.

    Each row's block is one run, or is copied. Gives a code and the bytes, and which to keep.
    """
    rows, count, unit = block.shape
    is_run = (block == block[:, :1]).all(axis=(1, 2))
    codes = np.where(is_run, count - 1, 257 - count).astype(np.uint8)
    coded = np.column_stack([codes, block.reshape(rows, -1)])
    return coded, ~is_run[:, None] | (np.arange(coded.shape[1]) <= unit)
