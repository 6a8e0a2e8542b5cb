"""Numbers, lengths and transforms, as SVG writes them."""

import math
import re

import numpy as np

CSS_DPI = 96
NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
PIXELS = {
    "": 1,
    "px": 1,
    "in": CSS_DPI,
    "cm": CSS_DPI / 2.54,
    "mm": CSS_DPI / 25.4,
    "q": CSS_DPI / 101.6,
    "pt": CSS_DPI / 72,
    "pc": CSS_DPI / 6,
    "em": 16,
    "rem": 16,
    "ex": 8,
}
"""CSS pixels in each unit, at the usual size of font."""


def numbers_in(text: str) -> list[float]:
    return list(filter(math.isfinite, map(float, re.findall(NUMBER, text))))


def pixels(length: str, whole: float | None = None) -> float | None:
    """Returns a CSS length in pixels, or None if it is no length. A percentage is of `whole`."""
    found = re.fullmatch(rf"\s*({NUMBER})\s*([a-z%]*)\s*", length.lower())
    if not found or not math.isfinite(float(found[1])):
        return None
    unit = whole and whole / 100 if found[2] == "%" else PIXELS.get(found[2])
    return float(found[1]) * unit if unit else None


def linear_part(transform: str) -> np.ndarray:
    """Returns how a list of transforms scales, turns and skews, as a 2 x 2 matrix."""
    total = np.eye(2)
    for name, arguments in re.findall(r"(\w+)\s*\(([^)]*)\)", transform):
        values = numbers_in(arguments) or [0]
        angle = math.radians(values[0])
        cosine, sine, tangent = math.cos(angle), math.sin(angle), math.tan(angle)
        steps = {
            "matrix": np.resize(values, (2, 2)).T,
            "scale": np.diag([values[0], values[-1]]),
            "rotate": np.array([[cosine, -sine], [sine, cosine]]),
            "skewX": np.array([[1, tangent], [0, 1]]),
            "skewY": np.array([[1, 0], [tangent, 1]]),
        }
        total = total @ steps.get(name, np.eye(2))
    return total
