"""Frame MED. Each dot depends on the one before, so the walk is a Python loop over dots."""

import numpy as np

from gpuhalftone.backends.numpy.plane import Mask, Plane, not_solid
from gpuhalftone.backends.numpy.quadtree import pad_to, parents
from gpuhalftone.operations import halftoning as op
from gpuhalftone.operations.numbers import WHITE, mix


def frame_med(operation: op.FrameMed, plane: Plane) -> Mask:
    tones = plane.tones()
    height, width = tones.shape
    white = tones == WHITE
    arrays: list[np.ndarray] = []
    top = np.where(not_solid(tones), tones, 0).astype(np.int64)
    while not arrays or top.size > 1:
        arrays.append(pad_to(top, 2))
        top = parents(arrays[-1])
    # Memory views index several times faster than arrays do.
    levels = [(k, array.ravel().data, array.shape[1]) for k, array in enumerate(arrays)]
    count = (int(top[0, 0]) + WHITE // 2) // WHITE
    all_ties = mix(plane.seed, np.arange(count)) if operation.random_ties else np.full(count, -1)

    for ties in all_ties.data:
        y = x = 0
        for k, sums, pitch in reversed(levels):
            at, tie = 2 * (y * pitch + x), ties >> 2 * k % 32 & 3
            children = sums[at], sums[at + 1], sums[at + pitch], sums[at + pitch + 1]
            child = max(4 * total + (i ^ tie) for i, total in enumerate(children)) & 3 ^ tie
            y, x = 2 * y + child // 2, 2 * x + child % 2
        white[y, x] = True
        weights = [
            (v, u, 2 if v == y or u == x else 1)
            for v in range(max(y - 1, 0), min(y + 2, height))
            for u in range(max(x - 1, 0), min(x + 2, width))
            if (v, u) != (y, x)
        ]
        total = sum(weight for *_, weight in weights)
        unit = (WHITE - children[child]) // total if total else 0
        losses = [(v, u, unit * weight) for v, u, weight in weights] + [
            (y, x, WHITE - unit * total)
        ]
        for k, sums, pitch in levels:
            if (y - 1 >> k, x - 1 >> k) == (y + 1 >> k, x + 1 >> k):
                losses = [(y, x, WHITE)]
            for v, u, loss in losses:
                sums[(v >> k) * pitch + (u >> k)] -= loss
    return np.asarray(white)
