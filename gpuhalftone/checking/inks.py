"""Reads the list of a shop's own inks."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from gpuhalftone.colour.inks import LONGEST_NAME, Ink, shade_of
from gpuhalftone.colour.own_inks import MOST_INKS
from gpuhalftone.colour.palettes import to_colour
from gpuhalftone.colour.risograph import RISOGRAPH_INKS, risograph_colour
from gpuhalftone.errors import OptionError
from gpuhalftone.options import nearest

EXAMPLE = "'Pink=#ff48b0,White=#ffffff:opaque'"
DEVICE_NAMES = r"(?i)con|prn|aux|nul|(com|lpt)\d"
"""Windows takes these for devices."""


def to_inks(given: Any) -> tuple[Ink, ...]:
    """Takes text such as `Blue,Gold=#ffc020:opaque`, a list of such, or a mapping of names."""
    pairs: list[tuple[Any, Any]]
    if isinstance(given, Mapping):
        pairs = list(given.items())
    else:
        texts = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        pairs = [pair for text in texts for pair in _pairs_in(text)]
    if not 1 <= len(pairs) <= MOST_INKS:
        raise OptionError(f"inks takes 1 to {MOST_INKS} inks, and {len(pairs)} were given")
    return tuple(_ink(str(name).strip(), colour) for name, colour in pairs)


def _pairs_in(text: Any) -> list[tuple[Any, Any]]:
    if isinstance(text, list | tuple) and len(text) == 2:
        return [(text[0], text[1])]
    if not isinstance(text, str):
        raise OptionError(f"inks look like {EXAMPLE}, not {text!r}")
    parts = filter(str.strip, re.findall(r"(?:\([^)]*\)|[^,])+", text))
    return [
        part.partition("=")[::2] if "=" in part else (part.partition(":")[0], part)
        for part in parts
    ]


def _ink(name: str, colour: Any) -> Ink:
    is_safe = re.fullmatch(r"\w([\w +-]*[\w+])?", name) and not re.fullmatch(DEVICE_NAMES, name)
    if not is_safe or len(name) > LONGEST_NAME:
        raise OptionError(
            f"the ink {name!r} has no safe file name; use up to {LONGEST_NAME} letters, digits, "
            f"spaces and hyphens, as in {EXAMPLE}"
        )
    kind = ""
    if isinstance(colour, str):
        colour, _, kind = (part.strip() for part in colour.partition(":"))
        colour = _known_colour(name) if colour == name else _colour_text(colour)
    if kind.lower() not in ("", "opaque", "transparent"):
        raise OptionError(f"the ink {name} may end in :opaque, and not in :{kind}")
    try:
        return Ink(name, shade_of(to_colour(colour)), is_opaque=kind.lower() == "opaque")
    except OptionError as error:
        raise OptionError(f"the ink {name}: {error}") from None


def _known_colour(name: str) -> str:
    if colour := risograph_colour(name):
        return colour
    names = {known.lower(): known for known in RISOGRAPH_INKS}
    longer = (known for known in names if name.lower() in known.split())
    meant = next(longer, None) or nearest(name, names)
    hint = f", or did you mean {names[meant]!r}?" if meant else ""
    raise OptionError(f"no ink is known as {name!r}; give its colour, as in {name}=#rrggbb{hint}")


def _colour_text(text: str) -> str:
    """Resolves the name of an ink's colour.

    A name means what it does in every other option, and failing that a risograph ink.
    """
    from PIL import ImageColor

    return text if text.lower() in ImageColor.colormap else risograph_colour(text) or text
