"""Serpentine diffusion. It has no wavefront, so each row is a Python loop."""

import numpy as np

from gpuhalftone.backends.numpy.plane import Mask, Plane
from gpuhalftone.operations import halftoning as op
from gpuhalftone.operations.filters import REACH
from gpuhalftone.operations.numbers import FINE, HALF, share


def serpentine(operation: op.Serpentine, plane: Plane) -> Mask:
    tones, carry, taps = plane.tones(), plane.carry(), operation.filter.taps
    height, width = tones.shape
    # Here the carry holds the error that waits for each of the next rows.
    waiting = np.zeros((height + REACH, width + 2 * REACH), np.int16)
    waiting[:REACH, REACH:-REACH] = carry
    white = np.empty(tones.shape, bool)
    for y in range(height):
        forward = slice(None, None, -1 if (plane.band.top + y) % 2 else 1)
        row, ahead = tones[y, forward], waiting[y:, forward]
        weights = operation.weights[(row + 4) // 8].astype(np.int32)
        along = [(tap.right, weights[:, i].tolist()) for i, tap in enumerate(taps) if not tap.down]
        incoming, values = ahead[0, REACH:].tolist(), (row * FINE).tolist()
        for x in range(width):
            values[x] += min(max(incoming[x], -HALF), HALF - 1)
            error = values[x] - 2 * HALF * (values[x] >= HALF)
            for right, weight in along:
                incoming[x + right] += share(error, weight[x])
        white[y, forward] = is_white = np.array(values) >= HALF
        errors = values - 2 * HALF * is_white
        for (down, right, _), weight in zip(taps, weights.T, strict=True):
            if down:
                ahead[down, REACH + right :][:width] += share(errors, weight)
    carry[:] = waiting[height:, REACH:-REACH]
    return white
