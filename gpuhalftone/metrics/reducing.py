"""Makes a streamed page smaller in linear light, as the eye does from a distance."""

import functools
from collections.abc import Iterable, Iterator

import numpy as np

from gpuhalftone.arrays import full_scale
from gpuhalftone.colour.light import to_linear
from gpuhalftone.engine.bands import Spool
from gpuhalftone.operations.numbers import ceil_div

LEAST_ROWS = 16


def rows_at_a_time(factor: int) -> int:
    return factor * ceil_div(LEAST_ROWS, factor)


def blocks_of(bands: Iterable[np.ndarray], height: int, factor: int) -> Iterator[np.ndarray]:
    """Yields the same page, in bands whose height is a multiple of `factor`."""
    spool, step = Spool(bands), rows_at_a_time(factor)
    return (spool.rows(top, min(top + step, height)) for top in range(0, height, step))


@functools.cache
def _light_of_levels(highest: int) -> np.ndarray:
    return to_linear(np.arange(highest + 1) / highest).astype(np.float32)


def as_light(srgb: np.ndarray) -> np.ndarray:
    """Turns sRGB samples into linear light from 0 to 1."""
    return _light_of_levels(full_scale(srgb)).take(srgb)


def block_means(values: np.ndarray, factor: int) -> np.ndarray:
    """Averages over squares of the last two axes. Those at the edges may be smaller."""
    rows = [
        values[..., top : top + factor, :].mean(axis=-2)
        for top in range(0, values.shape[-2], factor)
    ]
    starts = np.arange(0, values.shape[-1], factor)
    widths = np.diff(starts, append=values.shape[-1]).astype(np.float32)
    return np.asarray(np.add.reduceat(np.stack(rows, axis=-2), starts, axis=-1) / widths)
