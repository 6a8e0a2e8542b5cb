"""Tone curves in two-column text files, as spreadsheets save them."""

import csv
import math
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gpuhalftone.errors import OptionError
from gpuhalftone.pages.page import file_errors
from gpuhalftone.pages.text import read_text

Curve = tuple[tuple[float, float], ...]
"""Rising pairs of (ink asked for, ink to send), from 0 to 1."""


def read_curves(given: Any) -> dict[str, Curve]:
    """A path, "INK=path", a list of those, or a mapping from inks to paths. "" is every ink."""
    if isinstance(given, Mapping):
        named = list(given.items())
    else:
        named = [
            _split_ink(each) for each in (given if isinstance(given, list | tuple) else [given])
        ]
    curves: dict[str, Curve] = {}
    for ink, path in named:
        ink = str(ink).upper()
        if ink not in ("", *"CMYKRGB") or not isinstance(path, str | os.PathLike):
            raise OptionError(f"a curve is a path, for every ink or one of CMYKRGB, not {given!r}")
        if ink in curves:
            raise OptionError(f"two curves were given for {ink or 'every ink'}")
        with file_errors(path):
            curves[ink] = _parse(read_text(Path(path)))
    return curves


def _split_ink(given: Any) -> tuple[str, Any]:
    if isinstance(given, str) and re.match(r"[A-Za-z]=", given) and not Path(given).exists():
        return given[0], given[2:]
    return "", given


def _number(cell: str) -> float | None:
    try:
        value = float(cell.replace("%", "").replace(",", "."))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def _cells(line: str) -> list[str]:
    delimiter = next((mark for mark in ";\t|" if mark in line), ",")
    cells = [
        cell.strip()
        for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    ]
    words = re.sub(r"\s+%", "%", line).split()
    if len(words) == 2 and all(
        _number(word) is not None and word.strip(",") == word for word in words
    ):
        return words
    return [cell for cell in cells if cell] if len(cells) > 1 else words


def _parse(text: str) -> Curve:
    pairs: list[tuple[float, float]] = []
    headings, percent = ["", ""], [False, False]
    for line_number, line in enumerate(text.splitlines(), 1):
        cells = _cells(line.partition("#")[0].strip("\x1a \xa0") or ",")
        numbers = [number for number in map(_number, cells) if number is not None]
        if len(cells) == len(numbers) == 2:
            pairs.append((numbers[0], numbers[1]))
            percent = [was or "%" in cell for was, cell in zip(percent, cells, strict=True)]
        elif numbers or (cells and pairs):
            raise ValueError(
                f"line {line_number} should hold two numbers, not {line.strip()!r:.60}"
            )
        elif cells:
            headings = [cells[0], cells[-1]]
    if not pairs:
        raise ValueError("no pairs of numbers were found")
    columns = list(zip(*pairs, strict=True))
    scales = [
        100.0 if marked else _full_scale(columns, percent, i) for i, marked in enumerate(percent)
    ]
    pairs = [(first / scales[0], second / scales[1]) for first, second in pairs]
    if not all(0 <= value <= 1 for pair in pairs for value in pair):
        raise ValueError(
            "values must lie in 0 to 1, 0 to 100 percent, or 0 to 255 with a row for 255"
        )
    if re.match(r"out|measured|printed", headings[0], re.I) and headings[0] != headings[1]:
        pairs, headings = [(second, first) for first, second in pairs], headings[::-1]
    if re.match(r"measured|printed", headings[1], re.I):  # what the press did, to be undone
        pairs = [(printed, sent) for sent, printed in pairs if 0 < printed < 1]
    curve = dict(pairs)
    if len(curve) < len(set(pairs)):
        raise ValueError("one tone is given two different values")
    return tuple(sorted({0.0: 0.0, 1.0: 1.0, **curve}.items()))


def _full_scale(columns: list[tuple[float, ...]], percent: list[bool], index: int) -> float:
    highest = max(columns[index]) if any(percent) else max(map(max, columns))
    return 1.0 if highest <= 1 else 255.0 if highest == 255 else 100.0
