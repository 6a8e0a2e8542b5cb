"""Between sRGB and linear light, in which dots mix. Both run from 0 to 1."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
DARK_STOCK = 0.18
"""A stock that reflects less is dark: its inks are there to lighten it."""
BLACK_STOCK = 0.044
"""One that reflects less than this, which is 25 in L*, serves as the picture's black."""


def to_linear(srgb: ArrayLike) -> Floats:
    """Turns sRGB values from 0 to 1 into linear light."""
    value = np.asarray(srgb, np.float64)
    return np.where(value <= 0.04045, value / 12.92, ((value + 0.055) / 1.055) ** 2.4)


def to_srgb(light: ArrayLike) -> Floats:
    """Turns linear light from 0 to 1 into sRGB values."""
    value = np.clip(np.asarray(light, np.float64), 0, 1)
    return np.where(value <= 0.0031308, value * 12.92, 1.055 * value ** (1 / 2.4) - 0.055)


def luminance(srgb: ArrayLike) -> float:
    """Returns the share of white light that one colour reflects."""
    return float(TO_XYZ[1] @ to_linear(srgb))
