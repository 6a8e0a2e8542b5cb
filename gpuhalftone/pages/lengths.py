"""Lengths, margins and sizes of paper, as users write them."""

import math
import re
from typing import Any, NamedTuple

from gpuhalftone.errors import ImageError, OptionError
from gpuhalftone.options import unknown

MM_PER_INCH = 25.4
METRES_PER_INCH = 0.0254
PER_INCH = {"in": 1, "cm": 2.54, "mm": MM_PER_INCH}
NUMBER = r"(\d+\.?\d*|\.\d+)"
PAPERS = {
    "a0": "841x1189mm", "a1": "594x841mm", "a2": "420x594mm", "a3": "297x420mm",
    "a4": "210x297mm", "a5": "148x210mm", "a6": "105x148mm", "a7": "74x105mm",
    "b3": "353x500mm", "b4": "250x353mm", "b5": "176x250mm", "b6": "125x176mm",
    "sra3": "320x450mm", "sra4": "225x320mm", "letter": "8.5x11in", "legal": "8.5x14in",
    "tabloid": "11x17in", "ledger": "17x11in", "executive": "7.25x10.5in",
}  # fmt: skip


class Length(NamedTuple):
    value: float
    unit: str

    @classmethod
    def parse(cls, given: Any, may_be_zero: bool = False) -> "Length":
        found = re.fullmatch(rf"\s*{NUMBER}\s*(px|mm|cm|in)?\s*", str(given).lower())
        if not found or float(found[1]) == math.inf or not (float(found[1]) or may_be_zero):
            raise OptionError(f"a length looks like 210mm, 8.5in or 4960px, not {given!r}")
        return cls(float(found[1]), found[2] or "px")

    def pixels(self, dpi: float | None) -> float:
        if self.unit == "px":
            return self.value
        if dpi is None:
            size = f"{self.value:g}{self.unit}"
            raise ImageError(f"it has no resolution, so a size of {size} needs dpi too")
        return self.value / PER_INCH[self.unit] * dpi


class Margins(NamedTuple):
    top: Length
    right: Length
    bottom: Length
    left: Length

    @classmethod
    def parse(cls, given: Any) -> "Margins":
        parts = given if isinstance(given, list | tuple) else str(given).split(",")
        if len(parts) not in (1, 2, 4):
            raise OptionError(f"a margin is 1, 2 or 4 lengths, from the top, not {given!r}")
        return cls(*[Length.parse(part, may_be_zero=True) for part in parts] * (4 // len(parts)))


class Crop(NamedTuple):
    left: Length
    top: Length
    width: Length
    height: Length

    @classmethod
    def parse(cls, given: Any) -> "Crop":
        parts = given if isinstance(given, list | tuple) else str(given).split(",")
        if len(parts) != 4:
            raise OptionError(f"crop is four lengths, left,top,width,height, not {given!r}")
        return cls(*(Length.parse(part, may_be_zero=at < 2) for at, part in enumerate(parts)))


NO_MARGINS = Margins.parse(0)


def paper_size(given: Any) -> tuple[Length, Length]:
    name = str(given).strip().lower()
    found = re.fullmatch(rf"{NUMBER}x{NUMBER}(mm|cm|in)", PAPERS.get(name, name))
    if not found:
        raise unknown("paper", given, [*PAPERS, "4x6in"])
    return Length.parse(found[1] + found[3]), Length.parse(found[2] + found[3])


def in_millimetres(inches_across: float, inches_down: float) -> str:
    return f"{inches_across * MM_PER_INCH:,.0f} x {inches_down * MM_PER_INCH:,.0f} mm"
