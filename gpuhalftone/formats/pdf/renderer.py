"""What a renderer is given, and what it must offer."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Protocol

import pikepdf

from gpuhalftone.formats.pdf.helpers.painting import PageToPaint
from gpuhalftone.formats.pdf.inspect.survey import Survey
from gpuhalftone.formats.pdf.rewrite.page_copy import extracted
from gpuhalftone.formats.pdf.space import View
from gpuhalftone.methods.preparing import Area
from gpuhalftone.pages.page import Canvas, Strips
from gpuhalftone.scratch import ScratchFolders

Change = Callable[[pikepdf.Pdf], None]


@dataclass(frozen=True)
class PageToDraw:
    """A page, what was found on it, and the pixels that it is wanted in."""

    pdf: pikepdf.Pdf
    page: pikepdf.Object
    path: Path | None
    """None if a renderer cannot be given the file itself, since it was mended or is encrypted."""
    place: int
    pages: int
    found: Survey
    view: View
    canvas: Canvas
    warn: Callable[[str], None]
    """For what only comes to light while the page is drawn."""

    def save_copy(self, path: Path, changes: list[Change]) -> None:
        """The copy has only this page, cut to the view."""
        with extracted(self.pdf, self.page, self.view, path) as copy:
            for change in changes:
                change(copy)

    def to_paint(self, color: str, changes: list[Change], folders: ScratchFolders) -> PageToPaint:
        """Describes the page for a painter, which gets the file itself unless the page must be
        changed.
        """
        path, pages, place = self.path, self.pages, self.place
        if changes or not path:
            path, pages, place = folders.new() / "page.pdf", 1, 0
            self.save_copy(path, changes)
        canvas, stored_bytes = self.canvas, self.found.stored_bytes
        return PageToPaint(
            str(path),
            pages,
            place,
            stored_bytes,
            self.view,
            color,
            canvas.background,
            canvas.smooth,
        )


class Offer(NamedTuple):
    """How a renderer would draw a page."""

    color: str
    start: Callable[[], Callable[[], Strips]]
    """Sets the work going. Pages must be read in the order in which they were started."""
    losses: tuple[str, ...] = ()
    """What it would get wrong. `auto` then asks the next renderer."""
    photo_areas: tuple[Area, ...] = ()
    """On a page in RGB, where a grey is a photograph's, and not text or line art."""
    has_soft_edges: bool = False


class Renderer(Protocol):
    """One serves a whole document. It is the class `Renderer` in `renderer.py` of its folder."""

    def __init__(self, threads: int, folders: ScratchFolders) -> None: ...

    @staticmethod
    def version() -> str: ...

    def offer(self, wanted: PageToDraw) -> Offer:
        """Says how the page would be drawn.

        This, or its first strip, raises CannotDraw if it cannot be.
        """

    def close(self) -> None: ...
