"""Turns the options that are more than a number or a word into values."""

import os
import re
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gpuhalftone.checking.inks import to_inks
from gpuhalftone.colour.models import Model
from gpuhalftone.colour.palettes import Palette
from gpuhalftone.errors import OptionError, file_errors
from gpuhalftone.methods.printers import Printer
from gpuhalftone.operations.grids import to_resolution
from gpuhalftone.pages.lengths import Crop, Length, Margins, paper_size

if TYPE_CHECKING:
    from gpuhalftone.user_files.curves import Curve

# The readers of these three kinds of file are imported on first use, since most jobs have none.


def _palette(given: Any) -> Palette:
    from gpuhalftone.user_files.palettes import to_palette

    return to_palette(given)


def printer_of(spread: Any, path: Any) -> Printer | None:
    if spread is None and path is None:
        return None
    from gpuhalftone.user_files.printers import to_printer

    return to_printer(spread, path)


def _curves(given: Any) -> dict[str, "Curve"]:
    from gpuhalftone.user_files.curves import read_curves

    return read_curves(given)


def _pages(given: Any) -> tuple[tuple[int, int | None], ...]:
    listed = isinstance(given, Iterable) and not isinstance(given, str)
    ranges = []
    for part in map(str, given) if listed else str(given).split(","):
        if found := re.fullmatch(r"\s*([1-9]\d*)\s*(-\s*([1-9]\d*)?\s*)?", part):
            first, last = int(found[1]), int(found[3] or found[1])
        if not found or last < first:
            raise OptionError(f"pages must look like 1-3,7,9- and count from 1, not {given!r}")
        ranges.append((first, None if found[2] and not found[3] else last))
    if not ranges:
        raise OptionError("pages names no page")
    return tuple(ranges)


def _solid_colour(option: str, given: Any) -> tuple[int, ...]:
    from PIL import ImageColor

    colour: tuple[int, ...]
    try:
        if isinstance(given, str) and not re.fullmatch(r"[\d\s,]+", given):
            is_clear = given.lower() in ("transparent", "none")
            colour = (0, 0, 0, 0) if is_clear else ImageColor.getrgb(given)
        else:
            parts = given.split(",") if isinstance(given, str) else given
            colour = tuple(map(int, parts)) if isinstance(parts, Iterable) else (int(parts),)
    except (TypeError, ValueError):
        colour = ()
    if len(colour) == 4 and colour[3] < 255:
        raise OptionError(
            f"{option} cannot be transparent, as {given!r} is; --knockout writes a PNG that keeps "
            "its transparency"
        )
    colour = colour[:3] if colour[3:] == (255,) else colour
    if len(colour) not in (1, 3) or not all(0 <= value <= 255 for value in colour):
        raise OptionError(
            f"{option} must be a name, #rrggbb, or 1 or 3 numbers to 255, not {given!r}"
        )
    return colour * (3 // len(colour))


def _dot_gain(given: Any) -> float:
    try:
        percent = float(str(given).removesuffix("%"))
    except ValueError:
        percent = 100
    if not -50 < percent < 50 or 0 < abs(percent) < 1:
        raise OptionError(
            f"dot_gain is in percent, from 1 to under 50 either way (such as 20), not {given!r}"
        )
    return percent


def _password(given: Any) -> str:
    if not isinstance(given, str):
        raise OptionError(f"password must be text, not {type(given).__name__}")
    return given


def _profile(given: Any) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise OptionError(f"profile must be a path, not {given!r}")
    with file_errors(given), Path(given).open("rb") as file:
        header = file.read(40)
    if header[36:] != b"acsp" or header[16:20] != b"CMYK":
        raise OptionError(f"{given}: not a CMYK ICC profile")
    return Path(given).absolute()


PARSERS: dict[str, Callable[[Any], Any]] = {
    "dpi": to_resolution,
    "width": Length.parse,
    "height": Length.parse,
    "paper": paper_size,
    "crop": Crop.parse,
    "margin": Margins.parse,
    "color": Model,
    "palette": _palette,
    "pages": _pages,
    "password": _password,
    "profile": _profile,
    "background": partial(_solid_colour, "background"),
    "inks": to_inks,
    "stock": partial(_solid_colour, "stock"),
    "choke": partial(Length.parse, may_be_zero=True),
    "dot_gain": _dot_gain,
    "curve": _curves,
}
