"""Small tables of numbers that users give as arrays or as text."""

import itertools
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuhalftone.errors import OptionError


def text_rows(text: str) -> list[list[str]]:
    """Splits a table into cells.

    In one line, rows end at a semicolon. In several, cells may be as spreadsheets save them.

    An empty cell with a full one before or after it, in its row or its column, stays in as "".
    """
    lines = [line for line in text.replace('"', "").splitlines() if line.strip(" \t,;\x1a")]
    if len(lines) == 1:
        lines = [line for line in lines[0].split(";") if line.strip(" \t,\x1a")]
    elif re.search(r"\d,\d", text) and re.search(r"[^,\s][;\t]\S|\d,\d+ +\d|\d +\d+,\d", text):
        lines = [line.replace(",", ".") for line in lines]  # commas are then decimal marks
    if not any(re.search(r"\S\t*[,;]\s*\S", line) for line in lines):
        return [re.sub(r"[,;\x1a]", " ", line).split() for line in lines]
    rows = [
        [word for cell in re.split("[,;]", line.strip("\x1a")) for word in cell.split() or [""]]
        for line in lines
    ]
    columns = [column for column in itertools.zip_longest(*rows, fillvalue="") if any(column)]
    return [list(row) for row in zip(*columns, strict=True)]


def to_numbers(name: str, given: Any) -> NDArray[np.float64]:
    rows = text_rows(given) if isinstance(given, str) else given
    try:
        if np.iscomplexobj(rows):
            raise TypeError
        numbers = np.array(rows, np.float64)
    except (TypeError, ValueError):
        fault = next(_faults(rows), "") if isinstance(given, str) else ""
        raise OptionError(
            f"{name} must be numbers in rows of equal length, {fault or f'not {given!r:.60}'}"
        ) from None
    if numbers.size == 0 or not np.isfinite(numbers).all():
        raise OptionError(f"{name} must hold at least one number, and only finite ones")
    return numbers


def _faults(rows: list[list[str]]) -> Iterator[str]:
    for number, row in enumerate(rows, 1):
        for cell in row:
            try:
                float(cell)
            except ValueError:
                yield f"and row {number} has {f'{cell!r:.20}' if cell else 'an empty cell'}"
        if len(row) != len(rows[0]):
            yield f"and row {number} has {len(row)} where row 1 has {len(rows[0])}"


def to_whole_numbers(name: str, given: Any, low: int, high: int) -> NDArray[np.int64]:
    numbers = to_numbers(name, given)
    if (numbers % 1 != 0).any() or numbers.min() < low or numbers.max() > high:
        raise OptionError(f"{name} must hold whole numbers from {low} to {high}")
    return numbers.astype(np.int64)


def to_resolution(given: Any) -> tuple[float, float]:
    """Returns dots per inch across and down, from one number, a pair, or text such as '600x300'."""
    text_or_numbers = given.lower().replace("x", " ") if isinstance(given, str) else given
    numbers = to_numbers("dpi", text_or_numbers).ravel()
    if len(numbers) > 2 or numbers.min() < 1 or numbers.max() > 100_000:
        raise OptionError(f"dpi must be one or two numbers from 1 to 100000, not {given!r}")
    return float(numbers[0]), float(numbers[-1])


def resolution_text(dpi: tuple[float, float]) -> str:
    """Returns a resolution as users write it: '600', or '600x300'."""
    return "x".join(dict.fromkeys(f"{each:g}" for each in dpi))
