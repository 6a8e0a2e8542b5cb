"""Measures of the plain difference between two images."""

import numpy as np
from numpy.typing import NDArray

from gpuhalftone.arrays import module_of
from gpuhalftone.keywords import AnyImage
from gpuhalftone.metrics.planes import decibels, in_levels, on_its_device, paired, sum_of_squares
from gpuhalftone.operations.numbers import Array


@on_its_device
def psnr(original: AnyImage, halftone: AnyImage) -> float:
    """Returns the peak signal-to-noise ratio in dB. It counts every dot as noise, so a threshold
    wins.

    Args:
        original: The picture before halftoning.
        halftone: Its dots, in the same shape.

    Example:
        >>> round(gh.metrics.psnr(np.full((8, 8), 0.1), np.zeros((8, 8))))
        20
    """
    pairs = paired(original, halftone)
    noise = sum(sum_of_squares(in_levels(first) - in_levels(second)) for first, second in pairs)
    return decibels(255**2 * len(pairs) * pairs[0][0].size, noise)


@on_its_device
def hierarchical_mse(original: AnyImage, halftone: AnyImage) -> NDArray[np.float64]:
    """Katsavounidis and Kuo's error at each level of the quadtree, from one node down to pixels.

    An entry is the sum of the squared block sums of the error, in grey levels, over the pixel
    count. Sides that are not powers of two are padded with no error.

    Args:
        original: The picture before halftoning.
        halftone: Its dots, in the same shape.

    Example:
        >>> whole_page, *_, single_pixels = gh.metrics.hierarchical_mse(grey, dots)
    """
    pairs = paired(original, halftone)
    planes = [_squares_by_level(in_levels(first) - in_levels(second)) for first, second in pairs]
    return np.asarray(np.mean(planes, axis=0)[::-1] / pairs[0][0].size)


def _squares_by_level(level: Array) -> list[float]:
    squares = [sum_of_squares(level)]
    while level.size > 1:
        rows, columns = level.shape
        level = module_of(level).pad(level, ((0, rows % 2), (0, columns % 2)))
        level = level.reshape(-1, 2, (columns + 1) // 2, 2).sum(axis=(1, 3), dtype=np.float64)
        squares.append(sum_of_squares(level))
    return squares
