"""What a renderer is given, and what it must offer."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple, Protocol

import pikepdf

from gpuhalftone.colour.models import Model
from gpuhalftone.formats.pdf.helpers.painting import PageToPaint
from gpuhalftone.formats.pdf.inspect.contents import dictionary
from gpuhalftone.formats.pdf.inspect.spaces import is_rgb
from gpuhalftone.formats.pdf.inspect.survey import Survey
from gpuhalftone.formats.pdf.rewrite.fitting import Fit, fit_copy, try_fitting
from gpuhalftone.formats.pdf.rewrite.page_copy import Change, copy_of
from gpuhalftone.formats.pdf.rewrite.shapes import Edges
from gpuhalftone.formats.pdf.space import View
from gpuhalftone.operations.description import Description
from gpuhalftone.operations.preparing import Area
from gpuhalftone.pages.page import Canvas, Strips
from gpuhalftone.system.scratch import ScratchFolders


class PageToDraw(Description):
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
    document: int
    """Tells this opening of the file from any other, for a painter that outlives it."""

    @property
    def color(self) -> Model:
        """What to draw in. A page that blends in RGB, and has no inks to lose, is drawn in RGB."""
        blends_in_rgb = is_rgb(dictionary(self.page, "/Group").get("/CS"))
        if self.found.has_light_blends and blends_in_rgb and not self.found.has_inks:
            return Model.RGB if self.canvas.color == Model.CMYK else self.canvas.color
        return self.canvas.color

    def changes(self, color: Model) -> list[Change]:
        """Returns the changes that this page needs whichever renderer draws it in this colour."""
        found, changes = self.found, list[Change]()
        if found.has_conditional_layers:
            from gpuhalftone.formats.pdf.rewrite.layers import settle_layers

            changes.append(settle_layers)
        if found.has_calibrations or found.has_cmyk_profiles:
            from gpuhalftone.formats.pdf.rewrite import calibrations

            if found.has_calibrations:
                for_plates = self.canvas.color == Model.CMYK
                changes.append(partial(calibrations.apply_calibrations, for_plates=for_plates))
            if found.has_cmyk_profiles and color != Model.CMYK:
                changes.append(calibrations.apply_ink_profiles)
        return changes

    @property
    def photo_areas(self) -> tuple[Area, ...] | None:
        """Where its photographs lie, for a renderer that cannot look: nowhere, or unknown."""
        return None if self.found.has_colour_pictures else ()

    def copy(self, changes: list[Change], edges: Edges) -> bytes:
        """Returns a PDF of only this page, changed, and then fitted to a renderer's hard edges."""
        if not self.canvas.smooth:
            changes = [*changes, partial(fit_copy, view=self.view, edges=edges)]
        return copy_of(self.pdf, self.page, self.found, self.view, changes)

    def fit(self, edges: Edges) -> Fit:
        """Finds what fitting to a renderer's hard edges would do to the page as it is."""
        edges = Edges.SMOOTH if self.canvas.smooth else edges
        return try_fitting(self.page, self.found.contents, self.view, edges)

    def to_paint(self, color: Model, copy: bytes | None) -> PageToPaint:
        """Describes the page for a painter, which gets the file itself if there is no `copy`."""
        return PageToPaint(
            copy or str(self.path),
            self.document,
            1 if copy else self.pages,
            0 if copy else self.place,
            self.found.stored_bytes,
            sum(len(content.data) for content in self.found.contents.values()),
            self.view,
            color,
            self.canvas.background,
            self.canvas.smooth,
            self.canvas.prefers_tall_strips,
        )


class Offer(NamedTuple):
    """How a renderer would draw a page."""

    color: Model
    start: Callable[[], Callable[[], Strips]]
    """Sets the work going. Pages must be read in the order in which they were started."""
    losses: tuple[str, ...] = ()
    """What it would get wrong. `auto` then asks the next renderer."""
    photo_areas: tuple[Area, ...] | None = ()
    """On a page in RGB, where a grey is a photograph's, and not text or line art, if known."""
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
