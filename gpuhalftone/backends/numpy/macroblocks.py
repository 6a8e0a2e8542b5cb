"""What both forms of block MED share: pyramids, groupings, guidance, and a dot's error."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuhalftone.backends.numpy.plane import Mask, Plane
from gpuhalftone.backends.numpy.quadtree import DOWN, RIGHT, greatest, pad_to, parents
from gpuhalftone.operations.numbers import WHITE, ceil_div, mix, mix16

Indices = NDArray[np.intp]

BORDER = 4
"""Empty pixels round the page, for the shifted groupings to overhang."""
CLOSED = -32767
"""The sum that the search sees where it may not go."""
GROUPINGS = ((0, 0), (0, 1), (1, 1), (1, 0))
"""Whether the macroblocks of a round start one block up, and one block to the left."""
PIXELS, QUADS, BLOCKS = range(3)


class Places(NamedTuple):
    """One node of a pyramid level in each of some macroblocks, with that macroblock's hash."""

    y: Indices
    x: Indices
    ties: NDArray[np.uint16]

    def only(self, chosen: Mask | Indices) -> "Places":
        return Places(self.y[chosen], self.x[chosen], self.ties[chosen])

    def siblings(self) -> tuple[Indices, Indices]:
        """Returns the places of each square of four nodes, given its first."""
        return self.y + DOWN, self.x + RIGHT

    def sibling(self, index: Indices | int) -> "Places":
        return Places(self.y + index // 2, self.x + index % 2, self.ties)

    def first_child(self) -> "Places":
        return Places(2 * self.y, 2 * self.x, self.ties)


class Grid:
    """The residuals of a plane. A dot turns a pixel of the ground to the other colour."""

    def __init__(
        self, plane: Plane, residual: NDArray[np.int16], undecided: Mask, ground: Mask
    ) -> None:
        self.plane = plane
        self.height, self.width = residual.shape
        self.residual, self.undecided, self.white = (
            np.pad(pad_to(array, 8), BORDER) for array in (residual * undecided, undecided, ground)
        )

    def result(self) -> Mask:
        return self.white[BORDER:, BORDER:][: self.height, : self.width]

    def build_pyramids(self) -> None:
        self.sums, self.open = [self.residual], [self.undecided]
        for _ in (QUADS, BLOCKS):
            self.sums.append(parents(self.sums[-1]))
            self.open.append(parents(self.open[-1]))

    def macroblocks(self, round: int) -> Places:
        """Returns the first block of every macroblock of a round, in raster order."""
        up, left = GROUPINGS[round % 4]
        row, column = np.ogrid[: ceil_div(self.height, 8) + up, : ceil_div(self.width, 8) + left]
        ties = mix16(mix(mix(self.plane.seed, round), self.plane.band.top // 8 + row), column)
        y, x = np.broadcast_arrays(2 * row + 1 - up, 2 * column + 1 - left)
        return Places(y.ravel(), x.ravel(), ties.ravel())

    def open_sums(self, level: int, first: Places) -> NDArray[np.int16]:
        nodes = first.siblings()
        return np.where(self.open[level][nodes], self.sums[level][nodes], CLOSED)

    def best(self, level: int, first: Places) -> Indices:
        return greatest(self.open_sums(level, first), first.ties >> 2 * (BLOCKS - level))

    def most_wanted(self, level: int, first: Places) -> Places:
        """Follows maximum intensity guidance, from four siblings of `level` down to a pixel."""
        chosen = first.sibling(self.best(level, first))
        return chosen if level == PIXELS else self.most_wanted(level - 1, chosen.first_child())

    def place(self, dots: Places, within_cell: bool = False) -> None:
        """Places dots, and takes their errors from their neighbours by the filter 1 2 1."""
        filters = []
        for at, size in ((dots.y - BORDER, self.height), (dots.x - BORDER, self.width)):
            before, after = at > 0, at < size - 1
            if within_cell:
                before, after = before & (at % 8 > 0), after & (at % 8 < 7)
            filters.append(np.array([before, np.full(at.shape, 2), after], np.int16))
        weights = filters[0][:, None] * filters[1]
        weights[1, 1] = 0
        shortfall = WHITE - self.residual[dots.y, dots.x]
        losses = weights * (shortfall // np.maximum(weights.sum((0, 1)), 1))
        # What does not divide stays at the dot, so that the sum falls by exactly one dot.
        losses[1, 1] = WHITE - losses.sum((0, 1))
        for dy, dx in np.ndindex(3, 3):
            self.residual[dots.y + dy - 1, dots.x + dx - 1] -= losses[dy, dx]
        self.undecided[dots.y, dots.x] = False
        self.white[dots.y, dots.x] ^= True
