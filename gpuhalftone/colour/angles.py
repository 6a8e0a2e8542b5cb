"""The screen angle and ruling of each ink, from those that were given by place or by name."""

import itertools
from collections.abc import Mapping
from typing import Any

from gpuhalftone.colour.inks import LETTERS, Inks, ink_key, safe_name
from gpuhalftone.errors import OptionError
from gpuhalftone.operations.grids import to_numbers


def split_by_name(option: str, given: Any) -> tuple[Any, dict[str, float]]:
    """Splits `15,75,0,45,Gold=30`, a list of such, or a mapping, into the bare and the named."""
    if isinstance(given, Mapping):
        given = [f"{safe_name(str(ink))}={value}" for ink, value in given.items()]
    elif isinstance(given, str):
        given = [given]
    if not isinstance(given, list | tuple) or not any("=" in str(each) for each in given):
        return given[0] if isinstance(given, list) and len(given) == 1 else given, {}
    parts = [part.rpartition("=") for each in given for part in str(each).split(",")]
    named = {
        ink_key(ink): float(to_numbers(option, value).flat[0]) for ink, _, value in parts if ink
    }
    return ",".join(value for ink, _, value in parts if not ink) or None, named


def angles_of(given: Any, inks: Inks) -> tuple[float, ...]:
    """Returns an angle for each ink, or just one if the user gave one for all."""
    return for_each_ink("angle", given, inks, tuple(ink.angle or 0.0 for ink in inks))


def for_each_ink(
    option: str, given: Any, inks: Inks, usual: tuple[float, ...]
) -> tuple[float, ...]:
    """Returns the `usual` number of each ink, but for those that were given. One may serve all."""
    (bare, named), values = split_by_name(option, given), usual
    if bare is not None:
        listed = tuple(to_numbers(option, bare).ravel().tolist())
        leaves_spots = inks.are_process and len(listed) == inks.model.channels
        if len(listed) not in (1, len(inks)) and not leaves_spots:
            raise OptionError(
                f"{option} must be one number, or one for each of the {len(inks)} planes"
            )
        values = listed + usual[len(listed) :] * leaves_spots
    if not named:
        return values
    if strange := (set(named) - set(inks.keys)) & set(LETTERS):
        raise OptionError(
            f"there is an {option} for {min(strange)}, and the output has no such ink"
        )
    return tuple(named.get(key, value) for key, value in zip(inks.keys, itertools.cycle(values)))
