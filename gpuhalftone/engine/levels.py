"""More than two output levels, from any two-level method.

Each value lies between two neighbouring levels. The method halftones how far it is from the lower
to the upper, and a dot picks the upper. Its errors are then the true errors, in steps of a level.
"""

import numpy as np

from gpuhalftone.arrays import full_scale, look_up
from gpuhalftone.methods.numbers import Array


def palette(levels: int) -> np.ndarray:
    return np.floor(np.arange(levels) * 255 / (levels - 1) + 0.5).astype(np.uint8)


def _steps(values: Array, levels: int) -> np.ndarray:
    """Where every possible value lies, in levels."""
    return np.asarray(
        np.interp(np.linspace(0, 255, full_scale(values) + 1), palette(levels), np.arange(levels))
    )


def fractions(values: Array, levels: int) -> Array:
    return look_up(np.rint(_steps(values, levels).round(9) % 1 * 65535).astype(np.uint16), values)


def join(values: Array, dots: Array, levels: int) -> Array:
    steps = _steps(values, levels).round(9)
    lower, upper = (palette(levels)[rounded(steps).astype(int)] for rounded in (np.floor, np.ceil))
    return look_up(lower, values) + (look_up(upper - lower, values) & dots)
