"""Tone curves in text files, as spreadsheets save them."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gpuhalftone.colour.inks import ink_key
from gpuhalftone.errors import ContentError, OptionError, file_errors
from gpuhalftone.user_files.curve_columns import Choice, Column, choose
from gpuhalftone.user_files.text import cells_of, decimal_commas, read_text, to_number

Curve = tuple[tuple[float, float], ...]
"""Rising pairs of (ink asked for, ink to send), from 0 to 1."""
Row = tuple[int, list[str]]
"""A line's number and its cells."""


class Shared(Curve):
    """One ink's column in a file for many inks, of which a job need not have them all."""


def named_curves(given: Any, folder: Path = Path()) -> list[tuple[str, Any]]:
    """Takes a path, "INK=path", a list of those, or a mapping. Returns each ink and its path."""
    if isinstance(given, Mapping):
        return list(given.items())
    return [
        _split_ink(each, folder) for each in (given if isinstance(given, list | tuple) else [given])
    ]


def read_curves(given: Any) -> dict[str, Curve]:
    """Returns the curves that `named_curves` finds, by the key of each ink. "" is every ink."""
    curves: dict[str, Curve] = {}
    from_columns: dict[str, Curve] = {}
    for name, path in named_curves(given):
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
                from_columns = {key: Shared(curve) for key, curve in found.items()}
            elif ink in found:
                curves[ink] = found[ink]
            else:
                raise ContentError(f"it has columns for {', '.join(found)}, and none for {ink}")
    return from_columns | curves


def _split_ink(given: Any, folder: Path) -> tuple[str, Any]:
    if isinstance(given, str) and "=" in given[1:] and not (folder / given).exists():
        ink, _, path = given.partition("=")
        return ink, path
    return "", given


def _parse(text: str) -> dict[str, Curve]:
    """Returns the file's curves, by the key of each one's ink. "" is every ink."""
    headings, rows = _table(text)
    if not rows:
        raise ContentError("no pairs of numbers were found")
    number, cells = rows[0]
    if len(headings) < 3 < len(cells) and all(re.fullmatch(r"\d+ ?%?", cell) for cell in cells):
        raise decimal_commas(number)
    columns = _columns(headings, rows)
    if len(columns) < 2:
        raise _not_a_pair(rows[0])
    choice = choose(columns)
    return {ink: _curve(rows, choice, column) for ink, column in choice.results.items()}


def _table(text: str) -> tuple[list[str], list[Row]]:
    """Returns the last line of words before the numbers, and the rows from there on."""
    rows: list[Row] = []
    headings: list[str] = []
    heading_line = ""
    for number, line in enumerate(text.splitlines(), 1):
        cells = cells_of(line)
        if not any(cells):
            continue
        if not rows and all(to_number(cell) is None for cell in cells[:2]):
            headings, heading_line = cells, line
            continue
        if not rows and headings:
            # pandas and R leave the cell over their row numbers empty, or leave it out.
            unheaded = _empty_cells(heading_line) - _empty_cells(line)
            unheaded = unheaded or (line.startswith('"1"') and len(cells) == len(headings) + 1)
            headings = [""] * unheaded + headings
        rows.append((number, cells))
    return headings, rows


def _empty_cells(line: str) -> int:
    """Counts those at the start of a line."""
    start = re.match(r'(?: *(?:"")?[,;\t|])*', line)
    return len(re.findall(r"[,;\t|]", start[0])) if start else 0


def _columns(headings: list[str], rows: list[Row]) -> list[Column]:
    """Returns the columns in which at least half of the rows have a number."""
    columns: list[Column] = []
    for place in range(max(len(headings), len(rows[0][1]))):
        numbers = [to_number(cells[place]) for _, cells in rows if place < len(cells)]
        values = [value for value in numbers if value is not None]
        heading = headings[place] if place < len(headings) else ""
        if 2 * len(values) >= len(rows):
            columns.append(Column(place, heading, values))
        elif len(columns) > 1 and not heading:  # a note begins, and may have numbers in it
            break
    return columns


def _not_a_pair(row: Row) -> ContentError:
    return ContentError(f"line {row[0]} should have two numbers, not {' '.join(row[1])!r:.60}")


def _curve(rows: list[Row], choice: Choice, result: Column) -> Curve:
    pairs: list[tuple[float, float]] = []
    percent = [False, False]
    for number, cells in rows:
        both = [cells[each.place] for each in (choice.given, result) if each.place < len(cells)]
        numbers = [value for value in map(to_number, both) if value is not None]
        if len(numbers) < 2:
            raise _not_a_pair((number, cells))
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
    if choice.is_measured:
        pairs = [(printed, sent) for sent, printed in pairs if 0 < printed < 1]
    curve = dict(pairs)
    if len(curve) < len(set(pairs)):
        raise ContentError("the curve gives two different outputs for one input")
    return tuple(sorted({0.0: 0.0, 1.0: 1.0, **curve}.items()))


def _full_scale(columns: list[tuple[float, ...]], percent: list[bool], index: int) -> float:
    highest = max(columns[index]) if any(percent) else max(map(max, columns))
    if highest <= 1 or (max(columns[index]) == 1 and highest >= 100):
        return 1.0
    return 255.0 if highest == 255 else 100.0
