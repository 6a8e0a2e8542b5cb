"""Small tables of numbers that users give as arrays or as text."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuhalftone.errors import OptionError


def text_rows(text: str) -> list[list[str]]:
    """In one line, rows end at a semicolon. In several, cells may be as spreadsheets save them."""
    lines = [line for line in text.replace('"', "").splitlines() if line.strip(" \t,;\x1a")]
    if len(lines) == 1:
        lines = lines[0].split(";")
    elif re.search(r"\d,\d", text) and re.search(r"[^,\s][;\t]\S", text):
        lines = [line.replace(",", ".") for line in lines]  # commas are then decimal marks
    rows = (re.sub(r"[,;]", " ", line).split() for line in lines)
    return [row for row in rows if row]


def to_numbers(name: str, given: Any) -> NDArray[np.float64]:
    try:
        numbers = np.array(text_rows(given) if isinstance(given, str) else given, np.float64)
    except (TypeError, ValueError):
        raise OptionError(
            f"{name} must be numbers in rows of equal length, not {given!r:.60}"
        ) from None
    if numbers.size == 0 or not np.isfinite(numbers).all():
        raise OptionError(f"{name} must hold at least one number, and only finite ones")
    return numbers


def to_whole_numbers(name: str, given: Any, low: int, high: int) -> NDArray[np.int64]:
    numbers = to_numbers(name, given)
    if (numbers % 1 != 0).any() or numbers.min() < low or numbers.max() > high:
        raise OptionError(f"{name} must hold whole numbers from {low} to {high}")
    return numbers.astype(np.int64)


def to_resolution(given: Any) -> tuple[float, float]:
    """Dots per inch across and down, from one number, a pair, or text such as '600x300'."""
    text_or_numbers = given.lower().replace("x", " ") if isinstance(given, str) else given
    numbers = to_numbers("dpi", text_or_numbers).ravel()
    if len(numbers) > 2 or numbers.min() < 1 or numbers.max() > 100_000:
        raise OptionError(f"dpi must be one or two numbers from 1 to 100000, not {given!r}")
    return float(numbers[0]), float(numbers[-1])
