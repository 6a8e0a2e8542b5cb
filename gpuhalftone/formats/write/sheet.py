"""What every writer is given: a sheet's description, then its bands of dots."""

from collections.abc import Mapping
from dataclasses import field
from typing import IO, Any

import numpy as np

from gpuhalftone.colour.inks import Inks
from gpuhalftone.colour.models import Model
from gpuhalftone.colour.palettes import Palette
from gpuhalftone.errors import OptionError
from gpuhalftone.formats.plate_label import PlateLabel
from gpuhalftone.notes import Warn
from gpuhalftone.operations.description import Description
from gpuhalftone.pages.page import Resolution
from gpuhalftone.request import Request

DEPTHS = (1, 2, 4, 8)
DEFLATE_LEVEL = 3
"""Dots are close to noise: higher levels take several times as long to save a few percent."""


class Sheet(Description):
    """Its bands are planes x rows x columns of lightness: packed bits for 2 levels, else bytes.

    With a palette, they are one plane of its indices.
    """

    width: int
    height: int
    dpi: Resolution | None
    inks: Inks
    levels: int
    palette: Palette | None = None
    has_alpha: bool = False
    """Whether a plane of opacity follows the inks. Only PNG is given one."""
    label: PlateLabel | None = None
    """For a plate in a file of its own."""
    ticket: Mapping[str, Any] = field(default_factory=dict)
    """What the source's raster header asked of the printer."""

    @property
    def color(self) -> Model:
        return self.inks.model

    @property
    def channels(self) -> int:
        return 1 if self.palette else len(self.inks) + self.has_alpha

    @property
    def colour_map(self) -> np.ndarray:
        return np.array(self.palette.written if self.palette else [], np.uint8)

    def bits(self, wanted: int | None, depths: tuple[int, ...] = DEPTHS) -> int:
        """Returns a depth whose steps the levels fall on, so that the tones are right."""
        if self.palette:
            exact = [bits for bits in depths if 2**bits >= len(self.palette.entries)]
        else:
            exact = [bits for bits in depths if bits == 8 or (2**bits - 1) % (self.levels - 1) == 0]
        if wanted and wanted not in exact:
            what = (
                f"{len(self.colour_map)} colours"
                if self.palette
                else f"{self.levels} levels of {self.color}"
            )
            raise OptionError(
                f"{what} do not fit {wanted} bits in this format; use "
                f"{' or '.join(map(str, exact))}"
            )
        return wanted or exact[0]

    def samples(self, band: np.ndarray, bits: int, zero_is_white: bool = False) -> np.ndarray:
        """Returns rows of interleaved samples or indices, each padded to a whole byte."""
        if self.palette:
            return packed(band[0], bits)
        if self.levels == 2 and bits == 1 and self.channels == 1:
            rows = ~band[0] if zero_is_white else band[0].copy()
            rows[:, -1] &= 0xFF << -self.width % 8 & 0xFF
            return np.asarray(rows)
        if self.levels == 2:
            band = np.unpackbits(band, axis=2, count=self.width) * np.uint8(255)
        values = (~band if zero_is_white else band).transpose(1, 2, 0).reshape(band.shape[1], -1)
        return packed(values >> 8 - bits, bits)

    def colours(self, band: np.ndarray) -> np.ndarray:
        """Returns rows of 8-bit samples, for a format that has no palettes."""
        if self.palette:
            return np.asarray(self.colour_map[band[0]].reshape(band.shape[1], -1))
        return self.samples(band, 8, zero_is_white=self.color == Model.CMYK)


def packed(values: np.ndarray, bits: int) -> np.ndarray:
    """Packs samples into bytes. The first value of a row goes in the high bits."""
    per_byte = 8 // bits
    values = np.pad(values, ((0, 0), (0, -values.shape[1] % per_byte)))
    rows = np.zeros((len(values), values.shape[1] // per_byte), np.uint8)
    for place in range(per_byte):
        rows |= values[:, place::per_byte] << 8 - bits * (place + 1)
    return rows


class Writer:
    """For each page: `begin`, `add` for each band, `end`. Then `close`."""

    seeks = False
    """Whether it asks where it is in its file, or goes back."""

    def __init__(self, file: IO[bytes], request: Request, warn: Warn) -> None:
        self.file, self.request, self.warn = file, request, warn
        self.pages = 0

    def begin(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.pages += 1

    def add(self, band: np.ndarray) -> None:
        raise NotImplementedError

    def end(self) -> None:
        """Finishes the page. By now, the label of `sheet` is complete."""

    def close(self) -> None:
        pass

    def refuse_second_page(self, format: str) -> None:
        if self.pages > 1:
            raise OptionError(
                f"there are several pages, and a {format} holds one; put {{page}} in the output's "
                "name, choose one with --pages, or write TIFF or PDF"
            )
