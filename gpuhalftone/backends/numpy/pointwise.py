"""Operations in which no pixel waits for another."""

import numpy as np
from numpy.typing import NDArray

from gpuhalftone.backends.numpy.plane import Mask, Plane
from gpuhalftone.backends.protocol import Band
from gpuhalftone.operations import halftoning as op


def screen(operation: op.Screen, plane: Plane) -> Mask:
    return plane.tones() > plane.tile(operation.thresholds[plane.index % len(operation.thresholds)])


def sharpen(operation: op.Sharpen, band: Band) -> NDArray[np.uint16]:
    values = band.values
    wide = values * np.int32(257 if values.dtype == np.uint8 else 1)
    blurred = np.pad(wide, ((0, 0), (1, 1), (1, 1)), mode="edge")
    blurred = blurred[:, :-2] + 2 * blurred[:, 1:-1] + blurred[:, 2:]
    blurred = blurred[..., :-2] + 2 * blurred[..., 1:-1] + blurred[..., 2:]
    detail = ((16 * wide - blurred) * operation.amount + 512) >> 10
    return np.asarray((wide + detail).clip(0, 65535), np.uint16)


def unpack(operation: op.Unpack, band: Band) -> NDArray[np.uint8]:
    dots = np.unpackbits(band.values, axis=2, count=operation.width)
    return np.negative(dots, out=dots)


def join_levels(operation: op.JoinLevels, band: Band) -> NDArray[np.uint8]:
    dots = np.unpackbits(band.earlier, axis=2, count=band.values.shape[2])
    return np.asarray(operation.pairs_for(band.values)[band.values] >> 8 * dots).astype(np.uint8)
