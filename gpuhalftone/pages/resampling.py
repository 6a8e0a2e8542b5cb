"""The taps that bring a page to another size."""

import functools
import math

import numpy as np
from numpy.typing import NDArray

from gpuhalftone.operations.preparing import (
    TAP_BITS,
    TAP_GROUP,
    Resample,
    ResampleAcross,
    ResampleDown,
)

Taps = tuple[NDArray[np.int32], NDArray[np.int16]]


def resampling(size: tuple[int, int], wanted: tuple[int, int], nearest: bool) -> list[Resample]:
    """Returns the operations that resize a page.

    Going across costs the more, so it is done where there are fewer rows.
    """
    taps = _nearest if nearest else _cubic
    steps = [
        kind(*taps(inputs, outputs))
        for kind, inputs, outputs in zip((ResampleAcross, ResampleDown), size, wanted, strict=True)
        if inputs != outputs
    ]
    return steps[::-1] if wanted[1] < size[1] else steps


def _nearest(inputs: int, outputs: int) -> Taps:
    weights = np.zeros((outputs, TAP_GROUP), np.int16)
    weights[:, 0] = 1 << TAP_BITS
    return ((2 * np.arange(outputs) + 1) * inputs // (2 * outputs)).astype(np.int32), weights


@functools.lru_cache(maxsize=4)
def _cubic(inputs: int, outputs: int) -> Taps:
    """Returns the weights of the cubic filter.

    Catmull-Rom overshoots only towards a solid, where it is clipped. Lanczos would ring.
    """
    spread = max(1.0, inputs / outputs)
    centres = (np.arange(outputs) + 0.5) * inputs / outputs - 0.5
    first = (np.floor(centres - 2 * spread) + 1).clip(min=0).astype(np.int32)
    places = first[:, None] + np.arange(math.ceil(4 * spread / TAP_GROUP) * TAP_GROUP)
    x = abs(places - centres[:, None]) / spread
    weights = np.where(x < 1, (1.5 * x - 2.5) * x * x + 1, ((2.5 - 0.5 * x) * x - 4) * x + 2)
    weights *= (x < 2) & (places < inputs)
    # Rounding the running total keeps the sum exact, and so a flat tone flat.
    totals = np.rint(weights.cumsum(axis=1) / weights.sum(axis=1, keepdims=True) * (1 << TAP_BITS))
    return first, np.diff(totals, prepend=0).astype(np.int16)
