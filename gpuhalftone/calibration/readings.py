"""An instrument's readings of a wedge: CGATS, Argyll's .ti3, or CSV."""

import re
import shlex
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpuhalftone.calibration.response import LEAST_STEPS, Ramp
from gpuhalftone.calibration.spectra import tristimulus
from gpuhalftone.colour.inks import ink_key
from gpuhalftone.colour.light import Floats
from gpuhalftone.errors import ContentError, decoding
from gpuhalftone.user_files.text import cells_of, decimal_commas, to_number

HEADINGS = {
    "lightness": r"(CIE_?)?(LAB_?)?L(_?STAR|IGHTNESS)?",
    "density": r"(OPTICAL_)?(D|O_?D|DENS\w*)(_VIS\w*|_MAJOR_FILTER)?|D_VIS\w*",
    "percent": r"\w*(AREA|PRINTED|COVERAGE|PERCENT|TVI?$)\w*",
}
SENT = r"INPUT|IN|INK|TINT|SENT|NOMINAL|TONE|GR[AE]Y(_K)?|K_K"
COUNTERS = r"(SAMPLE|PATCH|STEP)?_?(ID|NO|NAME|LOC|NUMBER|INDEX)?"
FILTERS = {"C": "RED", "R": "RED", "M": "GREEN", "G": "GREEN", "Y": "BLUE", "B": "BLUE", "K": "VIS"}
HIGHEST_DENSITY = 6
SPECTRAL = r"(?:SPECTRAL|SPECTRUM|SPEC|R)?_?(?:NM)?_?([3-8]\d\d)(?:_0+)?_?(?:NM)?"
LAB_OFFSETS = {
    "X": (r"(CIE_?)?(LAB_?)?A(_?STAR)?", 116 / 500),
    "Z": (r"(CIE_?)?(LAB_?)?B(_?STAR)?", -116 / 200),
}
"""L* plus so much of a* is to X as L* is to Y, and likewise with b* for Z."""
MANY_INKS = r"(?:PC)?(\d+|[A-F])CLR_\d+|PC(\d+)_\d+|(CMYK[A-Z]+|[A-Z]*CMY[A-Z]{2,})_\w+"


class Table(NamedTuple):
    """The headings and rows of a file of readings."""

    headings: list[str]
    """In capitals, with underscores for all else. Empty ones stand for none."""
    rows: list[tuple[int, list[str]]]
    """With the numbers of their lines."""

    def find(self, pattern: str) -> int | None:
        return next(
            (at for at, name in enumerate(self.headings) if name and re.fullmatch(pattern, name)),
            None,
        )

    def column(self, at: int) -> Floats:
        values = [to_number(cells[at]) if at < len(cells) else None for _, cells in self.rows]
        if None in values:
            number, cells = self.rows[values.index(None)]
            raise ContentError(
                f"line {number} should have a number in column {at + 1}: {' '.join(cells)!r:.60}"
            )
        return np.array(values, float)


def parse_readings(text: str, unit: str | None) -> dict[str, Ramp]:
    """Gives each ink's ramp. `unit` says what the readings are, where no heading does."""
    table = _cgats(text) if "BEGIN_DATA_FORMAT" in text else _csv(text)
    if not table.rows:
        raise ContentError("no readings were found in it")
    if (inks := sum(bool(re.fullmatch(MANY_INKS, name)) for name in table.headings)) > 1:
        raise ContentError(
            f"it holds readings of a device with {inks} inks, and only grey, RGB and CMYK charts "
            "can be read; save each ink's ramp as a CSV of tints and readings, and calibrate each"
        )
    ramps = dict(
        _device_ramps(table, unit)
        if table.find(r"(CMYK?|RGB)_\w") is not None
        else _plain_ramps(table, unit)
    )
    if not ramps:
        raise ContentError("no ink has a ramp of its own, which needs rows whose other inks are 0")
    return ramps


def _heading(cell: str) -> str:
    return re.sub(r"[\W_]+", "_", cell.upper()).strip("_")


def _cgats(text: str) -> Table:
    """Reads the first table of a CGATS file."""
    table, section = Table([], []), ""
    for number, line in enumerate(text.splitlines(), 1):
        if line.strip(" \t\x1a") == "END_DATA":
            return table
        if found := re.match(r"\s*(BEGIN_DATA(_FORMAT)?)\b", line):
            section, line = found[1], line[found.end() :]
        if section == "BEGIN_DATA_FORMAT":
            names, end, _ = line.partition("#")[0].partition("END_DATA_FORMAT")
            table.headings.extend(map(_heading, names.split()))
            section = "" if end else section
        elif section and (cells := _words(line, number)):
            if len(cells) != len(table.headings):
                raise ContentError(
                    f"line {number} has {len(cells)} values, for {len(table.headings)} fields"
                )
            table.rows.append((number, cells))
    raise ContentError("the file is truncated: it has no END_DATA")


def _words(line: str, number: int) -> list[str]:
    with decoding(f"line {number}", ValueError):
        return shlex.split(line, comments=True)


