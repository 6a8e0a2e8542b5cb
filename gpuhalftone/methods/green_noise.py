"""The threshold matrix of `green-noise`: clusters of one size, evenly spread in no direction.

It is made in whole numbers, so that every machine makes the same one.
"""

import functools
import math

import numpy as np

from gpuhalftone.methods import screens
from gpuhalftone.methods.smallest_dot import Ranks, blurred, ranked, thresholds_with_min_dot
from gpuhalftone.operations.halftoning import Table
from gpuhalftone.operations.numbers import mix

SIDE = 512
SHIPPED_MIN_DOT = 4
"""tools/make_green_noise.py writes this tile, which saves a job the seconds that it takes."""
TINTS = 8
CLUSTERING_ROUNDS, EVENING_ROUNDS = 7, 4
FULL = 4096


@functools.lru_cache(maxsize=8)
def tile(min_dot: int) -> Table:
    """Returns the green-noise thresholds for a smallest dot: the shipped ones, or else new ones."""
    return screens.shipped_tile("green_noise") if min_dot == SHIPPED_MIN_DOT else make(min_dot)


def make(min_dot: int) -> Table:
    """Builds green-noise thresholds whose dots and holes have at least `min_dot` pixels."""
    wavelength = 1.5 + 2.1 * math.sqrt(min_dot)
    near, far = 0.17 * wavelength, 0.42 * wavelength
    field = (mix(min_dot, np.arange(SIDE * SIDE)) >> 20).reshape(SIDE, SIDE).astype(np.int64)
    order = ranked(blurred(field, near) - blurred(field, far))
    for _ in range(CLUSTERING_ROUNDS):
        tones = _tones(order)
        order = _reranked(order, blurred(tones, near) + 16 * tones + 2 * _crowding(order, far))
    for _ in range(EVENING_ROUNDS):  # which take out the mottle that would show where tiles repeat
        order = _reranked(order, 16 * _tones(order) + _crowding(order, 2 * far))
    return thresholds_with_min_dot(order, min_dot, spacing=max(1, round(0.3 * wavelength)))


def _tones(order: Ranks) -> Ranks:
    return order * FULL // order.size


def _reranked(order: Ranks, wanted: Ranks) -> Ranks:
    return ranked(wanted * order.size + order)


def _crowding(order: Ranks, sigma: float) -> Ranks:
    """Returns how much too light a pixel's surroundings are in nearby tints, in sixteenths."""
    step, total = order.size // TINTS, np.zeros_like(order)
    for tint in range(1, TINTS):
        excess = blurred((order < tint * step) * FULL, sigma) - 16 * FULL * tint // TINTS
        total += excess * np.maximum(step - abs(order - tint * step), 0) // step
    return total
