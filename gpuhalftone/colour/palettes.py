"""Palettes: the named panels, and lists of colours as users write them."""

import colorsys
import itertools
import numbers
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from gpuhalftone.errors import OptionError

Colour = tuple[int, int, int]
MAX_ENTRIES = 16
NEUTRAL_CHROMA = 24
"""A panel's black and white are measured with a tint, of up to so many levels."""


class Entry(NamedTuple):
    """One colour of a palette."""

    written: Colour
    measured: Colour
    """What the device shows for it, and so what dots are mixed from."""

    @property
    def is_neutral(self) -> bool:
        return max(self.written) - min(self.written) <= NEUTRAL_CHROMA


@dataclass(frozen=True)
class Palette:
    entries: tuple[Entry, ...]
    panel: str | None = None
    """The name of the panel, whose own layout raw output then takes."""
    codes: tuple[int, ...] | None = None
    """What raw output holds for each entry, if that is not its index."""

    @classmethod
    def of(cls, given: Iterable[Any], codes: Iterable[int] = ()) -> "Palette":
        """Makes a palette, and checks it.

        Each entry is a colour, or a written colour and then a measured one.

        An entry that repeats an earlier one is dropped, with its code.
        """
        codes_of_entries: dict[Entry, int | None] = {}
        for entry, code in itertools.zip_longest(map(_entry, given), codes):
            codes_of_entries.setdefault(entry, code)
        entries = tuple(codes_of_entries)
        if not 2 <= len(entries) <= MAX_ENTRIES:
            raise wrong_count(len(entries))
        for colours in zip(*entries, strict=True):
            if twice := [colour for colour in colours if colours.count(colour) > 1]:
                raise OptionError(f"two entries of the palette share #{bytes(twice[0]).hex()}")
        kept = tuple(code for code in codes_of_entries.values() if code is not None)
        if len(set(kept)) < len(kept):
            raise OptionError("two entries of the palette have the same code")
        return cls(entries, codes=kept or None)

    @property
    def written(self) -> list[Colour]:
        return [entry.written for entry in self.entries]

    @property
    def measured(self) -> list[Colour]:
        return [entry.measured for entry in self.entries]


def wrong_count(count: int) -> OptionError:
    """Returns the error for a palette with too few colours or too many."""
    return OptionError(f"a palette has 2 to {MAX_ENTRIES} different colours, not {count:,}")


def to_colour(given: Any) -> Colour:
    """Reads a colour from a name, #rrggbb, or three numbers."""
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


PURE_BLACK, PURE_WHITE, YELLOW, RED = (0, 0, 0), (255, 255, 255), (255, 255, 0), (255, 0, 0)
BLUE, GREEN, ORANGE = (0, 0, 255), (0, 255, 0), (255, 128, 0)

_MEASURED: dict[str, dict[Colour, Colour]] = {
    # Measured by the epaper-dithering project (MIT licence).
    "spectra6": {
        PURE_BLACK: (31, 24, 41),
        PURE_WHITE: (168, 180, 182),
        YELLOW: (180, 173, 0),
        RED: (113, 24, 19),
        BLUE: (36, 70, 139),
        GREEN: (50, 84, 60),
    },
    # Measured by the epdoptimize project (Apache licence 2.0).
    "acep7": {
        PURE_BLACK: (25, 30, 33),
        PURE_WHITE: (241, 241, 241),
        GREEN: (83, 164, 40),
        BLUE: (49, 49, 143),
        RED: (210, 14, 19),
        YELLOW: (243, 207, 17),
        ORANGE: (184, 94, 28),
    },
    # Measured by the epaper-dithering project (MIT licence).
    "bwry": {
        PURE_BLACK: (10, 7, 14),
        PURE_WHITE: (173, 178, 174),
        YELLOW: (172, 128, 0),
        RED: (85, 24, 14),
    },
    # An estimate, from the panels above.
    "bwr": {PURE_BLACK: (10, 7, 14), PURE_WHITE: (173, 178, 174), RED: (120, 22, 16)},
}
PANELS = {
    name: Palette(tuple(Entry(*pair) for pair in colours.items()), name)
    for name, colours in _MEASURED.items()
}

SPECTRA6_CODES = {PURE_BLACK: 0, PURE_WHITE: 1, YELLOW: 2, RED: 3, BLUE: 5, GREEN: 6}
HUES = ((20, RED), (40, ORANGE), (75, YELLOW), (180, GREEN), (265, BLUE), (330, None), (360, RED))
"""The hue in degrees at which each colour ends."""
GREY_SATURATION, DARK = 0.25, 0.25


def spectra6_codes(palette: Palette) -> list[int] | None:
    """Returns the code of each entry on a Spectra 6 panel, if the palette is that panel's six
    colours.
    """
    named = [_plain_colour(colour) for colour in palette.written]
    if Counter(named) != Counter(list(SPECTRA6_CODES)):
        return None
    return [SPECTRA6_CODES[colour] for colour in named if colour]


def _plain_colour(colour: Colour) -> Colour | None:
    """Returns what someone would call a colour."""
    hue, saturation, value = colorsys.rgb_to_hsv(*(each / 255 for each in colour))
    if saturation < GREY_SATURATION or (value < DARK and Entry(colour, colour).is_neutral):
        return PURE_WHITE if value > 0.5 else PURE_BLACK
    return next(name for end, name in HUES if hue * 360 < end)
