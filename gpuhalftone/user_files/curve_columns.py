"""Decides which columns of a table are a curve, by their headings, and refuses to guess."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from gpuhalftone.colour.inks import LETTERS, ink_key
from gpuhalftone.errors import ContentError

COUNTER = r"(unnamed|index|level) ?\d*|(patch|step|sample|row)?( ?(no|nr|id|num|number|index))?|n|i"
INPUT = r"\b(in|input|tint|sent|nominal|tone|ein|eingabe|eingang|entr[eé]e|entrada|ingresso)\b"
OUTPUT = r"^out|\b(out|output|send|corrected|aus|ausgabe|ausgang|sortie|salida|uscita)\b"
PRINTED = r"\b(measured|printed)\b"
LIGHTNESS = r"(^|\b(cie|lab|measured) ?)l( ?star)?$|\b(lightness|luminance|reflectance|xyz)\b"
READING = r"^o?d$|^d (vis|red|green|blue)|\b(dens\w*|area|tvi|gain|readings?|actual)\b"
REMARK = r"\b(notes?|comments?|remarks?|diff\w*|delta|error|total|sum|date|time)\b"
HIGHEST_DENSITY = 6


class Column(NamedTuple):
    """A column of numbers. `place` counts from 0, and the heading may be empty."""

    place: int
    heading: str
    values: Sequence[float]

    def __str__(self) -> str:
        return f"column {self.heading!r}" if self.heading else f"column {self.place + 1}"

    @property
    def words(self) -> str:
        """The heading in small letters, without its unit or any other mark."""
        return " ".join(re.findall(r"[^\W_]+", re.sub(r"[(\[].*", "", self.heading).lower()))

    def says(self, pattern: str) -> bool:
        return bool(re.search(pattern, self.words))

    @property
    def counts_rows(self) -> bool:
        """Whether it runs 0, 1, 2 or 1, 2, 3, and stops short of being every tint."""
        first, count = self.values[0], len(self.values)
        steps_by_one = list(self.values) == [first + row for row in range(count)]
        return steps_by_one and first in (0, 1) and count > 2 and self.values[-1] not in (100, 255)


class Choice(NamedTuple):
    """The ink asked for, and the ink to send, by the key of each ink. "" is every ink."""

    given: Column
    results: dict[str, Column]
    is_measured: bool = False
    """Whether the results are what the press did, which is to be undone."""


def choose(columns: Sequence[Column]) -> Choice:
    """Picks the curves among two or more columns."""
    while len(columns) > 2 and _is_counter(columns[0], columns[1:]):
        columns = columns[1:]
    if len(columns) == 2:
        return _of_two(*columns)
    given = next((each for each in columns if _is_input(each)), columns[0])
    others = [each for each in columns if each is not given and not each.says(REMARK)]
    others = [each for each in others if not (each.words and re.fullmatch(COUNTER, each.words))]
    outputs = [each for each in others if each.says(OUTPUT)]
    if len(outputs) == 1 and (_is_input(given) or outputs[0] is columns[1]):
        return _of_two(given, outputs[0])
    if len(others) == 1:
        return _of_two(given, others[0])
    for each in others:
        if each.says(f"{PRINTED}|{LIGHTNESS}|{READING}"):
            raise _readings(each)
    inks = {ink_key(each.heading): each for each in others if each.heading}
    has_letters = len(inks.keys() & set(LETTERS)) > 1
    if not inks or outputs or (len(inks) < len(others) and not has_letters):
        raise ContentError(
            f"it has {len(columns)} columns of numbers, and its headings do not say which two are "
            "the curve; head them input and output"
        )
    for ink, each in inks.items():
        if ink in LETTERS or not has_letters:
            _check_is_ink(given, each)
    return Choice(given, inks)


def _is_input(column: Column) -> bool:
    return column.says(INPUT) and not column.says(f"{OUTPUT}|{PRINTED}")


def _is_counter(first: Column, others: Sequence[Column]) -> bool:
    if _is_input(first):
        return False
    is_unnamed = re.fullmatch(COUNTER, first.words)
    return first.counts_rows or bool(is_unnamed and any(map(_is_input, others)))


def _of_two(first: Column, second: Column) -> Choice:
    if first.says(r"^(out|measured|printed)") and first.heading != second.heading:
        first, second = second, first
    reaches_solid = max(second.values) == 1 or max(second.values) >= 50
    if first.counts_rows and reaches_solid and not _is_input(first):
        raise ContentError(f"{first} only numbers the rows; the ink asked for needs a column")
    is_printed = second.says(PRINTED)
    is_reading = second.says(READING) and not second.says(OUTPUT)
    is_printed_area = is_printed and second.says(r"\barea\b")
    if second.says(LIGHTNESS) or (is_reading and not is_printed_area):
        raise _readings(second)
    _check_is_ink(first, second)
    return Choice(first, {"": second}, is_printed)


def _check_is_ink(given: Column, result: Column) -> None:
    """Refuses lightness, which falls as the ink rises, and densities, whatever their heading."""
    by_tint = [value for _, value in sorted(zip(given.values, result.values, strict=False))]
    falls = by_tint[-1] < by_tint[0] and not result.says(OUTPUT)
    if falls or (max(given.values) >= 100 and 1 < max(result.values) < HIGHEST_DENSITY):
        raise _readings(result)


def _readings(column: Column) -> ContentError:
    return ContentError(
        f"{column} holds readings of a print, and not the ink to send; "
        "`gpuhalftone calibrate` makes a curve from readings"
    )
