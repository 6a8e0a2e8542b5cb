"""Swap-only direct binary search, in all the 16x16 tiles of a phase at once.

The visual error is the sum of the error times `seen`, which is the error filtered by the eye.
Moving a white dot from p to q lowers it by twice: seen[p] - seen[q] - (eye[0] - eye[q - p]).
"""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from gpuhalftone.backends.numpy.plane import Mask, Plane, not_solid
from gpuhalftone.backends.numpy.quadtree import pad_to
from gpuhalftone.methods.eye import RADIUS
from gpuhalftone.operations import halftoning as op
from gpuhalftone.operations.numbers import LIFT, WHITE

TILE = 16
MARGIN = RADIUS + 1
"""How far past its tile a swap is felt. Tiles of one phase stand twice as far apart."""


def refine(operation: op.Refine, plane: Plane) -> Mask:
    tones, eye = plane.tones(), operation.eye
    height, width = tones.shape
    start = np.unpackbits(plane.band.earlier[plane.index], axis=1, count=width).astype(bool)
    white, errors, lifts = (
        np.pad(pad_to(array, TILE), MARGIN)
        for array in (
            start,
            start * np.int16(WHITE) - tones,
            np.where(start, np.int16(LIFT), np.int16(-LIFT)) * not_solid(tones),
        )
    )
    seen = _filtered(errors, eye) + lifts
    for _, down, across in np.ndindex(operation.passes, 2, 2):
        corners = np.mgrid[down * TILE : height : 2 * TILE, across * TILE : width : 2 * TILE]
        tiles = corners.reshape(2, -1) + MARGIN
        for some in np.array_split(tiles, tiles.shape[1] // 1024 + 1, axis=1):  # to stay in cache
            for _ in range(operation.swaps):
                some = _swap_best(seen, white, eye, some) if some.size else some
    return white[MARGIN:, MARGIN:][:height, :width]


def _filtered(errors: NDArray[np.int16], eye: op.Table) -> NDArray[np.int16]:
    """Filters the error by the eye, in units of whole dots.

    The eye is symmetric, so mirrored errors are added before they are weighed.
    """
    height, width = errors.shape
    padded, total = np.pad(errors, RADIUS), np.full(errors.shape, WHITE // 2, np.int32)
    for dy in range(RADIUS + 1):
        rows = sum(padded[RADIUS + offset :][:height] for offset in {dy, -dy})
        for dx in np.flatnonzero(eye[RADIUS + dy, RADIUS:]):
            mirrored = sum(
                np.asarray(rows)[:, RADIUS + offset :][:, :width] for offset in {dx, -dx}
            )
            total += mirrored * np.int32(eye[RADIUS + dy, RADIUS + dx])
    return (total // WHITE).astype(np.int16)


def _swap_best(seen: np.ndarray, white: Mask, eye: op.Table, tiles: np.ndarray) -> np.ndarray:
    """Make each tile's best swap (of equals, the first), and return the tiles that had one."""
    costs = eye[RADIUS, RADIUS] - eye[RADIUS - 1 : RADIUS + 2, RADIUS - 1 : RADIUS + 2]
    near = sliding_window_view(seen, (TILE + 2, TILE + 2))[tiles[0] - 1, tiles[1] - 1]
    beside = np.minimum(near[:, :, :-2], near[:, :, 2:])
    edges = np.minimum(beside[:, 1:-1], np.minimum(near[:, :-2, 1:-1], near[:, 2:, 1:-1]))
    corners = np.minimum(beside[:, :-2], beside[:, 2:])
    cheapest = np.minimum(edges + costs[0, 1], corners + costs[0, 0])
    gains = (near[:, 1:-1, 1:-1] - cheapest).reshape(-1, TILE * TILE)
    gaining = gains.max(1) > 2 * LIFT
    tiles = tiles[:, gaining]

    y, x = tiles + np.divmod(gains.argmax(1)[gaining], TILE)
    way = (sliding_window_view(seen, (3, 3))[y - 1, x - 1] + costs).reshape(-1, 9).argmin(1)
    v, u = y + way // 3 - 1, x + way % 3 - 1
    white[y, x], white[v, u] = False, True
    change = eye.copy()
    change[RADIUS, RADIUS] += 2 * LIFT
    patches = sliding_window_view(seen, (len(eye), len(eye)), writeable=True)
    patches[y - RADIUS, x - RADIUS] -= change
    patches[v - RADIUS, u - RADIUS] += change
    return tiles


def sweep(
    free: Mask, size: tuple[int, int], margin: int, passes: int
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Goes through a tile's pixels in turn, giving that place in all the tiles of a phase at once.

    `free` marks the pixels that may change, in a page of this `size` that is padded by `margin`.
    """
    height, width = size
    for _, down, across in np.ndindex(passes, 2, 2):
        corners = np.mgrid[down * TILE : height : 2 * TILE, across * TILE : width : 2 * TILE]
        tops, lefts = corners.reshape(2, -1) + margin
        for dy, dx in np.ndindex(min(TILE, height), min(TILE, width)):
            if (chosen := free[tops + dy, lefts + dx]).any():
                yield tops[chosen] + dy, lefts[chosen] + dx
