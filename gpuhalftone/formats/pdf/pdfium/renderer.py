"""What PDFium can draw, and how a page is readied for it."""

from collections.abc import Callable
from contextlib import closing
from functools import partial

import pikepdf

from gpuhalftone.colour.models import Model
from gpuhalftone.formats.pdf.helpers.painters import Painters, in_library
from gpuhalftone.formats.pdf.helpers.painting import PageToPaint
from gpuhalftone.formats.pdf.inspect.contents import contents_of
from gpuhalftone.formats.pdf.pdfium import annotations
from gpuhalftone.formats.pdf.pdfium.deep_forms import DEEPEST, unnest
from gpuhalftone.formats.pdf.renderer import Offer, PageToDraw
from gpuhalftone.formats.pdf.renderers import RENDERERS
from gpuhalftone.formats.pdf.rewrite.fields import drop_stale_text, widgets_of
from gpuhalftone.formats.pdf.rewrite.ink_colours import recolour
from gpuhalftone.formats.pdf.rewrite.page_copy import Change
from gpuhalftone.formats.pdf.rewrite.shapes import Edges
from gpuhalftone.operations.preparing import Area
from gpuhalftone.pages.page import Strips
from gpuhalftone.system.scratch import ScratchFolders

SMALL_BYTES = 1 << 24
"""Less than this is drawn before a helper could start."""
INKS_LOST = (
    "PDFium draws in RGB, so the page's CMYK values, spot inks and overprints are lost, and its "
    "colours are separated afresh"
)
GREYS_SEPARATED = (
    "PDFium cannot tell grey text and line art from the picture under it, so they are printed in "
    "four inks, and not in black alone"
)


class Renderer:
    def __init__(self, threads: int, folders: ScratchFolders) -> None:
        self._painters = Painters(RENDERERS["pdfium"], threads, SMALL_BYTES)

    @staticmethod
    def version() -> str:
        from importlib import metadata

        return f"pypdfium2 {metadata.version('pypdfium2')}"

    def offer(self, wanted: PageToDraw) -> Offer:
        found, canvas = wanted.found, wanted.canvas
        color = Model.GREY if canvas.color == Model.GREY else Model.RGB
        changes, fit = wanted.changes(color) + _changes(wanted), wanted.fit(Edges.NEAREST)
        needs_copy = changes or fit.content or fit.needs_copy or not wanted.path
        page = wanted.to_paint(color, wanted.copy(changes, Edges.NEAREST) if needs_copy else None)
        page = page._replace(reach=fit.reach, has_pictures=found.has_any_picture)
        # Hard edges would leave holes between the small triangles that a mesh is drawn as.
        page = page._replace(smooth=page.smooth or found.has_meshes)
        losses, areas = [], tuple[Area, ...]()
        if kinds := annotations.left_out(wanted.page):
            losses.append(f"PDFium may leave out annotations that have no appearance ({kinds})")
        if canvas.color == Model.CMYK and found.has_inks:
            losses.append(INKS_LOST)
        if canvas.color == Model.CMYK and found.has_colour_pictures:
            areas, has_greys_over_them = _photo_areas(page)
            losses += [GREYS_SEPARATED] * (has_greys_over_them and not found.has_inks)
        return Offer(
            page.color,
            partial(self._start, page, wanted),
            tuple(losses),
            areas,
            has_soft_edges=(found.has_drawn_glyphs or found.has_meshes) and not canvas.smooth,
        )

    def _start(self, page: PageToPaint, wanted: PageToDraw) -> Callable[[], Strips]:
        strips = self._painters.start(page, wanted.pages, wanted.warn)
        return lambda: (strip[..., ::-1] for strip in strips())  # its order is blue, green, red

    def close(self) -> None:
        self._painters.close()


def _changes(wanted: PageToDraw) -> list[Change]:
    has_fields = bool(widgets_of(wanted.page))
    needed: list[tuple[bool, Change]] = [
        (has_fields, drop_stale_text),
        (has_fields, annotations.print_fields),
        (wanted.found.depth > DEEPEST, unnest),
        (wanted.found.has_inks, recolour),
        (wanted.found.has_lab, _true_greys),
    ]
    return [change for is_needed, change in needed if is_needed]


def _true_greys(pdf: pikepdf.Pdf) -> None:
    """Keeps PDFium from tinting the greys of Lab."""
    from gpuhalftone.formats.pdf.rewrite.greys import put_greys_on_black

    for content in contents_of(pdf.pages[0].obj).values():
        put_greys_on_black(pdf, content)


def _photo_areas(page: PageToPaint) -> tuple[tuple[Area, ...], bool]:
    """Finds where the page's photographs lie, and whether greys are drawn over them.

    They settle the page's operations, so they are found here and now, and not by a helper.
    """
    from gpuhalftone.formats.pdf.pdfium.painter import Painter
    from gpuhalftone.formats.pdf.pdfium.photos import find_photos

    with in_library, closing(Painter(owns_process=False)) as painter:
        boxes, has_greys_over_them = find_photos(painter.open_page(page), page.view)
    return tuple(Area(*map(round, box)) for box in boxes), has_greys_over_them
