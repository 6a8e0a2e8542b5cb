"""A printer as data: how dark a pixel prints, for each way that its 3x3 neighbourhood is inked.

A neighbourhood's code has a bit for each inked pixel, in raster order from the lowest bit.
"""

import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gpuhalftone.colour.light import Floats
from gpuhalftone.methods import eye
from gpuhalftone.operations.grids import resolution_text
from gpuhalftone.operations.halftoning import PrinterRefine

CODES = 512
INKED = np.arange(CODES)[:, None] >> np.arange(9) & 1
"""By code, whether each of the nine pixels is inked."""
PASSES = 2
LEAST_GAIN = 22_000
"""It spares four in five of the full weighings, and costs under 0.1 dB."""
ANY_INK = "K"
"""The table that serves an ink with none of its own."""


@dataclass(frozen=True, eq=False)
class Printer:
    """A table of darkness for each ink."""

    darkness: Mapping[str, Floats]
    """By ink, then by code: from 0 for paper to 1 for the solid."""
    dpi: tuple[float, float] | None = None
    """That at which it was measured."""

    @classmethod
    def of_round_dots(cls, spread: float) -> "Printer":
        return cls({ANY_INK: round_dots(spread)})

    def table_of(self, ink: str) -> Floats:
        stand_in = self.darkness.get(ANY_INK, next(iter(self.darkness.values())))
        return self.darkness.get(ink, stand_in)

    def refinement(self, inks: Sequence[str]) -> PrinterRefine:
        lightness = np.rint(255 * (1 - np.array([self.table_of(ink) for ink in inks])))
        return PrinterRefine(
            lightness.astype(np.uint8), eye.printer_autocorrelation(), PASSES, LEAST_GAIN
        )

    def doubts(self, inks: Sequence[str], dpi: tuple[float, float] | None) -> Iterator[str]:
        """Yields what a user should know before a page with these inks goes through a measured
        printer.
        """
        if not self.dpi:
            return
        if dpi and not np.allclose(dpi, self.dpi, rtol=0.01):
            yield (
                f"the printer was measured at {resolution_text(self.dpi)} dpi, and this page is "
                f"at {resolution_text(dpi)} dpi, so its tones will be wrong; measure it again at "
                "that resolution"
            )
        if unmeasured := [ink for ink in inks if ink not in self.darkness]:
            used = ANY_INK if ANY_INK in self.darkness else next(iter(self.darkness))
            names = ", ".join(unmeasured)
            yield f"the printer file has no table for {names}, so that of {used} is used"


def offsets_from_dots(samples: int) -> tuple[Floats, Floats]:
    """Returns the distances, down and across, from each of nine pixels' centres to points in the
    middle one.
    """
    points = (np.arange(samples) + 0.5) / samples - 0.5
    v, u, y, x = np.meshgrid([-1, 0, 1], [-1, 0, 1], points, points, indexing="ij")
    return (y - v).reshape(9, -1), (x - u).reshape(9, -1)


def _dots_over_points(spread: float, samples: int) -> NDArray[np.int64]:
    """Returns the code of the dots that would cover each of a square of points in a pixel."""
    discs = np.hypot(*offsets_from_dots(samples)) <= spread / np.sqrt(2)
    return np.asarray((1 << np.arange(9)) @ discs)


def enlarged_dots(inked: np.ndarray, spread: float, zoom: int) -> NDArray[np.float32]:
    """Draws round dots with each pixel `zoom` wide, and returns how much of each part is inked."""
    fine, (rows, columns) = 3, inked.shape
    is_covered = np.arange(CODES)[:, None] & _dots_over_points(spread, zoom * fine) > 0
    squares = is_covered.reshape(CODES, zoom, fine, zoom, fine).mean((2, 4), dtype=np.float32)
    drawn = squares[codes_of(np.pad(inked, 1))]
    return np.asarray(drawn.transpose(0, 2, 1, 3).reshape(rows * zoom, columns * zoom))


@functools.lru_cache(maxsize=4)
def round_dots(spread: float) -> Floats:
    """Pappas and Neuhoff's printer. At a spread of 1, a dot just covers its pixel."""
    # Each point is covered by one set of the dots, and there are few such sets.
    sets, points = np.unique(_dots_over_points(spread, 128), return_counts=True)
    return np.asarray((np.arange(CODES)[:, None] & sets > 0) @ points / points.sum())


def codes_of(inked: np.ndarray) -> NDArray[np.int16]:
    """Returns the code of each pixel's neighbourhood, but for the outermost pixels.

    The last two axes are the page.
    """
    rows, columns = inked.shape[-2] - 2, inked.shape[-1] - 2
    codes = np.zeros((*inked.shape[:-2], rows, columns), np.int16)
    for bit, (y, x) in enumerate(np.ndindex(3, 3)):
        codes |= inked[..., y : y + rows, x : x + columns].astype(np.int16) << bit
    return codes
