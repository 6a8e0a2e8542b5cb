"""Measures that compare means, variances and covariance in a sliding window."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gpuhalftone.arrays import module_of
from gpuhalftone.methods.numbers import Array
from gpuhalftone.metrics.planes import in_levels, paired, strips


class Moments(NamedTuple):
    mean_product: Array  # twice the product of the means
    mean_squares: Array
    covariance: Array  # twice
    variances: Array


def ssim(original: Any, halftone: Any) -> float:
    """Wang's mean structural similarity, with the 11x11 Gaussian window of sigma 1.5."""
    return float(np.mean([plane_ssim(*pair) for pair in paired(original, halftone)]))


def plane_ssim(first: Array, second: Array) -> float:
    """Float planes may stray outside 0 to 1."""
    dark, flat = (0.01 * 255) ** 2, (0.03 * 255) ** 2

    def index(m: Moments) -> Array:
        return (
            (m.mean_product + dark)
            * (m.covariance + flat)
            / ((m.mean_squares + dark) * (m.variances + flat))
        )

    return _mean_index(first, second, np.exp(-0.5 * (np.arange(-5, 6) / 1.5) ** 2), index)


def uqi(original: Any, halftone: Any) -> float:
    """Wang and Bovik's universal quality index, with a flat 8x8 window."""

    def index(m: Moments) -> Array:
        where = module_of(m.variances).where
        black, flat = m.mean_squares < 1e-8, m.variances < 1e-8  # two such windows agree
        return where(black, 1, m.mean_product / (m.mean_squares + black)) * where(
            flat, 1, m.covariance / (m.variances + flat)
        )

    return float(
        np.mean([_mean_index(*pair, np.ones(8), index) for pair in paired(original, halftone)])
    )


def _mean_index(
    first: Array, second: Array, window: np.ndarray, index: Callable[[Moments], Array]
) -> float:
    """Over every place where the window fits. One that is too large is cut to its middle."""
    middles = (window[max(len(window) - side, 0) // 2 :][:side] for side in first.shape)
    down, across = ((weights / weights.sum()).tolist() for weights in middles)

    def mean(values: Array) -> Array:
        for weights in (down, across):
            count = len(values) - len(weights) + 1
            total = values[:count] * weights[0]
            for offset, weight in enumerate(weights[1:], 1):
                total += values[offset : offset + count] * weight
            values = total.T
        return values

    total, count = 0.0, 0
    for rows in strips(first, overlap=len(down) - 1):
        x, y = in_levels(first[rows], np.float64), in_levels(second[rows], np.float64)
        mean_x, mean_y = mean(x), mean(y)
        product, squares = 2 * mean_x * mean_y, mean_x**2 + mean_y**2
        indices = index(
            Moments(product, squares, 2 * mean(x * y) - product, mean(x * x + y * y) - squares)
        )
        total, count = total + float(indices.sum()), count + indices.size
    return total / count
