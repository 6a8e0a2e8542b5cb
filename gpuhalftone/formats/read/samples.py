"""Uncommon kinds of sample, as 8 or 16 bits."""

from collections.abc import Callable

import numpy as np

from gpuhalftone.colour.light import to_srgb
from gpuhalftone.errors import ImageError
from gpuhalftone.pages.page import Strips

D50_WHITE = np.array([0.96422, 1, 0.82521])
D50_TO_SRGB = np.array(
    [
        [3.1338561, -1.6168667, -0.4906146],
        [-0.9787684, 1.9161415, 0.0334540],
        [0.0719453, -0.2289914, 1.4052427],
    ]
)


def to_unsigned(strips: Callable[[], Strips], dtype: np.dtype) -> Strips:
    """Scales samples to 8 or 16 bits.

    Signed, 32-bit and float samples are read twice, first to find their range.
    """
    if dtype in (np.uint8, np.uint16):
        yield from strips()
        return
    extremes = np.array([(strip.min(), strip.max()) for strip in strips()], np.float64)
    if not np.isfinite(extremes).all():
        raise ImageError("it holds NaN or infinity")
    low, high = _range(extremes.min(), extremes.max(), dtype)
    for strip in strips():
        scaled = (strip.astype(np.float64) - low) * (65535 / (high - low or 1))
        yield (scaled + 0.5).clip(0, 65535).astype(np.uint16)


def _range(low: float, high: float, dtype: np.dtype) -> tuple[float, float]:
    if dtype in (np.int8, np.int16) and low >= 0:
        return 0, np.iinfo(dtype).max
    if low >= -0.25 and high <= 1.5:  # 0 to 1, perhaps with a filter's overshoot
        return 0, 1
    if low >= 0:
        return 0, next((full for full in (255, 65535) if 16 < high <= full), high)
    return low, high


def unpacked(rows: np.ndarray, count: int, bits: int) -> np.ndarray:
    """Returns the first `count` samples of each row of bytes, which may straddle them."""
    places = np.unpackbits(rows, axis=1, count=count * bits).reshape(len(rows), count, bits)
    samples: np.ndarray = np.zeros(places.shape[:2], np.uint8 if bits <= 8 else np.uint32)
    for place in range(bits):
        samples = samples << 1 | places[..., place]
    return samples


def stretched(samples: np.ndarray, maximum: int) -> np.ndarray:
    """Scales samples to the full range of 8 bits where that is exact, and else of 16."""
    if 255 % maximum == 0:
        return np.asarray(samples * (255 // maximum), np.uint8)
    return np.asarray(np.rint(samples * (65535 / maximum)), np.uint16)


def lab_to_srgb(lightness: np.ndarray, opponents: np.ndarray) -> np.ndarray:
    middle = (lightness + 16) / 116
    roots = np.stack(
        [middle + opponents[..., 0] / 500, middle, middle - opponents[..., 1] / 200], -1
    )
    xyz = np.where(roots > 6 / 29, roots**3, (roots - 4 / 29) * 108 / 841) * D50_WHITE
    return np.asarray(np.rint(to_srgb(xyz @ D50_TO_SRGB.T) * 255), np.uint8)
