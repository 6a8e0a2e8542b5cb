"""How large a page comes out."""

import math
import re
from typing import Any, NamedTuple

from gpuhalftone.errors import ImageError, OptionError
from gpuhalftone.pages.page import Page, Resolution

PER_INCH = {"in": 1, "cm": 2.54, "mm": 25.4}
DRAWING_DPI = (600.0, 600.0)


class Length(NamedTuple):
    value: float
    unit: str

    @classmethod
    def parse(cls, given: Any) -> "Length":
        found = re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*(px|mm|cm|in)?\s*", str(given).lower())
        if not found or not 0 < float(found[1]) < math.inf:
            raise OptionError(f"a width or height looks like 210mm, 8.5in or 4960px, not {given!r}")
        return cls(float(found[1]), found[2] or "px")

    def pixels(self, dpi: float | None) -> float:
        if self.unit == "px":
            return self.value
        if dpi is None:
            raise ImageError(f"it has no resolution, so a size in {self.unit} needs dpi too")
        return self.value / PER_INCH[self.unit] * dpi


class Size(NamedTuple):
    width: int
    height: int
    dpi: Resolution | None


def output_size(
    page: Page, dpi: Resolution | None, width: Length | None, height: Length | None
) -> Size:
    """With no width or height, a page whose size on paper is known keeps it."""
    dpi = dpi or (DRAWING_DPI if page.inches else page.dpi)
    inches = page.inches or (page.dpi and (page.width / page.dpi[0], page.height / page.dpi[1]))
    if inches and dpi:
        natural = inches[0] * dpi[0], inches[1] * dpi[1]
    else:
        natural = page.width, page.height * (dpi[1] / dpi[0] if dpi else 1)
    scales = [
        length.pixels(dpi[axis] if dpi else None) / natural[axis]
        for axis, length in enumerate((width, height))
        if length
    ]
    columns, rows = (max(1, math.floor(side * min(scales, default=1) + 0.5)) for side in natural)
    return Size(columns, rows, dpi)
