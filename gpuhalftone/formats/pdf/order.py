"""What PDFium is asked to draw. A helper process imports this, so it stays light."""

from typing import NamedTuple


class Box(NamedTuple):
    left: float
    bottom: float
    right: float
    top: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.top - self.bottom

    @property
    def has_area(self) -> bool:
        return self.right > self.left and self.top > self.bottom


class View(NamedTuple):
    """A box of the page, turned clockwise, fills so many pixels."""

    box: Box
    degrees: int
    width: int
    height: int

    @property
    def size(self) -> tuple[int, int]:
        return self.width, self.height

    @property
    def scale(self) -> tuple[float, float]:
        """Pixels in a unit of the page's own x, and of its y."""
        along_x, along_y = self.size[::-1] if self.degrees % 180 else self.size
        return along_x / self.box.width, along_y / self.box.height


class PageOrder(NamedTuple):
    path: str
    pages: int
    """In the file, by pikepdf's count."""
    place: int
    """Of the page, from 0."""
    stored_bytes: int
    """What PDFium will go on holding, once it has read this page."""
    view: View
    channels: int
    background: tuple[int, ...]
    smooth: bool
    marks_pictures: bool
    """Whether to move a colour picture's pixels off exact grey, which then means line art."""


class BandOrder(NamedTuple):
    page: PageOrder
    top: int
    rows: int

    @property
    def bytes(self) -> int:
        return self.rows * self.page.view.width * self.page.channels


class OutOfReach(ValueError):
    """A page that PDFium would draw wrongly."""
