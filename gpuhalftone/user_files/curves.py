"""Tone curves in text files, as spreadsheets save them."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gpuhalftone.colour.inks import PROCESS_INKS, ink_key
from gpuhalftone.errors import ContentError, OptionError, file_errors
from gpuhalftone.user_files.text import cells_of, decimal_commas, read_text, to_number

Curve = tuple[tuple[float, float], ...]
"""Rising pairs of (ink asked for, ink to send), from 0 to 1."""
Row = tuple[int, list[str]]
"""A line's number and its cells."""


def read_curves(given: Any) -> dict[str, Curve]:
    """A path, "INK=path", a list of those, or a mapping from inks to paths. "" is every ink."""
    if isinstance(given, Mapping):
        named = list(given.items())
    else:
        named = [
            _split_ink(each) for each in (given if isinstance(given, list | tuple) else [given])
        ]
    curves: dict[str, Curve] = {}
    from_columns: dict[str, Curve] = {}
    for name, path in named:
        ink = ink_key(str(name))
        if not isinstance(path, str | os.PathLike):
            raise OptionError(f"a curve is a path, for every ink or for one, not {given!r}")
        if ink in curves or (not ink and from_columns):
            raise OptionError(f"two curves were given for {ink or 'every ink'}")
        with file_errors(path):
            found = _parse(read_text(Path(path)))
            if "" in found:
                curves[ink] = found[""]
            elif not ink:
                from_columns = found
            elif ink in found:
                curves[ink] = found[ink]
            else:
                raise ContentError(f"it has columns for {', '.join(found)}, and none for {ink}")
    return from_columns | curves


def _split_ink(given: Any) -> tuple[str, Any]:
    if isinstance(given, str) and "=" in given[1:] and not Path(given).exists():
        ink, _, path = given.partition("=")
        return ink, path
    return "", given


def _parse(text: str) -> dict[str, Curve]:
    """The second column is the curve, unless several are headed by the names of inks."""
    rows: list[Row] = []
    headings: list[str] = []
    for number, line in enumerate(text.splitlines(), 1):
        cells = cells_of(line)
        if not any(cells):
            continue
        if rows or any(to_number(cell) is not None for cell in cells[:2]):
            rows.append((number, cells))
        else:
            headings = cells
    if not rows:
        raise ContentError("no pairs of numbers were found")
    number, cells = rows[0]
    if len(headings) < 3 < len(cells) and all(re.fullmatch(r"\d+ ?%?", cell) for cell in cells):
        raise decimal_commas(number)
    inks = {
        ink_key(name): at
        for at, name in enumerate(headings)
        if at and ink_key(name) in (*PROCESS_INKS, *"RGB")
    }
    if len(inks) < 2:
        return {"": _curve(rows, 1, [*headings, "", ""][:2])}
    return {ink: _curve(rows, column, ["", ""]) for ink, column in inks.items()}


def _curve(rows: list[Row], column: int, headings: list[str]) -> Curve:
    pairs: list[tuple[float, float]] = []
    percent = [False, False]
    for number, cells in rows:
        both = cells[:1] + cells[column : column + 1]
        numbers = [value for value in map(to_number, both) if value is not None]
        if len(numbers) < 2:
            raise ContentError(
                f"line {number} should start with two numbers, not {' '.join(cells)!r:.60}"
            )
        pairs.append((numbers[0], numbers[1]))
        percent = [was or "%" in cell for was, cell in zip(percent, both, strict=True)]
    columns = list(zip(*pairs, strict=True))
    scales = [
        100.0 if marked else _full_scale(columns, percent, i) for i, marked in enumerate(percent)
    ]
    pairs = [(first / scales[0], second / scales[1]) for first, second in pairs]
    if not all(0 <= value <= 1 for pair in pairs for value in pair):
        raise ContentError(
            "values must lie in 0 to 1, 0 to 100 percent, or 0 to 255 with a row for 255"
        )
    if re.match(r"out|measured|printed", headings[0], re.I) and headings[0] != headings[1]:
        pairs, headings = [(second, first) for first, second in pairs], headings[::-1]
    if re.match(r"measured|printed", headings[1], re.I):  # what the press did, to be undone
        pairs = [(printed, sent) for sent, printed in pairs if 0 < printed < 1]
    curve = dict(pairs)
    if len(curve) < len(set(pairs)):
        raise ContentError("the curve gives two different outputs for one input")
    return tuple(sorted({0.0: 0.0, 1.0: 1.0, **curve}.items()))


def _full_scale(columns: list[tuple[float, ...]], percent: list[bool], index: int) -> float:
    highest = max(columns[index]) if any(percent) else max(map(max, columns))
    if highest <= 1:
        return 1.0
    return 255.0 if highest == 255 else 100.0
