"""Palettes: the named panels, and lists of colours as users write them."""

import numbers
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from gpuhalftone.errors import OptionError

Colour = tuple[int, int, int]
MAX_ENTRIES = 16


class Entry(NamedTuple):
    written: Colour
    measured: Colour
    """What the device shows for it, and so what dots are mixed from."""


@dataclass(frozen=True)
class Palette:
    entries: tuple[Entry, ...]
    panel: str | None = None
    """The name of the panel, whose own codes raw output then takes."""

    @classmethod
    def of(cls, given: Iterable[Any]) -> "Palette":
        """Each entry is a colour, or a written colour and then a measured one."""
        entries = tuple(map(_entry, given))
        if not 2 <= len(entries) <= MAX_ENTRIES:
            raise OptionError(f"a palette has 2 to {MAX_ENTRIES} colours, not {len(entries)}")
        for colours in zip(*entries, strict=True):
            if twice := [colour for colour in colours if colours.count(colour) > 1]:
                raise OptionError(f"the palette has #{bytes(twice[0]).hex()} twice")
        return cls(entries)

    @property
    def written(self) -> list[Colour]:
        return [entry.written for entry in self.entries]

    @property
    def measured(self) -> list[Colour]:
        return [entry.measured for entry in self.entries]


def to_colour(given: Any) -> Colour:
    """From a name, #rrggbb, or three numbers."""
    values: tuple[Any, ...]
    if isinstance(given, str):
        from PIL import ImageColor

        text = given.strip()
        try:
            values = ImageColor.getrgb(
                f"#{text}" if re.fullmatch(r"(?i)[\da-f]{6}", text) else text
            )
        except ValueError:
            values = ()
    else:
        values = tuple(given) if isinstance(given, Iterable) else ()
    whole = all(isinstance(each, numbers.Integral) and 0 <= int(each) <= 255 for each in values)
    if len(values) != 3 or not whole:
        raise OptionError(
            f"a colour is a name, #rrggbb, or three whole numbers from 0 to 255, not {given!r}"
        )
    return int(values[0]), int(values[1]), int(values[2])


def _entry(given: Any) -> Entry:
    if isinstance(given, str):
        parts: list[Any] = given.split("=")
    else:
        parts = list(given) if isinstance(given, Iterable) else []
    if len(parts) == 6:
        parts = [parts[:3], parts[3:]]
    written, measured = parts if len(parts) == 2 else (given, given)
    return Entry(to_colour(written), to_colour(measured))


BLACK, WHITE, YELLOW, RED = (0, 0, 0), (255, 255, 255), (255, 255, 0), (255, 0, 0)
BLUE, GREEN, ORANGE = (0, 0, 255), (0, 255, 0), (255, 128, 0)

_MEASURED: dict[str, dict[Colour, Colour]] = {
    # Measured by the epaper-dithering project (MIT licence).
    "spectra6": {
        BLACK: (31, 24, 41),
        WHITE: (168, 180, 182),
        YELLOW: (180, 173, 0),
        RED: (113, 24, 19),
        BLUE: (36, 70, 139),
        GREEN: (50, 84, 60),
    },
    # Measured by the epdoptimize project (Apache licence 2.0).
    "acep7": {
        BLACK: (25, 30, 33),
        WHITE: (241, 241, 241),
        GREEN: (83, 164, 40),
        BLUE: (49, 49, 143),
        RED: (210, 14, 19),
        YELLOW: (243, 207, 17),
        ORANGE: (184, 94, 28),
    },
    # Measured by the epaper-dithering project (MIT licence).
    "bwry": {BLACK: (10, 7, 14), WHITE: (173, 178, 174), YELLOW: (172, 128, 0), RED: (85, 24, 14)},
    # An estimate, from the panels above.
    "bwr": {BLACK: (10, 7, 14), WHITE: (173, 178, 174), RED: (120, 22, 16)},
}
PANELS = {
    name: Palette(tuple(Entry(*pair) for pair in colours.items()), name)
    for name, colours in _MEASURED.items()
}
