"""The options of a conversion, checked and parsed before any work starts."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gpuhalftone.errors import OptionError, file_errors
from gpuhalftone.methods.adjusting import Adjustment
from gpuhalftone.methods.grids import to_resolution
from gpuhalftone.methods.palettes import Palette
from gpuhalftone.methods.printers import Printer
from gpuhalftone.options import PAGE_OPTIONS
from gpuhalftone.pages.lengths import NO_MARGINS, Crop, Length, Margins, paper_size

if TYPE_CHECKING:
    from gpuhalftone.pages.curves import Curve


@dataclass(frozen=True, eq=False)
class Settings:
    """The options that prepare a page and shape its file."""

    dpi: tuple[float, float] | None = None
    width: Length | None = None
    height: Length | None = None
    fit: str = "contain"
    crop: Crop | None = None
    trim: bool = False
    margin: Margins = NO_MARGINS
    rotate: str = "0"
    mirror: bool = False
    resample: str = "auto"
    pages: tuple[tuple[int, int | None], ...] = ((1, None),)  # first and last; None is the end
    page_box: str = "crop"
    password: str | None = field(default=None, repr=False)
    color: str | None = None
    profile: Path | None = None
    spots: str = "process"
    ink_limit: float | None = None
    renderer: str = "auto"
    background: tuple[int, ...] = (255, 255, 255)
    palette: Palette | None = None
    gamut: str | None = None
    neutrals: str | None = None
    contrast: float = 1.0
    saturation: float = 1.0
    white_point: float = 255.0
    black_point: float = 0.0
    crisp: bool = False
    invert: bool = False
    linear: bool = False
    gamma: float = 1.0
    dot_gain: float = 0.0
    curve: Mapping[str, "Curve"] = field(default_factory=dict)  # by `ink_key`; "" is every ink
    printer: Printer | None = None
    format: str | None = None
    compression: str | None = None
    bits: int | None = None
    bit_order: str | None = None
    single_strip: bool = False
    photometric: str | None = None
    max_pixels: int = 10**10
    max_pages: int = 10_000
    max_page_inches: float = 400.0

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Settings":
        given = {
            name: PAGE_OPTIONS[name].check(value)
            for name, value in options.items()
            if value is not None
        }
        parsed = {
            name: _PARSERS[name](value) if name in _PARSERS else value
            for name, value in given.items()
        }
        if "paper" in parsed:
            if "width" in parsed or "height" in parsed:
                raise OptionError(
                    "paper sets the width and the height; give paper, or those, but not both"
                )
            parsed["width"], parsed["height"] = parsed.pop("paper")
        parsed["printer"] = printer_of(parsed.pop("spread", None), parsed.get("printer"))
        settings = cls(**parsed)
        settings._check_together()
        return settings

    def _check_together(self) -> None:
        has_frame = self.width and self.height
        if self.fit != "contain" and not has_frame:
            raise OptionError(f"fit {self.fit} needs both width and height, or paper")
        if self.rotate == "auto" and not has_frame:
            raise OptionError("rotate auto needs both width and height, or paper")
        if self.black_point >= self.white_point:
            raise OptionError("black_point must be under white_point")
        if (self.gamut or self.neutrals) and not self.palette:
            raise OptionError(f"{'gamut' if self.gamut else 'neutrals'} needs a palette")
        if self.palette and (self.color not in (None, "rgb") or self.linear):
            raise OptionError("a palette mixes RGB in linear light, so it takes no color or linear")
        if self.printer and (self.curve or self.dot_gain):
            raise OptionError(
                "spread and printer already make tones print as they are asked for, so a curve or "
                "dot_gain would correct them twice; leave it out, and use gamma to change the tones"
            )
        if self.wants_inks and self.output_color("cmyk") != "cmyk":
            raise OptionError("spots=plates and ink_limit need color=cmyk")
        if self.spots != "plates" and (names := set(self.curve) - {"", *"CMYKRGB"}):
            raise OptionError(
                f"there is a curve for {min(names)}, which is not one of CMYKRGB; a spot ink "
                "needs spots=plates"
            )

    @property
    def adjustment(self) -> Adjustment:
        return Adjustment(self.contrast, self.saturation)

    @property
    def wants_inks(self) -> bool:
        return self.spots == "plates" or self.ink_limit is not None

    def output_color(self, page_color: str) -> str:
        if self.palette:
            return "rgb"
        return self.color or ("cmyk" if page_color == "cmyk" or self.wants_inks else "gray")

    def wants_page(self, number: int) -> bool:
        return any(first <= number <= (last or number) for first, last in self.pages)

    @property
    def highest_page_named(self) -> int:
        return max(last or first for first, last in self.pages)


# The readers of these three kinds of file are imported on first use, since most jobs have none.


def palette_of(given: Any) -> Palette | None:
    if given is None:
        return None
    from gpuhalftone.pages.palette_files import to_palette

    return to_palette(given)


def printer_of(spread: Any, path: Any) -> Printer | None:
    if spread is None and path is None:
        return None
    from gpuhalftone.pages.printer_files import to_printer

    return to_printer(spread, path)


def _curves(given: Any) -> dict[str, "Curve"]:
    from gpuhalftone.pages.curves import read_curves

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


def _background(given: Any) -> tuple[int, ...]:
    from PIL import ImageColor

    try:
        if isinstance(given, str) and not re.fullmatch(r"[\d\s,]+", given):
            return ImageColor.getrgb(given)[:3]
        parts = given.split(",") if isinstance(given, str) else given
        colour = tuple(map(int, parts)) if isinstance(parts, Iterable) else (int(parts),)
    except (TypeError, ValueError):
        colour = ()
    if len(colour) not in (1, 3) or not all(0 <= value <= 255 for value in colour):
        raise OptionError(
            f"background must be a name, #rrggbb, or 1 or 3 numbers to 255, not {given!r}"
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


_PARSERS: dict[str, Any] = {
    "dpi": to_resolution,
    "width": Length.parse,
    "height": Length.parse,
    "paper": paper_size,
    "crop": Crop.parse,
    "margin": Margins.parse,
    "palette": palette_of,
    "pages": _pages,
    "password": _password,
    "profile": _profile,
    "background": _background,
    "dot_gain": _dot_gain,
    "curve": _curves,
}
