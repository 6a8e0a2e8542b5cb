"""What a library that draws in bands is asked to do. Helpers import this, so it stays light."""

from typing import NamedTuple, Protocol

from gpuhalftone.errors import ContentError
from gpuhalftone.formats.pdf.space import View

CHANNELS = {"gray": 1, "rgb": 3, "cmyk": 4}


class PageToPaint(NamedTuple):
    path: str
    pages: int
    """In the file, by pikepdf's count."""
    place: int
    """Of the page, from 0."""
    stored_bytes: int
    """What the library will go on holding, once it has read this page."""
    view: View
    color: str
    background: tuple[int, ...]
    smooth: bool
    spots: tuple[str, ...] = ()
    """Those that get channels of their own, after the colour's."""
    mixes_overprints: bool = False
    """Whether spots with no channel must still overprint as they would with one."""
    separation: str | None = None
    """A file that holds the table from RGB to inks."""

    @property
    def channels(self) -> int:
        return CHANNELS[self.color] + len(self.spots)


class BandToPaint(NamedTuple):
    page: PageToPaint
    top: int
    rows: int

    @property
    def bytes(self) -> int:
        return self.rows * self.page.view.width * self.page.channels


class Painter(Protocol):
    """It keeps the last file and page open. Only one thread of a process may use it at a time."""

    def paint(self, band: BandToPaint, pixels: memoryview) -> list[str]:
        """Fills `pixels` with interleaved bytes. Returns what the user should be warned of."""

    def close(self) -> None:
        """Lets go of the file."""


class CannotDraw(ContentError):
    """A page that this renderer would draw wrongly, and that another may draw."""
