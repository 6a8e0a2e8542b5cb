"""Refinement through a printer's table, in all the 16x16 tiles of a phase at once.

`seen` is the printed page's error, filtered by the eye. A swap changes the printed pixels round it
by `change`, and the visual error by the sum of `change` times `seen` before and `seen` after.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gpuhalftone.backends.numpy.plane import Mask, Plane, not_solid
from gpuhalftone.backends.numpy.refine import TILE, sweep
from gpuhalftone.methods.printers import codes_of
from gpuhalftone.operations import halftoning as op
from gpuhalftone.operations.numbers import WHITE

WAYS = np.array([(0, 1), (1, -1), (1, 0), (1, 1)])
"""From a pixel to the neighbours that it may swap with, so that each pair is tried once."""
PATCH, CORNER = (4, 5), (1, 2)
"""The printed pixels that a swap can change, and where among them its first pixel lies."""
RADIUS = 6
MARGIN = TILE + RADIUS + 4
SEEN_BITS, CHANGE_BITS = 16, 13
"""Those dropped from a filtered error in tones, and from a filtered change in grey levels."""
OWN_BIT = 1 << 4


def _flips(dy: int, dx: int) -> np.ndarray:
    """Returns the bits of each code of a patch that stand for the two pixels of a swap."""
    inked = np.zeros(np.add(PATCH, 2), bool)
    y, x = np.add(CORNER, 1)
    inked[y, x] = inked[y + dy, x + dx] = True
    return codes_of(inked)


FLIPS = np.array([_flips(dy, dx) for dy, dx in WAYS])


def refine(operation: op.PrinterRefine, plane: Plane) -> Mask:
    tones = plane.tones()
    height, width = tones.shape
    white = np.unpackbits(plane.band.earlier[plane.index], axis=1, count=width).astype(bool)
    search = _Search(operation, operation.tables[plane.index], tones, white)
    for y, x in sweep(search.free, (height, width), MARGIN, operation.passes):
        search.improve(y, x)
    return np.asarray(search.codes[MARGIN:, MARGIN:][:height, :width] & OWN_BIT == 0)


class _Search:
    """The page lies on paper that goes on past its edges."""

    def __init__(
        self, operation: op.PrinterRefine, table: np.ndarray, tones: np.ndarray, white: Mask
    ) -> None:
        self.table, self.least_gain = table.astype(np.int32), operation.least_gain
        self.free = np.pad(not_solid(tones), MARGIN)
        self.codes = codes_of(np.pad(~white, MARGIN + 1))
        seen = self.table[self.codes] * (WHITE // 255) - np.pad(
            tones, MARGIN, constant_values=WHITE
        )
        for axis in (0, 1):
            offsets = enumerate(operation.eye, -RADIUS)
            seen = sum(np.roll(seen, offset, axis) * weight for offset, weight in offsets)
        self.seen = _rounded(seen, SEEN_BITS)
        # These matrices filter a patch, down and across, into all the pixels that it reaches.
        self.down, self.across = (
            np.array([np.convolve(unit, operation.eye) for unit in np.eye(side, dtype=np.int32)])
            for side in PATCH
        )

    def improve(self, y: np.ndarray, x: np.ndarray) -> None:
        """Makes the best swap at each place. Of equals, the first."""
        v, u = y[:, None] + WAYS[:, 0], x[:, None] + WAYS[:, 1]
        differs = (self.codes[v, u] ^ self.codes[y, x][:, None]) & OWN_BIT > 0
        top, left = y - CORNER[0], x - CORNER[1]
        all_codes = sliding_window_view(self.codes, PATCH, writeable=True)
        codes = all_codes[top, left][:, None]
        changes = self.table[codes ^ FLIPS] - self.table[codes]
        linear = 2 * (changes * sliding_window_view(self.seen, PATCH)[top, left][:, None]).sum(
            (2, 3)
        )
        promising = differs & self.free[v, u] & (linear < -self.least_gain * abs(WAYS).sum(1))

        costs = np.zeros_like(linear)
        own = self._felt(changes[promising])[:, RADIUS:-RADIUS, RADIUS:-RADIUS]
        costs[promising] = linear[promising] + (changes[promising] * own).sum((1, 2))
        gaining = np.flatnonzero(costs.min(axis=1) < 0)
        ways, top, left = costs.argmin(axis=1)[gaining], top[gaining], left[gaining]
        all_codes[top, left] ^= FLIPS[ways]
        felt = self._felt(changes[gaining, ways])
        reached = sliding_window_view(self.seen, felt.shape[1:], writeable=True)
        reached[top - RADIUS, left - RADIUS] += felt

    def _felt(self, changes: np.ndarray) -> np.ndarray:
        return _rounded(self.down.T @ changes @ self.across, CHANGE_BITS)


def _rounded(values: np.ndarray, bits: int) -> np.ndarray:
    return np.asarray((values + (1 << bits - 1)) >> bits)
