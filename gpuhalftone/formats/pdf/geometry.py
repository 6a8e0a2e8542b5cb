"""Where a page lies in its own coordinates, and what part of them a canvas shows."""

from typing import NamedTuple

import pikepdf

from gpuhalftone.engine.turning import Turn
from gpuhalftone.formats.pdf.inspect.contents import box_of, number_of
from gpuhalftone.formats.pdf.space import Box, View
from gpuhalftone.pages.page import Canvas, Part

LETTER = Box(0, 0, 612, 792)
"""What viewers take a page with no size to be."""
KEYS = {"/MediaBox", "/CropBox", "/BleedBox", "/TrimBox", "/Rotate", "/UserUnit"}


class Geometry(NamedTuple):
    """The box of a page that is to be drawn, with its rotation and its units."""

    box: Box
    degrees: int
    units_per_inch: float

    @classmethod
    def of(cls, page: pikepdf.Object, page_box: str = "crop") -> "Geometry":
        """Reads a page's geometry.

        A box that the page lacks is its crop box, as the specification has it.
        """
        given = {key: page.get(key) for key in page.keys() & KEYS}
        media = box_of(given.get("/MediaBox")) or LETTER
        crop = box_of(given.get("/CropBox")) or media
        wanted = (
            media if page_box == "media" else box_of(given.get(f"/{page_box.title()}Box")) or crop
        )
        shown = media.overlap(wanted)
        degrees = int(number_of(given.get("/Rotate"))) // 90 % 4 * 90
        unit = number_of(given.get("/UserUnit"))
        return cls(shown if shown.has_area else media, degrees, 72 / (unit if unit > 0 else 1))

    @property
    def inches(self) -> tuple[float, float]:
        width, height = self.box.width / self.units_per_inch, self.box.height / self.units_per_inch
        return (height, width) if self.degrees % 180 else (width, height)

    def view(self, canvas: Canvas) -> View:
        """Returns how the page lies on a canvas.

        The box is cut or grown to whole pixels, so that the scale is exact.
        """
        degrees = (self.degrees + canvas.degrees) % 360
        across = canvas.width * self.units_per_inch / canvas.per_inch[0]
        down = canvas.height * self.units_per_inch / canvas.per_inch[1]
        width, height = (down, across) if degrees % 180 else (across, down)
        # The corner that comes out at the top left stays where it is.
        shown = self._box_of(canvas.part)
        left = shown.left if degrees in (0, 90) else shown.right - width
        bottom = shown.bottom if degrees in (90, 180) else shown.top - height
        box = Box(left, bottom, left + width, bottom + height)
        return View(box, degrees, canvas.width, canvas.height)

    def part_of(self, other: Box) -> Part:
        """Returns where another box of the page lies in this one, as the page is seen."""
        box, inner = self.box, self.box.overlap(other)
        if not inner.has_area:
            return Part()
        left, right = ((x - box.left) / box.width for x in (inner.left, inner.right))
        top, bottom = ((box.top - y) / box.height for y in (inner.top, inner.bottom))
        return Part(left, top, right, bottom).after(Turn.clockwise(self.degrees))

    def _box_of(self, part: Part) -> Box:
        box, (left, top, right, bottom) = self.box, part.before(Turn.clockwise(self.degrees))
        return Box(
            box.left + left * box.width,
            box.bottom + (1 - bottom) * box.height,
            box.right - (1 - right) * box.width,
            box.top - top * box.height,
        )
