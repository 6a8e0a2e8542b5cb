"""What a library that draws in bands is asked to do. Helpers import this, so it stays light."""

from typing import NamedTuple, Protocol

from gpuhalftone.colour.models import Model
from gpuhalftone.errors import ContentError
from gpuhalftone.formats.pdf.space import View
from gpuhalftone.system.helper_main import Slot


class PageToPaint(NamedTuple):
    """All that a painter in another process must be told of a page."""

    file: str | bytes
    """Its path, or a whole PDF."""
    document: int
    """Changes whenever the file is opened afresh, and so may have changed."""
    pages: int
    """In the file, by pikepdf's count."""
    place: int
    """Of the page, from 0."""
    stored_bytes: int
    """What the library will go on holding, once it has read this page."""
    content_bytes: int
    """The part of that which is not pictures, and which each band goes through again."""
    view: View
    color: Model
    background: tuple[int, ...]
    smooth: bool
    prefers_tall_strips: bool
    content: bytes = b""
    """What to draw in place of the page's own content."""
    converts_colours: bool = False
    """Whether any colour would come out wrong, if the library were left to convert it."""
    has_opacity: bool = False
    has_blend_modes: bool = False
    blends_in_rgb: bool = False
    """Whether groups in RGB must stay so on plates."""
    reach: float = 0
    """The farthest that a path runs, in pixels."""
    has_pictures: bool = True
    reuses_pictures: bool = True
    """Whether any may have been decoded for an earlier page."""
    needs_separations: bool = False
    """Whether anything overprints, or gives its colour by the names of inks."""
    spots: tuple[str, ...] = ()
    """Those that get channels of their own, after the colour's."""
    mixes_overprints: bool = False
    """Whether spots with no channel must still overprint as they would with one."""
    separation: bytes = b""
    """The table from RGB to inks."""

    @property
    def is_of(self) -> object:
        """What is equal for pages of one open file."""
        return self.document, self.file

    @property
    def channels(self) -> int:
        return self.color.channels + len(self.spots)


class Sharing(NamedTuple):
    """How a helper divides a page among itself and copies of itself."""

    processes: int
    band_rows: int


class BandToPaint(NamedTuple):
    page: PageToPaint
    top: int
    rows: int
    sharing: Sharing | None = None
    """For a whole page that is asked for as one band."""

    @property
    def bytes(self) -> int:
        return self.rows * self.page.view.width * self.page.channels


class Order(NamedTuple):
    """What a helper is sent for each band."""

    slot: Slot
    page_bytes: int
    """A new page comes pickled in the slot, since a pipe holds too little. 0 is the same page."""
    top: int
    rows: int
    sharing: Sharing | None


class Painter(Protocol):
    """It keeps the last file and page open. Only one thread of a process may use it at a time."""

    def paint(self, band: BandToPaint, pixels: memoryview) -> list[str]:
        """Fills `pixels` with interleaved bytes. Returns what the user should be warned of."""

    def close(self) -> None:
        """Lets go of the file."""


class CannotDraw(ContentError):
    """A page that this renderer would draw wrongly, and that another may draw."""
