"""The patterns of dots that a printer is measured by. Between them they use every neighbourhood.

`calibrate` makes them again to read a scan, so they must not change while the signature stands.
"""

import functools

import numpy as np

from gpuhalftone.api import halftone
from gpuhalftone.calibration.layout import MARGIN, Box
from gpuhalftone.keywords import MethodName
from gpuhalftone.operations.numbers import mix
from gpuhalftone.pages.lengths import MM_PER_INCH

SIDE = 96
"""Of the tile that each patch repeats."""
LEVELS: dict[MethodName, tuple[int, ...]] = {
    "block-med": (250, 240, 226, 210, 194, 178, 162, 146, 128, 112, 96, 80, 64, 46, 28, 12),
    "floyd-steinberg": (232, 200, 170, 140, 116, 90, 60, 30),
    "blue-noise": (236, 212, 188, 164, 140, 116, 92, 68, 44, 20),
    "bayer": (223, 191, 159, 128, 96, 64, 32, 16),
}
NOISE_LEVELS = (230, 200, 170, 140, 110, 80, 50, 20)
STRETCHES = ((2, 2), (1, 2), (2, 1), (1, 3), (3, 1))
"""Rows and columns that each dot of blue noise is repeated to, which makes clusters."""
STRETCHED_LEVELS = (230, 196, 162, 128, 94, 60, 26)
LINES = ((1, 2), (1, 3), (2, 3), (1, 4), (2, 4), (3, 4), (3, 6), (5, 6))
"""Inked pixels, in each period of so many."""
DIRECTIONS = ((1, 0), (0, 1), (1, 1), (1, -1))
PAPERS, SOLIDS = 5, 4


@functools.cache
def tiles() -> list[np.ndarray]:
    """Returns the tile of each patch.

    True is ink. They are shuffled, so that uneven light in a scan falls on no one kind.
    """

    def flat(level: int, method: MethodName) -> np.ndarray:
        return np.asarray(halftone(np.full((SIDE, SIDE), level, np.uint8), method) == 0)

    y, x = np.indices((SIDE, SIDE))
    found = [np.zeros((SIDE, SIDE), bool)] * PAPERS + [np.ones((SIDE, SIDE), bool)] * SOLIDS
    found += [flat(level, method) for method, levels in LEVELS.items() for level in levels]
    found += [mix(mix(level, y), x) % 256 >= level for level in NOISE_LEVELS]
    found += [
        flat(level, "blue-noise")[y // rows, x // columns]
        for rows, columns in STRETCHES
        for level in STRETCHED_LEVELS
    ]
    found += [
        (y * down + x * across) % period < inked
        for down, across in DIRECTIONS
        for inked, period in LINES
    ]
    return [found[at] for at in np.argsort(mix(0, np.arange(len(found))))]


def is_fine_and_regular(tile: np.ndarray) -> bool:
    """Says whether it is a tint that repeats every 2, 3 or 4 pixels, both down and across."""
    is_tint = bool(tile.any() and not tile.all())
    return is_tint and any(
        all(np.array_equal(np.roll(tile, period, axis), tile) for axis in (0, 1))
        for period in (2, 3, 4)
    )


def pixels_of(box: Box, dpi: tuple[float, float]) -> tuple[int, int, int, int]:
    """Returns a box's top, left, bottom and right on the page, in pixels."""
    across, down = (each / MM_PER_INCH for each in dpi)
    top, left = box.top + MARGIN, box.left + MARGIN
    edges = top * down, left * across, (top + box.height) * down, (left + box.width) * across
    top, left, bottom, right = map(round, edges)
    return top, left, bottom, right


def patch(tile: np.ndarray, box: Box, dpi: tuple[float, float]) -> np.ndarray:
    """Returns the dots in a box. The tile is repeated from the page's corner."""
    top, left, bottom, right = pixels_of(box, dpi)
    return np.asarray(tile[np.ix_(np.arange(top, bottom) % SIDE, np.arange(left, right) % SIDE)])
