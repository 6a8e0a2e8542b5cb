"""Diffusion and refinement to a palette."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from gpuhalftone.backends.numpy.diffuse import anti_diagonals
from gpuhalftone.backends.numpy.plane import Plane
from gpuhalftone.backends.numpy.refine import MARGIN, TILE, sweep
from gpuhalftone.backends.protocol import Band
from gpuhalftone.methods.eye import RADIUS
from gpuhalftone.operations import halftoning as op
from gpuhalftone.operations.filters import REACH
from gpuhalftone.operations.numbers import FINE, HALF, WHITE, mix, share

NEIGHBOURS = np.array([(dy, dx) for dy in (-1, 0, 1) for dx in (-1, 0, 1) if dy or dx])


def _shares(band: Band) -> NDArray[np.int32]:
    """Returns rows x columns x entries, in tones."""
    totals = np.dstack([Plane(band, index).tones() for index in range(len(band.values))])
    return np.diff(totals, prepend=0, append=WHITE).astype(np.int32)


def diffuse(operation: op.PaletteDiffusion, band: Band) -> np.ndarray:
    shares = _shares(band)
    height, width, entries = shares.shape
    errors = np.zeros((REACH + height, width + 2 * REACH, entries), np.int32)
    errors[:REACH] = band.carry.get("errors", 0)
    indices = np.empty((height, width), np.uint8)
    down, right, weights = operation.filter.rows().T[..., None]
    for y, x in anti_diagonals(height, width, operation.filter.lag):
        incoming = share(errors[REACH + y - down, REACH + x - right], weights[..., None]).sum(0)
        has_share = shares[y, x] > 0
        owed = (shares[y, x] * FINE + incoming.clip(-2 * HALF, 2 * HALF)) * has_share
        indices[y, x] = chosen = np.where(has_share, owed, -4 * HALF).argmax(axis=1)
        owed[np.arange(len(y)), chosen] -= 2 * HALF
        errors[REACH + y, REACH + x] = owed
    band.carry["errors"] = errors[-REACH:].copy()
    return indices[None]


def refine(operation: op.PaletteRefine, band: Band) -> np.ndarray:
    """Goes through the pixels of a 16x16 tile in turn, in all the tiles of a phase at once."""
    search = _Search(operation, _shares(band), band.earlier[0])
    height, width = band.values.shape[1:]
    for y, x in sweep(search.free, (height, width), MARGIN, operation.passes):
        search.improve(y, x)
    return search.indices[None, MARGIN : MARGIN + height, MARGIN : MARGIN + width]


class _Search:
    def __init__(self, operation: op.PaletteRefine, shares: np.ndarray, start: np.ndarray) -> None:
        self.colours = operation.colours.astype(np.int64)
        self.eye = np.einsum("cy,cx->cyx", operation.eyes, operation.eyes).astype(np.int64)
        padding = (MARGIN, MARGIN + TILE), (MARGIN, MARGIN + TILE)
        self.indices = np.pad(start, padding)
        own_share = np.take_along_axis(shares, start[..., None], axis=2)[..., 0]
        self.free = np.pad(own_share < WHITE, padding)
        self.is_coloured = operation.coloured >> np.arange(len(self.colours)) & 1 > 0
        rows, columns = np.ogrid[: start.shape[0], : start.shape[1]]
        is_grey = 8 * (shares @ self.is_coloured) <= mix(rows % op.ALIGNMENT, columns) % WHITE
        self.stays_neutral = np.pad(is_grey & ~self.is_coloured[start], padding)
        errors = self.colours[start] - (shares @ self.colours + WHITE // 2) // WHITE
        self.seen = np.pad(errors, (*padding, (0, 0)))
        for axis in (0, 1):
            unfiltered, self.seen = self.seen, np.zeros_like(self.seen)
            for offset, weights in enumerate(operation.eyes.T, -RADIUS):
                self.seen += np.roll(unfiltered, offset, axis) * weights

    def improve(self, y: np.ndarray, x: np.ndarray) -> None:
        """Makes the best move at each place. Of equals, swaps come first."""
        own, centre = self.indices[y, x], self.eye[:, RADIUS, RADIUS]
        v, u = y[:, None] + NEIGHBOURS[:, 0], x[:, None] + NEIGHBOURS[:, 1]
        here = self.seen[y, x][:, None]
        steps = self.colours[self.indices[v, u]] - self.colours[own][:, None]
        curvature = 2 * (
            centre - self.eye[:, RADIUS + NEIGHBOURS[:, 0], RADIUS + NEIGHBOURS[:, 1]].T
        )
        may_take = ~(self.stays_neutral[y, x, None] & self.is_coloured)
        may_swap = self.free[v, u] & np.take_along_axis(may_take, self.indices[v, u], axis=1)
        may_swap &= ~(self.stays_neutral[v, u] & self.is_coloured[own, None])
        swaps = (steps * (2 * (here - self.seen[v, u]) + steps * curvature)).sum(2) * may_swap
        steps = self.colours - self.colours[own][:, None]
        costs = np.hstack([swaps, (steps * (2 * here + steps * centre)).sum(2) * may_take])
        moves, gaining = costs.argmin(axis=1), costs.min(axis=1) < 0

        changing = gaining & (moves >= len(NEIGHBOURS))
        self._change(y[changing], x[changing], moves[changing] - len(NEIGHBOURS))
        swapping = np.flatnonzero(gaining & ~changing)
        v, u = v[swapping, moves[swapping]], u[swapping, moves[swapping]]
        self._change(y[swapping], x[swapping], self.indices[v, u])
        self._change(v, u, own[swapping])

    def _change(self, y: np.ndarray, x: np.ndarray, entries: np.ndarray) -> None:
        steps = self.colours[entries] - self.colours[self.indices[y, x]]
        patches = sliding_window_view(self.seen, self.eye.shape[1:], (0, 1), writeable=True)
        patches[y - RADIUS, x - RADIUS] += steps[..., None, None] * self.eye
        self.indices[y, x] = entries
