"""Screens that keep a smallest dot and a smallest hole.

Any screen can be made to. Its first dots are given their whole shape at one threshold, in an
order that spreads them evenly, and every later pixel touches an earlier one. Holes are the mirror
image. Everything wraps round the tile's edges.
"""

import functools
import math

import numpy as np
from numpy.typing import NDArray

from gpuhalftone.errors import OptionError
from gpuhalftone.methods import screens
from gpuhalftone.operations.halftoning import Table
from gpuhalftone.operations.numbers import ceil_div

Ranks = NDArray[np.int64]
Mask = NDArray[np.bool_]

NEVER = 1 << 60
GRID_STEPS, CROWD_SIGMA = 4, 2.6
"""Steps of a grid between two first dots, and how far in those steps each crowds the others."""
LEAST_SIDE = 384
"""A hybrid screen's highlights are stochastic, so a smaller tile would show."""


def check_fits(lpi: float, dpi: tuple[float, float], min_dot: int) -> None:
    """Refuses a smallest dot that would fill more than a third of a cell."""
    cell = dpi[0] * dpi[1] / lpi**2
    if min_dot > cell / 3:
        raise OptionError(
            f"a cell of {lpi:g} lpi has {cell:.0f} pixels, too few for min_dot={min_dot}; "
            f"use an lpi of {math.floor(math.sqrt(dpi[0] * dpi[1] / (3 * min_dot)))} or less"
        )


@functools.lru_cache(maxsize=8)
def hybrid(
    lines: tuple[screens.Lines, ...], shape: str, dpi: tuple[float, float], min_dot: int
) -> Table:
    """Returns a clustered screen whose lightest and darkest tones have fewer dots, not smaller
    ones.
    """
    check_fits(max(each.lpi for each in lines), dpi, min_dot)
    planes = screens.clustered(lines, shape, dpi)
    planes = np.tile(planes, (1, *(ceil_div(LEAST_SIDE, side) for side in planes.shape[1:])))
    spacings = (max(1, int(0.4 * math.sqrt(dpi[0] * dpi[1] / each.lpi**2))) for each in lines)
    return np.stack(
        [
            thresholds_with_min_dot(plane, min_dot, spacing, turn)
            for turn, (plane, spacing) in enumerate(zip(planes, spacings, strict=True))
        ]
    )


def thresholds_with_min_dot(wanted: np.ndarray, min_dot: int, spacing: int, turn: int = 0) -> Table:
    """Returns thresholds that follow the order of `wanted` as nearly as dots of `min_dot` pixels
    can.

    No two first dots are within `spacing` of each other. `turn` picks another order for them.
    """
    noise = np.roll(screens.blue_noise_tile(), (97 * turn, 173 * turn), (0, 1)).astype(np.int64)
    noise = np.pad(noise, [(0, max(0, side - 512)) for side in wanted.shape], mode="wrap")
    noise = ranked(noise[: len(wanted), : wanted.shape[1]])
    order = ranked(wanted.astype(np.int64) * wanted.size + noise)
    mirrored = order.size - 1 - order

    white_seeds = _seeds(order, noise, min_dot, spacing, np.ones(order.shape, bool))
    black_seeds = _seeds(mirrored, noise, min_dot, spacing, white_seeds == NEVER)
    whitening = _spread(white_seeds, order, black_seeds == NEVER)
    white_half = ranked(whitening) < order.size // 2
    blackening = _spread(black_seeds, mirrored, ~white_half)

    # Pixels of equal time share their middle rank, and so one threshold.
    times = np.where(white_half, whitening - NEVER, NEVER - blackening)
    return screens.from_fractions(screens.middle_ranks(times))


def ranked(values: np.ndarray) -> Ranks:
    """Returns each value's place in their sorted order. Of equals, the earlier comes first."""
    ranks = np.empty(values.size, np.int64)
    ranks[values.argsort(axis=None, kind="stable")] = np.arange(values.size)
    return ranks.reshape(values.shape)


