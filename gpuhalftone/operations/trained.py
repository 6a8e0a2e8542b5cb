"""Trained diffusion: its description and its arithmetic. `portable/trained.h` is the C++ twin.

Each pixel has one of 16 classes, by its tone and by whether it adjoins a solid. Its error carries
that class in its four lowest bits, so that later pixels can take their shares by its weights.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gpuhalftone.operations.halftoning import Causal, Table
from gpuhalftone.operations.numbers import WHITE, Array

ONE = 2 * WHITE
"""A dot, in the units of an error."""
CLASSES, SOLID, FIRST_TONE = 16, 0, 4
FAINT = 128
"""Beside a solid, a pixel that is nearer than this to a solid's tone is screened."""
TAP_COUNT, LEFT, ABOVE = 12, 0, 4
NEAR_TAPS = [LEFT, ABOVE - 1, ABOVE, ABOVE + 1]
NEAR_ROW, TONE_ROW, NOISE_ROW, CHECKER_ROW, TABLE_ROWS = 12, 16, 17, 18, 19
CHECKER = 1024
SPARE_ROWS = 32
TABLE_PATH = Path(__file__).parents[1] / "data" / "trained.txt"


class Trained(Causal):
    """Causal diffusion whose weights, and whose threshold, are trained for each class of pixel."""

    title = "trained diffusion"
    nanoseconds = 1.3
    seeded = True
    weights: NDArray[np.int8]  # TABLE_ROWS x CLASSES, in 128ths
    noise: Table

    def without_checkerboard(self) -> "Trained":
        """Returns the form for plates, two of which must not share a pattern near 50%."""
        weights = self.weights.copy()
        weights[CHECKER_ROW] = 0
        return replace(self, weights=weights)


def tone_class(from_solid: Array) -> Array:
    """Returns the class of a pixel that has no solid beside it."""
    firsts = [32, 64, 96, 128, 192, 256, 384, 512, 640, 768, 960]
    return FIRST_TONE + np.searchsorted(firsts, from_solid, side="right")


def skewed(noise: Table, lag: int) -> Table:
    """Lays the noise out so that the pixels of one step of a wavefront lie side by side.

    The threshold of row y and column x is at [x + lag * y, y], and the first rows come again.
    """
    side = len(noise)
    step, y = np.ogrid[:side, : side + SPARE_ROWS]
    return np.ascontiguousarray(noise.take(y % side * side + (step - lag * y) % side))
