"""How a page is readied for MuPDF."""

import functools
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from gpuhalftone.colour.conversion import separation
from gpuhalftone.colour.models import Model
from gpuhalftone.formats.pdf.helpers.painters import Painters
from gpuhalftone.formats.pdf.helpers.painting import CannotDraw
from gpuhalftone.formats.pdf.inspect.survey import Survey
from gpuhalftone.formats.pdf.inspect.tally import Sign
from gpuhalftone.formats.pdf.mupdf.device_colours import DeviceColours
from gpuhalftone.formats.pdf.renderer import Offer, PageToDraw
from gpuhalftone.formats.pdf.renderers import RENDERERS, pymupdf_version
from gpuhalftone.formats.pdf.rewrite.editing import colour_statement, set_content, with_colours
from gpuhalftone.formats.pdf.rewrite.fields import drop_stale_text, needs_appearances, widgets_of
from gpuhalftone.formats.pdf.rewrite.fitting import Fit
from gpuhalftone.formats.pdf.rewrite.page_copy import Change
from gpuhalftone.formats.pdf.rewrite.shapes import Edges
from gpuhalftone.formats.pdf.rewrite.spot_numbers import number_spots, spot_name
from gpuhalftone.operations.preparing import GRID_CELLS
from gpuhalftone.system.scratch import ScratchFolders

MOST_SPOTS = 27
"""A pixmap has at most 32 channels, and a group needs one for its alpha."""


class Renderer:
    def __init__(self, threads: int, folders: ScratchFolders) -> None:
        self._painters = Painters(RENDERERS["mupdf"], threads)

    @staticmethod
    def version() -> str:
        from importlib import metadata

        names = metadata.packages_distributions().get("pymupdf", [])
        return ", ".join(f"{name} {metadata.version(name)}" for name in dict.fromkeys(names))

    def offer(self, wanted: PageToDraw) -> Offer:
        found, canvas = wanted.found, wanted.canvas
        color = Model.RGB if canvas.color == Model.GREY and found.has_blend_modes else wanted.color
        spots = list(found.spots) if color == Model.CMYK else []
        if canvas.spot_plates and len(spots) > MOST_SPOTS:
            raise CannotDraw(f"it has {len(spots)} spot inks, and MuPDF draws at most {MOST_SPOTS}")
        changes = wanted.changes(color) + _changes_for_plates(found) * (color == Model.CMYK)
        changes += [drop_stale_text] * _may_show_stale_text(wanted)
        table = _separation(canvas.profile) if color == Model.CMYK else b""
        converts = _converts_colours(found, color, canvas.smooth)
        rewrites = converts and not changes and _can_rewrite_colours(found, color, canvas.smooth)
        recolour = partial(_recoloured, DeviceColours(color, table)) if rewrites else None
        content, copy = _readied(wanted, changes, recolour)
        page = wanted.to_paint(color, copy)._replace(
            content=content,
            reuses_pictures=found.reuses_pictures,
            converts_colours=converts and not rewrites,
            has_opacity=found.has_opacity or found.has_annotations,
            has_blend_modes=found.has_blend_modes or found.has_annotations,
        )
        if color == Model.CMYK:
            page = page._replace(
                needs_separations=found.has_named_inks or found.overprints,
                spots=tuple(map(spot_name, range(len(spots)))) if canvas.spot_plates else (),
                mixes_overprints=bool(spots) and found.overprints and not canvas.spot_plates,
                separation=table,
                blends_in_rgb=found.has_light_blends,
            )
        start = partial(self._painters.start, page, wanted.pages, wanted.warn)
        return Offer(color, start, photo_areas=wanted.photo_areas)

    def close(self) -> None:
        self._painters.close()


def _readied(
    wanted: PageToDraw, changes: list[Change], recolour: Callable[[bytes], bytes] | None
) -> tuple[bytes, bytes | None]:
    """Returns what replaces the page's content, or else a copy of the page, if either is needed."""
    own = wanted.found.contents[wanted.page.objgen].data
    fit = Fit(needs_copy=True) if changes or not wanted.path else wanted.fit(Edges.FLOOR)
    if not fit.needs_copy:
        return recolour(fit.content or own) if recolour else fit.content, None
    if recolour:
        changes = [*changes, lambda pdf: set_content(pdf, pdf.pages[0].obj, recolour(own))]
    return b"", wanted.copy(changes, Edges.FLOOR)


def _recoloured(colours: DeviceColours, content: bytes) -> bytes:
    return with_colours(
        content, lambda given, strokes: colour_statement(colours.converted(given), strokes)
    )


def _can_rewrite_colours(found: Survey, color: Model, smooth: bool) -> bool:
    """Says whether the page's own `g`, `rg` and `k` are all that need converting.

    They are then rewritten, which spares a call to Python for each object. Overprinting and
    blending depend on the space in which a colour was given, so that must stay.
    """
    keeps_spaces = found.overprints or found.has_light_blends or Sign.BY_SPACE in found.signs
    return not (
        keeps_spaces or _converts_colours(replace(found, own_signs=Sign.NONE), color, smooth)
    )


def _may_show_stale_text(wanted: PageToDraw) -> bool:
    """Says whether a page's fields need mending.

    PyMuPDF 1.x draws a field's old appearance, though the file asks for a new one.
    """
    is_asked = needs_appearances(wanted.pdf)
    return is_asked and pymupdf_version() < (2,) and bool(widgets_of(wanted.page))


def _changes_for_plates(found: Survey) -> list[Change]:
    changes: list[Change] = [partial(number_spots, spots=list(found.spots))] if found.spots else []
    if found.has_drawn_glyphs and Sign.RGB in found.signs:  # glyphs do not pass our recorder
        from gpuhalftone.formats.pdf.rewrite.greys import put_glyphs_on_black

        changes.append(put_glyphs_on_black)
    return changes


def _converts_colours(found: Survey, color: Model, smooth: bool) -> bool:
    """Says whether a path or text has a colour that MuPDF would not bring rightly to the output.

    It rounds a colour down, which shows only next to paper, or where the output has many levels.
    """
    wrong = Sign.FAINT | (Sign.TINT if smooth or color == Model.RGB else Sign.NONE)
    wrong |= Sign.TINT if found.has_grey_profiles else Sign.NONE
    if color == Model.CMYK:
        has_other_spaces = found.has_grey_profiles or found.has_colorant_none
        is_wrong = bool(found.signs & (wrong | Sign.RGB)) or found.has_annotations
    else:
        has_other_spaces, is_wrong = (
            found.has_named_inks,
            bool(found.signs & (wrong | Sign.MIXED_INKS)),
        )
    return is_wrong or has_other_spaces or found.has_own_spaces


@functools.lru_cache(maxsize=2)
def _separation(press: Path | None) -> bytes:
    """Returns our own table from RGB to inks, as floats in the order of Pillow's Color3DLUT."""
    inks = separation(press).reshape(*[GRID_CELLS + 1] * 3, 4).transpose(2, 1, 0, 3)
    return inks.astype(np.float32).tobytes()