def _csv(text: str) -> Table:
    table = Table([], [])
    for number, line in enumerate(text.splitlines(), 1):
        cells = cells_of(line)
        if not any(cells):
            continue
        are_numbers = [to_number(cell) is not None for cell in cells]
        if table.rows or are_numbers[0] or sum(are_numbers) > 1:
            table.rows.append((number, cells))
        else:
            table.headings[:] = map(_heading, cells if len(cells) > 1 else line.split())
    for number, cells in table.rows[:1]:
        if len(cells) > max(len(table.headings), 2) and all(map(str.isdecimal, cells)):
            raise decimal_commas(number)
    return table


def _device_ramps(table: Table, unit: str | None) -> Iterator[tuple[str, Ramp]]:
    """Finds the ramps in a chart that has a column for each ink's tint."""
    columns = {
        name[-1]: table.column(at)
        for at, name in enumerate(table.headings)
        if re.fullmatch(r"(CMYK?|RGB)_\w", name)
    }
    tints = _in_percent(np.array(list(columns.values())))
    tints = 100 - tints if "R" in columns else tints
    alone = {ink: tints.sum(axis=0) == own for ink, own in zip(columns, tints, strict=True)}
    ramps = {
        ink: (own, alone[ink])
        for ink, own in zip(columns, tints, strict=True)
        if len(set(own[alone[ink]])) >= LEAST_STEPS
    }
    if not ramps and "R" in columns:
        ramps = {"K": (tints[0], np.ptp(tints, axis=0) == 0)}
    for ink, (own, rows) in ramps.items():
        reflectance = _named_reflectance(table, ink, unit)
        if reflectance is None:
            raise ContentError("it has no readings of L*, XYZ, spectra, density or area")
        yield ink, Ramp(own[rows], reflectance[rows])


def _plain_ramps(table: Table, unit: str | None) -> Iterator[tuple[str, Ramp]]:
    """Finds the ramps in one column of tints, with a column of readings for one ink or for each."""
    width = max(len(table.headings), 2)
    free = [
        at
        for at in range(width)
        if not (any(table.headings[at : at + 1]) and re.fullmatch(COUNTERS, table.headings[at]))
    ]
    free = free if len(free) > 1 else list(range(width))
    lightness, named = table.find(r"GR[AE]Y_W|W_W"), table.find(rf"({SENT})(_\w+)?")
    at = next(each for each in (lightness, named, free[0]) if each is not None)
    sent = _in_percent(table.column(at))
    sent = sent if lightness is None else 100 - sent
    others = Table([name * (place != at) for place, name in enumerate(table.headings)], table.rows)
    inks = {
        ink_key(name): place
        for place, name in enumerate(others.headings)
        if ink_key(name) in FILTERS
    }
    if len(inks) < 2 and (reflectance := _named_reflectance(others, "K", unit)) is not None:
        yield "K", Ramp(sent, reflectance)
        return
    for ink, place in (inks or {"K": next(each for each in free if each != at)}).items():
        values = table.column(place)
        yield ink, Ramp(sent, _reflectance(values, unit or _guess_unit(sent, values)))


def _in_percent(tints: Floats) -> Floats:
    highest = tints.max()
    return (tints * (100 / highest if highest in (1, 255, 65535) else 1)).round(6)


def _named_reflectance(table: Table, ink: str, unit: str | None) -> Floats | None:
    """Gives reflectances in the light that the ink takes away, where the readings have colour."""
    axis = {"RED": "X", "BLUE": "Z"}.get(FILTERS[ink], "Y")
    if unit is None and (at := table.find(f"XYZ_{axis}")) is not None:
        return table.column(at)
    for kind, pattern in HEADINGS.items():
        at = table.find(f"D_{FILTERS[ink]}") if kind == "density" else None
        at = table.find(pattern) if at is None else at
        if at is not None and unit in (None, kind):
            values = table.column(at)
            if kind == "lightness" and axis in LAB_OFFSETS:
                heading, scale = LAB_OFFSETS[axis]
                if (opponent := table.find(heading)) is not None:
                    _reflectance(values, kind)  # which refuses values that are no L*
                    return _from_lightness(values + table.column(opponent) * scale)
            return _reflectance(values, kind)
    spectral = {
        int(found[1]): table.column(at)
        for at, name in enumerate(table.headings)
        if (found := re.fullmatch(SPECTRAL, name))
    }
    return tristimulus(axis, spectral) if spectral and unit is None else None


def _from_lightness(values: Floats) -> Floats:
    return np.where(values > 8, ((values + 16) / 116) ** 3, values / 903.3)


def _guess_unit(sent: Floats, values: Floats) -> str:
    paper, solid = values[sent.argmin()], values[sent.argmax()]
    if paper > solid and paper > HIGHEST_DENSITY:
        return "lightness"
    if paper < solid and (paper, solid) != (0, 1):
        return "density" if solid < HIGHEST_DENSITY else "percent"
    raise ContentError(
        "cannot tell what the readings are; head their column L*, density or area, or use --unit"
    )


def _reflectance(values: Floats, unit: str) -> Floats:
    low, high = {"lightness": (0, 105), "density": (-0.2, HIGHEST_DENSITY), "percent": (-5, 105)}[
        unit
    ]
    if (stray := values[(values < low) | (values > high)]).size:
        raise ContentError(f"{stray[0]:g} cannot be a reading of {unit}")
    if unit == "lightness":
        return _from_lightness(values)
    return 10**-values if unit == "density" else 1 - values / max(values.max(), 1)
