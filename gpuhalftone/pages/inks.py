"""The names of a page's inks, and their screen angles."""

import itertools
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from gpuhalftone.errors import OptionError
from gpuhalftone.methods.grids import to_numbers
from gpuhalftone.methods.screens import CMYK_ANGLES, screen_angles
from gpuhalftone.pages.page import CHANNELS, Spot

PROCESS_INKS = {"C": "Cyan", "M": "Magenta", "Y": "Yellow", "K": "Black"}
SPOT_ANGLES = (45.0, 75.0, 15.0)
"""A spot ink seldom overprints black, so the first takes its angle."""
LONGEST_NAME = 48


def safe_name(name: str) -> str:
    """Fit for a file's name on any system."""
    safe = re.sub(r"[^\w+-]+", "_", unicodedata.normalize("NFC", name))
    return safe[:LONGEST_NAME].strip("_-") or "spot"


def ink_key(name: str) -> str:
    """One key for an ink's own name and its plate's, in any case. "" stays "", for every ink."""
    letters = {word.upper(): letter for letter, word in PROCESS_INKS.items()}
    key = safe_name(name).upper() if name else ""
    return letters.get(key, key)


def plate_names(color: str, spots: Iterable[Spot]) -> tuple[str, ...]:
    names = list(CHANNELS[color])
    for spot in spots:
        name, taken = safe_name(spot.name), set(map(ink_key, names))
        numbered = (f"{name}-{number}" for number in itertools.count(2))
        names.append(
            next(each for each in itertools.chain([name], numbered) if ink_key(each) not in taken)
        )
    return tuple(names)


def named_angles(given: Any) -> tuple[Any, dict[str, float]]:
    """Splits `15,75,0,45,Gold=30`, a list of such, or a mapping, into the bare and the named."""
    if isinstance(given, Mapping):
        given = [f"{safe_name(str(ink))}={angle}" for ink, angle in given.items()]
    elif not isinstance(given, list | tuple):
        given = [given] if isinstance(given, str) else given
    if not isinstance(given, list | tuple) or not any("=" in str(each) for each in given):
        return given[0] if isinstance(given, list) and len(given) == 1 else given, {}
    parts = [part.rpartition("=") for each in given for part in str(each).split(",")]
    named = {
        ink_key(ink): float(to_numbers("angle", angle).flat[0]) for ink, _, angle in parts if ink
    }
    return ",".join(angle for ink, _, angle in parts if not ink) or None, named


def angles_of(
    given: Any, inks: Sequence[str], spot_angles: Sequence[float] = ()
) -> tuple[float, ...]:
    """A screen angle for each ink, from those that were given by place or by name."""
    bare, named = named_angles(given)
    angles = CMYK_ANGLES if bare is None and len(inks) > 4 else bare
    if angles is not None and len(inks) > 4 == to_numbers("angle", angles).size:
        spots = itertools.islice(itertools.cycle(spot_angles or SPOT_ANGLES), len(inks) - 4)
        angles = [*to_numbers("angle", angles).flat, *spots]
    angles = screen_angles(angles, len(inks))
    if not named:
        return angles
    if strange := (set(named) - set(map(ink_key, inks))) & set("CMYKRGB"):
        raise OptionError(f"there is an angle for {min(strange)}, and the output has no such ink")
    return tuple(
        named.get(ink_key(ink), angle) for ink, angle in zip(inks, itertools.cycle(angles))
    )
