"""Keeps the dots of equal plates apart under methods that ignore their seed."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from gpuhalftone.arrays import full_scale, module_of
from gpuhalftone.methods import screens
from gpuhalftone.methods.numbers import WHITE, Array
from gpuhalftone.methods.operations import Screen

SHIFTS = ((0, 0), (0, 1), (1, 0), (1, 1))


def staggered(screen: Screen) -> Screen:
    """Plates that would share one matrix each take it from a different corner."""
    if len(screen.thresholds) > 1:
        return screen
    return Screen(np.stack([np.roll(screen.thresholds[0], shift, (0, 1)) for shift in SHIFTS]))


def jittered(bands: Iterable[Array], seeds: Sequence[int]) -> Iterator[Array]:
    """Move each value that is not solid one grey level up or down, by each plate's blue noise.

    Diffusion magnifies the difference until the plates' patterns have nothing in common.
    """
    ups, top = screens.blue_noise(seeds) >= WHITE // 2, 0
    for band in bands:
        xp, full, (_, rows, columns) = module_of(band), full_scale(band), band.shape
        up = xp.asarray(ups[:, np.arange(top, top := top + rows) % ups.shape[1]])
        up = xp.tile(up, (1, 1, -(-columns // up.shape[2])))[..., :columns]
        step = xp.minimum(xp.minimum(band, ~band), full // 255)
        yield xp.where(up, band + step, band - step)
