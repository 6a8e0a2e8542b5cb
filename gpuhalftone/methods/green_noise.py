"""The threshold matrix of `green-noise`: clusters of one size, evenly spread in no direction.

It is made in whole numbers, so that every machine makes the same one.
"""

import functools
import math

import numpy as np

from gpuhalftone.methods import screens
from gpuhalftone.methods.numbers import mix
from gpuhalftone.methods.operations import Table
from gpuhalftone.methods.smallest_dot import Ranks, holding, ranked

SIDE = 512
SHIPPED_MIN_DOT = 4
"""tools/make_green_noise.py writes this tile, which saves a job the second that it takes."""
TINTS = 8
ROUNDS = 10


@functools.lru_cache(maxsize=8)
def tile(min_dot: int) -> Table:
    return screens.shipped_tile("green_noise") if min_dot == SHIPPED_MIN_DOT else make(min_dot)


def make(min_dot: int) -> Table:
    wavelength = 1.5 + 2.1 * math.sqrt(min_dot)
    near, far = 0.17 * wavelength, 0.42 * wavelength
    field = (mix(min_dot, np.arange(SIDE * SIDE)) >> 20).reshape(SIDE, SIDE).astype(np.int64)
    order = ranked(_blurred(field, near) - _blurred(field, far))
    for _ in range(ROUNDS):
        order = ranked(_relaxed(order, near, far))
    return holding(order, min_dot, spacing=max(1, round(0.3 * wavelength)))


def _relaxed(order: Ranks, near: float, far: float) -> Ranks:
    """In the tints near its own, a pixel is drawn to close neighbours and repelled by far ones."""
    step = order.size // TINTS
    own = order * 4096 // order.size
    moved = _blurred(own, near) + own
    for tint in range(1, TINTS):
        crowding = _blurred((order < tint * step) * 4096, far) - 4096 * tint // TINTS
        moved += 4 * crowding * np.maximum(step - abs(order - tint * step), 0) // step
    return np.asarray(moved * order.size + order)


def _blurred(values: np.ndarray, sigma: float) -> np.ndarray:
    """For values under 2**12."""
    reach = math.ceil(3 * sigma)
    weights = [round(64 * math.exp(-0.5 * (at / sigma) ** 2)) for at in range(-reach, reach + 1)]
    blurred = values.astype(np.int32)
    for _ in "yx":
        padded = np.pad(blurred, ((reach, reach), (0, 0)), mode="wrap")
        total = sum(weight * padded[at : at + SIDE] for at, weight in enumerate(weights))
        blurred = np.ascontiguousarray(np.transpose(total // sum(weights)))
    return blurred.astype(np.int64)
