"""Operations in which no pixel waits for another."""

import numpy as np
from numpy.typing import NDArray

from gpuhalftone.backends.numpy.plane import Mask, Plane
from gpuhalftone.methods import operations as op


def screen(operation: op.Screen, plane: Plane) -> Mask:
    return plane.tones() > plane.tile(operation.thresholds[plane.index % len(operation.thresholds)])


def sharpen(operation: op.Sharpen, values: np.ndarray) -> NDArray[np.uint16]:
    wide = values * np.int32(257 if values.dtype == np.uint8 else 1)
    blurred = np.pad(wide, ((0, 0), (1, 1), (1, 1)), mode="edge")
    blurred = blurred[:, :-2] + 2 * blurred[:, 1:-1] + blurred[:, 2:]
    blurred = blurred[..., :-2] + 2 * blurred[..., 1:-1] + blurred[..., 2:]
    detail = ((16 * wide - blurred) * operation.amount + 512) >> 10
    return np.asarray((wide + detail).clip(0, 65535), np.uint16)