def _least_nearby(values: Ranks, radius: int) -> Ranks:
    for axis in (0, 1):
        for _ in range(radius):
            values = np.minimum(
                values, np.minimum(np.roll(values, 1, axis), np.roll(values, -1, axis))
            )
    return values


def _seeds(order: Ranks, noise: Ranks, min_dot: int, spacing: int, free: Mask) -> Ranks:
    """Returns when each pixel of a first dot appears, as a number under zero.

    NEVER for other pixels.
    """
    height, width = order.shape
    starts = free & (order == _least_nearby(order, spacing)) & (order < order.size // 2)
    ys, xs = (axis[:, None] for axis in np.nonzero(starts))
    places = ys * width + xs
    cost = np.where(free, order, NEVER).ravel()
    for _ in range(min_dot - 1):  # every dot at once takes the earliest pixel that it touches
        ys, xs = np.divmod(places, width)
        around = np.hstack(
            [
                (ys + dy) % height * width + (xs + dx) % width
                for dy, dx in ((0, 1), (1, 0), (0, -1), (-1, 0))
            ]
        )
        costs = np.where((around[:, :, None] == places[:, None]).any(axis=2), NEVER, cost[around])
        best = np.take_along_axis(around, costs.argmin(axis=1)[:, None], axis=1)
        places = np.hstack([places, best])[costs.min(axis=1) < NEVER]

    turns = _evenly_ordered(places[:, 0], noise)
    times = np.full(order.size, NEVER)
    np.minimum.at(times, places, turns[:, None] - len(turns))
    return times.reshape(order.shape)


def _evenly_ordered(places: Ranks, noise: Ranks) -> Ranks:
    """Returns a turn for each place, such that those before any turn are evenly spread.

    The most crowded are taken away, again and again, on a grid that coarsens as they thin out.
    """
    (height, width), left = noise.shape, np.arange(len(places))
    turns = np.empty(len(places), np.int64)
    while len(left):
        rows, columns = (
            min(side, max(1, math.isqrt(GRID_STEPS**2 * len(left) * side**2 // noise.size)))
            for side in noise.shape
        )
        ys, xs = np.divmod(places[left], width)
        cells = ys * rows // height * columns + xs * columns // width
        counts = np.bincount(cells, minlength=rows * columns).reshape(rows, columns)
        room = (
            -blurred(counts * 512, CROWD_SIGMA).ravel()[cells] * noise.size
            + noise.ravel()[places[left]]
        )
        least = np.full(rows * columns, NEVER)
        np.minimum.at(least, cells, room)
        worst = np.flatnonzero(
            room == _least_nearby(least.reshape(rows, columns), GRID_STEPS).ravel()[cells]
        )
        worst = worst[room[worst].argsort()][: len(worst) * 2 // 3 + 1]
        turns[left[worst]] = len(left) - 1 - np.arange(len(worst))
        left = np.delete(left, worst)
    return turns


def blurred(values: np.ndarray, sigma: float) -> Ranks:
    """Applies a Gaussian blur that wraps round, in sixteenths.

    The values are whole numbers up to 2**12.
    """
    reach = math.ceil(3 * sigma)
    weights = [round(64 * math.exp(-0.5 * (at / sigma) ** 2)) for at in range(-reach, reach + 1)]
    result = values.astype(np.int32) << 4
    for _ in "yx":
        padded = np.pad(result, ((reach, reach), (0, 0)), mode="wrap")
        total = sum(weight * padded[at : at + len(result)] for at, weight in enumerate(weights))
        result = np.ascontiguousarray(np.transpose(total // sum(weights)))
    return result.astype(np.int64)


def _spread(seeds: Ranks, order: Ranks, free: Mask) -> Ranks:
    """Returns when each pixel appears: in its own turn, but never before a side neighbour has."""
    own_turn = np.where(free, order, NEVER)
    times = seeds
    while True:
        beside = functools.reduce(
            np.minimum, (np.roll(times, step, axis) for step in (1, -1) for axis in (0, 1))
        )
        sooner = np.minimum(times, np.maximum(own_turn, beside + 1))
        if np.array_equal(sooner, times):
            return times
        times = sooner
