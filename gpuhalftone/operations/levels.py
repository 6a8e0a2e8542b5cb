"""More than two output levels, from any two-level method.

Each value lies between two neighbouring levels. The method halftones how far it is from the lower
to the upper, and a dot picks the upper. Its errors are then the true errors, in steps of a level.
"""

import functools

import numpy as np

from gpuhalftone.operations.halftoning import JoinLevels
from gpuhalftone.operations.preparing import ToneTable


@functools.lru_cache(maxsize=8)
def split_and_join(levels: int, planes: int) -> tuple[ToneTable, JoinLevels]:
    """Returns the operation that goes before the method, and the one that goes after."""
    greys = np.floor(np.arange(levels) * 255 / (levels - 1) + 0.5).astype(np.uint16)
    steps = np.interp(np.linspace(0, 255, 65536), greys, np.arange(levels)).round(9)
    fractions = np.rint(steps % 1 * 65535).astype(np.uint16)
    lower, upper = greys[np.floor(steps).astype(int)], greys[np.ceil(steps).astype(int)]
    fit_eight_bits = not (fractions[::257] % 257).any()
    even_levels = 0 if 255 % (levels - 1) else levels
    tables = np.tile(fractions, (planes, 1))
    split = ToneTable(keeps_depth=fit_eight_bits, tables=tables, even_levels=even_levels)
    return split, JoinLevels(lower | upper << 8, even_levels)
