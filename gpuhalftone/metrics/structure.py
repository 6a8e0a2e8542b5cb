"""Measures that compare means, variances and covariance in a sliding window."""

import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gpuhalftone.arrays import module_of, on_gpu
from gpuhalftone.keywords import AnyImage
from gpuhalftone.metrics.planes import in_levels, on_its_device, paired
from gpuhalftone.operations.numbers import Array

BLOCK = 16
STRIP_ROWS, STRIP_COLUMNS = 4 * BLOCK, 32 * BLOCK
"""Of the windows that a CPU takes at a time, to stay in cache."""
GPU_ROWS = 512


class Moments(NamedTuple):
    """The statistics of two images under each place of a window."""

    mean_product: Array  # twice the product of the means
    mean_squares: Array
    covariance: Array  # twice
    variances: Array


@on_its_device
def ssim(original: AnyImage, halftone: AnyImage) -> float:
    """Returns Wang's mean structural similarity, with the 11x11 Gaussian window of sigma 1.5.

    Args:
        original: The picture before halftoning.
        halftone: Its dots, in the same shape.

    Example:
        >>> round(gh.metrics.ssim(grey, grey), 3)
        1.0
    """
    return float(np.mean([plane_ssim(*pair) for pair in paired(original, halftone)]))


def plane_ssim(first: Array, second: Array) -> float:
    """Returns the SSIM of one plane. Float planes may stray outside 0 to 1."""
    dark, flat = (0.01 * 255) ** 2, (0.03 * 255) ** 2

    def index(m: Moments) -> Array:
        return (
            (m.mean_product + dark)
            * (m.covariance + flat)
            / ((m.mean_squares + dark) * (m.variances + flat))
        )

    return _mean_index(first, second, np.exp(-0.5 * (np.arange(-5, 6) / 1.5) ** 2), index)


@on_its_device
def uqi(original: AnyImage, halftone: AnyImage) -> float:
    """Returns Wang and Bovik's universal quality index, with a flat 8x8 window.

    Args:
        original: The picture before halftoning.
        halftone: Its dots, in the same shape.

    Example:
        >>> round(gh.metrics.uqi(grey, grey), 3)
        1.0
    """

    def index(m: Moments) -> Array:
        where = module_of(m.variances).where
        black, flat = m.mean_squares < 1e-8, m.variances < 1e-8  # two such windows agree
        return where(black, 1, m.mean_product / (m.mean_squares + black)) * where(
            flat, 1, m.covariance / (m.variances + flat)
        )

    return float(
        np.mean([_mean_index(*pair, np.ones(8), index) for pair in paired(original, halftone)])
    )


def _slide_by_taps(values: Array, weights: np.ndarray) -> Array:
    """Returns the weighted sum of the rows under a window, at each place where it fits."""
    count = len(values) - len(weights) + 1
    return sum(values[at : at + count] * weight for at, weight in enumerate(weights.tolist()))


def _slide_by_products(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Does the same by products with a banded matrix, which a CPU does several times as fast."""
    count, reach = len(values) - len(weights) + 1, len(weights) - 1
    whole = count - count % BLOCK
    sums = np.empty((count, values.shape[1]))
    sums[whole:] = _slide_by_taps(values[whole:], weights)
    if whole:
        banded = np.resize(np.append(weights, np.zeros(BLOCK)), (BLOCK, BLOCK + reach))
        blocks = sliding_window_view(values, BLOCK + reach, axis=0)[::BLOCK].swapaxes(1, 2)
        np.matmul(banded, blocks, out=sums[:whole].reshape(-1, BLOCK, values.shape[1]))
    return sums


def _parts(plane: Array, down: int, across: int) -> Iterator[tuple[slice, slice]]:
    """Cuts a plane into parts that overlap by so many rows and columns."""
    height, width = plane.shape
    rows, columns = (GPU_ROWS, width) if on_gpu(plane) else (STRIP_ROWS, STRIP_COLUMNS)
    for top, left in itertools.product(
        range(0, height - down, rows), range(0, width - across, columns)
    ):
        yield slice(top, top + rows + down), slice(left, left + columns + across)


def _mean_index(
    first: Array, second: Array, window: np.ndarray, index: Callable[[Moments], Array]
) -> float:
    """Averages an index over every place where the window fits.

    A window that is too large is cut.
    """
    middles = (window[max(len(window) - side, 0) // 2 :][:side] for side in first.shape)
    down, across = (weights / weights.sum() for weights in middles)
    slide = _slide_by_taps if on_gpu(first) else _slide_by_products

    def mean(values: Array) -> Array:
        return slide(slide(values, down).T, across).T

    total, count = 0.0, 0
    for part in _parts(first, len(down) - 1, len(across) - 1):
        x, y = in_levels(first[part], np.float64), in_levels(second[part], np.float64)
        mean_x, mean_y = mean(x), mean(y)
        product, squares = 2 * mean_x * mean_y, mean_x**2 + mean_y**2
        indices = index(
            Moments(product, squares, 2 * mean(x * y) - product, mean(x * x + y * y) - squares)
        )
        total, count = total + float(indices.sum()), count + indices.size
    return total / count
