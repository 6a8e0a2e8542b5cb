"""Fits a printer's table to the mean darkness of patches, so a scanner need resolve no dot.

A patch's darkness is the sum of each entry times how often its neighbourhood occurs there. There
are fewer patches than entries, so the fit starts from the dot that explains them best. It then adds
the smoothest correction that explains the rest: a Gaussian process over neighbourhoods.
"""

import functools
import itertools
from typing import NamedTuple

import numpy as np

from gpuhalftone.api import halftone
from gpuhalftone.colour.light import Floats
from gpuhalftone.methods.printers import CODES, INKED, codes_of, offsets_from_dots

RADII = np.arange(0.3, 1.5, 0.025)
ASPECTS = (0.7, 0.8, 0.9, 1, 1.11, 1.25, 1.43)
EDGES = (0.08, 0.3, 0.6, 0.9, 1.3)
"""The widths of a dot's soft edge that are tried, in pixels."""
LIKENESSES = (0.5, 0.7, 0.85)
"""How alike the corrections are of two neighbourhoods that differ in one pixel."""
RIDGES = (1e-4, 1e-3, 1e-2, 1e-1, 1, 10)


class Fit(NamedTuple):
    """One ink's table of darkness, and how well it explains the scan."""

    darkness: Floats
    """By code, from 0 to 1."""
    error: float
    """In percent of the solid: how far a patch lies from what the others predict, as an RMS."""

    def gain(self, tint: float) -> float:
        """Returns how many percent more than a tint this printer makes of the default method's
        dots.
        """
        inked = halftone(np.full((256, 256), 1 - tint / 100)) == 0
        return float(100 * self.darkness[codes_of(inked)].mean() - tint)


def fit(shares: Floats, measured: Floats) -> Fit:
    """Finds the table that best explains the patches.

    `shares` is patches x codes, and `measured` each patch's darkness.
    """
    start = _best_dot(shares, measured)
    rest = measured - shares @ start
    fits = []
    for likeness, ridge in itertools.product(LIKENESSES, RIDGES):
        covariance = _covariance(likeness) @ shares.T
        inverse = np.linalg.inv(shares @ covariance + ridge * np.eye(len(rest)))
        weights = inverse @ rest
        left_out = weights / inverse.diagonal()
        table = (start + covariance @ weights).clip(0, 1)
        table[0], table[-1] = 0, 1
        # What the clipping cost is added, so that a table past the possible cannot seem good.
        clipped = shares @ (table - start - covariance @ weights)
        fits.append(Fit(table, 100 * float(np.sqrt(np.mean(left_out**2 + clipped**2)))))
    return min(fits, key=lambda each: each.error)


def _best_dot(shares: Floats, measured: Floats) -> Floats:
    """Returns the table of the plain dot that fits best: a soft ellipse, or a square."""
    down, across = offsets_from_dots(10)
    tables = [INKED[:, 4].astype(float)]
    for aspect, edge in itertools.product(ASPECTS, EDGES):
        distances = np.hypot(down / aspect, across * aspect)
        dots = ((RADII[:, None, None] - distances) / edge + 0.5).clip(0, 1)
        covered = np.minimum(INKED @ dots, 1).mean(axis=2)
        tables += list(covered / covered[:, -1:])
    return tables[int(((np.array(tables) @ shares.T - measured) ** 2).sum(axis=1).argmin())]


@functools.cache
def _covariance(likeness: float) -> Floats:
    """Returns how alike the darkness of each two neighbourhoods is expected to be.

    Mirror images are alike, since no patch tells them apart. Rotations are not: machines smear
    along the feed. Paper and the solid get no correction.
    """
    squares = INKED.reshape(CODES, 3, 3)
    mirrors = (
        squares[:, ::down, ::across].reshape(CODES, 9) for down in (1, -1) for across in (1, -1)
    )
    alike = np.mean(
        [likeness ** (INKED @ (1 - each.T) + (1 - INKED) @ each.T) for each in mirrors], 0
    )
    ends = alike[:, [0, -1]]
    return np.asarray(alike - ends @ np.linalg.solve(ends[[0, -1]], ends.T))
