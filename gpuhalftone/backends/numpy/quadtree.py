"""Sums over 2x2 siblings, and choices among them. Siblings count as 2 * row + column."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuhalftone.operations.numbers import WHITE, mix

SIBLINGS = np.arange(4)[:, None]
DOWN, RIGHT = SIBLINGS // 2, SIBLINGS % 2


def pad_to(array: NDArray[Any], multiple: int) -> NDArray[Any]:
    """Pads with zeros until each side is a multiple of `multiple`."""
    return np.pad(array, [(0, -side % multiple) for side in array.shape])


def parents(level: NDArray[Any]) -> NDArray[Any]:
    """Returns the next level up. For booleans, the sum is `or`."""
    rows = level[0::2] + level[1::2]
    return np.asarray(rows[:, 0::2] + rows[:, 1::2])


def greatest(sums: NDArray[Any], tie: NDArray[Any]) -> NDArray[np.intp]:
    """Returns which of 4 x n siblings is the greatest. Two bits of `tie` order the equal ones."""
    return np.asarray(((sums * np.int64(4) + (SIBLINGS ^ tie & 3)).max(0) ^ tie) & 3)


def quotas(cell_sums: NDArray[np.int32], seed: int, first_tile_row: int) -> NDArray[np.int32]:
    """Rounds each tile of 8x8 cells to whole dots, and hands those down its quadtree.

    A child gets its whole dots, and the children with the largest remainders get one more.
    """
    levels = [pad_to(cell_sums, 8)]
    for _ in range(3):
        levels.append(parents(levels[-1]))
    quota = (levels.pop() + WHITE // 2) // WHITE
    tile_y, tile_x = np.indices(quota.shape).reshape(2, -1)
    y, x, key = tile_y, tile_x, mix(mix(~seed, first_tile_row + tile_y), tile_x)
    node = np.zeros_like(y)  # within its tile; the children of node i are 4i + 1 to 4i + 4
    for level in reversed(levels):
        sums = level[2 * y + DOWN, 2 * x + RIGHT]
        merit = sums % WHITE * 4 + (SIBLINGS ^ mix(key, node) & 3)
        rank = (merit[:, None] > merit).sum(0)
        shares = sums // WHITE + (rank < quota[y, x] - (sums // WHITE).sum(0))
        y, x = (2 * y + DOWN).ravel(), (2 * x + RIGHT).ravel()
        node, key = (4 * node + 1 + SIBLINGS).ravel(), np.tile(key, 4)
        quota = np.empty_like(level)
        quota[y, x] = shares.ravel()
    return np.asarray(quota[: cell_sums.shape[0], : cell_sums.shape[1]])
