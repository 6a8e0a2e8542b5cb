"""The number format and the hash that every back end shares. `portable/` is the C++ twin."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = Any
"""A NumPy or a CuPy array."""

WHITE = 2040
"""Full scale of a tone: 8-bit values map to it exactly, and a 4x4 sum still fits in 16 bits."""

FINE = 8
"""Causal diffusion carries its errors in this many parts of a tone step."""

HALF = WHITE * FINE // 2
"""The threshold of causal diffusion. Incoming error is held under it, so solids stay solid."""

WEIGHT_BITS = 15
"""Diffusion weights are fractions of 2**15."""

LIFT = 8192
"""Refinement adds this to the seen error of a white pixel, and takes it from that of a black one.

Only a white and a black neighbour can then show a gain.
"""


def ceil_div(value: int, divisor: int) -> int:
    """Returns the quotient, rounded up."""
    return -(-value // divisor)


def round_up(value: int, multiple: int) -> int:
    """Returns the least multiple that is not under `value`."""
    return ceil_div(value, multiple) * multiple


def share(error: Any, weight: Any) -> Any:
    """Returns the part of an error that a weight passes on, rounded."""
    return (error * weight + (1 << WEIGHT_BITS - 1)) >> WEIGHT_BITS


def mix(key: ArrayLike, value: ArrayLike) -> NDArray[np.uint32]:
    """Folds `value` into a 32-bit hash."""
    with np.errstate(over="ignore"):
        h = np.asarray(key).astype(np.uint32)
        h = h + (np.asarray(value).astype(np.uint32) + np.uint32(1)) * np.uint32(0x9E3779B9)
        h = (h ^ (h >> 16)) * np.uint32(0x7FEB352D)
        h = (h ^ (h >> 15)) * np.uint32(0x846CA68B)
    return np.asarray(h ^ (h >> 16), np.uint32)


def mix16(key: NDArray[np.uint32], column: ArrayLike) -> NDArray[np.uint16]:
    """Hashes a column under its row's key, with nothing wider than a 16-bit vector lane."""
    with np.errstate(over="ignore"):
        h = (np.asarray(column).astype(np.uint16) + key.astype(np.uint16)) * np.uint16(0x88B5)
        h = (h ^ (h >> 8) ^ (key >> 16).astype(np.uint16)) * np.uint16(0xDB2D)
    return np.asarray(h ^ (h >> 9), np.uint16)
