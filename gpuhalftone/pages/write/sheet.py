"""What every writer is given: a sheet's description, then its bands of dots."""

from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from gpuhalftone.errors import OptionError
from gpuhalftone.pages.page import CHANNELS, Resolution
from gpuhalftone.pages.settings import Settings


@dataclass(frozen=True)
class Sheet:
    """Its bands are planes x rows x columns of lightness: packed bits for 2 levels, else bytes."""

    width: int
    height: int
    dpi: Resolution | None
    color: str
    levels: int

    @property
    def channels(self) -> int:
        return len(CHANNELS[self.color])

    def bits(self, wanted: int | None, possible: tuple[int, ...]) -> int:
        """A depth whose steps the levels fall on, so that the file shows the right tones."""
        exact = [bits for bits in possible if bits == 8 or (2**bits - 1) % (self.levels - 1) == 0]
        if wanted and wanted not in exact:
            raise OptionError(
                f"{self.levels} levels of {self.color} do not fit {wanted} bits in this format; "
                f"use {' or '.join(map(str, exact))}"
            )
        return wanted or exact[0]

    def samples(self, band: np.ndarray, bits: int, zero_is_white: bool = False) -> np.ndarray:
        """Rows of interleaved samples, each padded with zeros to a whole byte."""
        if self.levels == 2 and bits == self.channels == 1:
            rows = ~band[0] if zero_is_white else band[0].copy()
            rows[:, -1] &= 0xFF << -self.width % 8 & 0xFF
            return np.asarray(rows)
        if self.levels == 2:
            band = np.unpackbits(band, axis=2, count=self.width) * np.uint8(255)
        values = (~band if zero_is_white else band).transpose(1, 2, 0).reshape(band.shape[1], -1)
        per_byte = 8 // bits
        values = np.pad(values >> 8 - bits, ((0, 0), (0, -values.shape[1] % per_byte)))
        rows = np.zeros((len(values), values.shape[1] // per_byte), np.uint8)
        for place in range(per_byte):
            rows |= values[:, place::per_byte] << 8 - bits * (place + 1)
        return rows


class Writer:
    """For each page: `begin`, `add` for each band, `end`. Then `close`."""

    def __init__(self, file: BinaryIO, settings: Settings, threads: int) -> None:
        self.file, self.settings, self.threads = file, settings, threads

    def begin(self, sheet: Sheet) -> None:
        self.sheet = sheet

    def add(self, band: np.ndarray) -> None:
        raise NotImplementedError

    def end(self) -> None:
        pass

    def close(self) -> None:
        pass
