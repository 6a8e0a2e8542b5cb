"""A device that stands between MuPDF's interpreter and a display list, and mends what passes.

The list is in pixels, and its colours are those of the output.
"""

import itertools
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from pymupdf import mupdf

from gpuhalftone.formats.pdf.helpers.painting import PageToPaint
from gpuhalftone.formats.pdf.mupdf.colours import GRAY, SPACES, Colours
from gpuhalftone.formats.pdf.mupdf.library import Complaints
from gpuhalftone.formats.pdf.mupdf.paths import Paths, box_of, matrix_of
from gpuhalftone.formats.pdf.mupdf.pictures import Pictures, fitted
from gpuhalftone.formats.pdf.space import Matrix

LARGEST_CACHED_GLYPH = 256
IDENTITY = mupdf.FzMatrix()
PASSED_ON = (
    "clip_path", "clip_stroke_path", "clip_text", "clip_stroke_text", "pop_clip",
    "render_flags",
)  # fmt: skip
MENDED = (
    "fill_path", "stroke_path", "fill_text", "stroke_text", "fill_shade", "fill_image",
    "fill_image_mask", "clip_image_mask", "begin_mask", "end_mask", "begin_group", "begin_tile",
    "end_group", "end_tile",
)  # fmt: skip


class Recording(NamedTuple):
    """A page as a display list, with what is needed to draw its bands."""

    list: Any
    space: Any
    separations: Any
    repeats_pixels: bool


def record(loaded: Any, page: PageToPaint, complaints: Complaints) -> Recording:
    """Interprets a page once, into a display list that each band is then drawn from."""
    whole = mupdf.FzRect(0, 0, *page.view.size)
    recorded = mupdf.FzDisplayList(whole)
    device = mupdf.fz_new_list_device(recorded)
    bounds = mupdf.pdf_bound_page(loaded, mupdf.FZ_CROP_BOX)
    to_pixels = Matrix(1, 0, 0, 1, 0, 0).scaling(box_of(bounds), box_of(whole))
    recorder = _Recorder(device.m_internal, page, 72 * to_pixels.expansion, complaints)
    recorder.lay_ground(whole, page.background)
    cookie = mupdf.FzCookie()
    mupdf.pdf_run_page_with_usage(loaded, recorder, mupdf.FzMatrix(*to_pixels), "Print", cookie)
    mupdf.fz_close_device(recorder)
    mupdf.fz_close_device(device)
    space = mupdf.FzColorspace(mupdf.ll_fz_keep_colorspace(SPACES[page.color]))
    return Recording(recorded, space, _separations(loaded, page), recorder.pictures.repeats_pixels)


def _separations(loaded: Any, page: PageToPaint) -> Any:
    """Lists the spot inks for MuPDF. Even an empty list makes it put Cyan, Black and All where they
    belong.
    """
    if not page.needs_separations:
        return mupdf.FzSeparations()
    if page.mixes_overprints:
        return mupdf.pdf_page_separations(loaded)
    separations = mupdf.FzSeparations(0)
    for number, name in enumerate(page.spots):
        mupdf.fz_add_separation_equivalents(separations, 0, 0, name)
        mupdf.fz_set_separation_behavior(separations, number, mupdf.FZ_SEPARATION_SPOT)
    return separations


class _Recorder(mupdf.FzDevice2):  # type: ignore[misc]
    """Its methods take MuPDF's context, and then the arguments of the C function of that name."""

    def __init__(
        self, target: Any, page: PageToPaint, pixels_per_inch: float, complaints: Complaints
    ) -> None:
        super().__init__()
        self._target, self._complaints = target, complaints
        self._whole = mupdf.FzRect(0, 0, *page.view.size)
        self._colours = [Colours(page.color, page.separation)]
        self._of_masks = Colours("gray", None)
        self._groups = 0
        self._tiles: list[Any] = []
        self._paths = None if page.smooth else Paths()
        self._hairline = mupdf.FzStrokeState()
        self._hairline.m_internal.linewidth = 0
        self._hairline.m_internal.linejoin = mupdf.FZ_LINEJOIN_ROUND
        self.pictures = Pictures(pixels_per_inch)
        for name in (*PASSED_ON, *MENDED):
            getattr(self, f"use_virtual_{name}")()

    def _paint(self, space: Any, values: Any, alpha: float, params: Any) -> tuple[Any, ...]:
        return *self._colours[-1].solid(space, values, params), alpha, params

    def lay_ground(self, whole: Any, background: tuple[int, ...]) -> None:
        if min(background) < 255:
            path, params = mupdf.FzPath(), mupdf.FzColorParams()
            mupdf.fz_rectto(path, *box_of(whole))
            colour = self._colours[-1].of_rgb([value / 255 for value in background])
            mupdf.ll_fz_fill_path(
                self._target, path.m_internal, 0, IDENTITY.internal(), *colour, 1, params.internal()
            )

    def _mark(self, draw: Callable[..., None], bound: Callable[[], Any], paint: Any) -> None:
        """Records one shape.

        `paint` is a colour space, a colour, an opacity and its parameters.

        With hard edges MuPDF takes a shape to be opaque wherever it keeps a plane of opacity
        alone, as in most groups and masks. There the opacity is given to a group round the shape.
        """
        space, values, alpha, params = self._paint(*paint)
        needs_group = alpha < 1 and self._paths and (self._groups or len(self._colours) > 1)
        if needs_group:
            area = mupdf.ll_fz_expand_rect(bound(), 2)
            mupdf.ll_fz_begin_group(self._target, area, None, 1, 0, mupdf.FZ_BLEND_NORMAL, alpha)
        draw(space, values, 1 if needs_group else alpha, params)
        if needs_group:
            mupdf.ll_fz_end_group(self._target)

    def fill_path(self, _: Any, path: Any, even_odd: int, ctm: Any, *paint: Any) -> None:
        target, in_pixels = self._target, IDENTITY.internal()
        instead, specks, thin = self._paths.mended_fill(path, ctm) if self._paths else [None] * 3

        def draw(*paint: Any) -> None:
            if instead:
                mupdf.ll_fz_fill_path(target, instead.m_internal, even_odd, in_pixels, *paint)
            else:
                mupdf.ll_fz_fill_path(target, path, even_odd, ctm, *paint)
            if specks:
                mupdf.ll_fz_fill_path(target, specks.m_internal, 0, in_pixels, *paint)
            if thin:
                hairline = self._hairline.m_internal
                mupdf.ll_fz_stroke_path(target, thin.m_internal, hairline, in_pixels, *paint)

        self._mark(draw, partial(mupdf.ll_fz_bound_path, path, None, ctm), paint)

    def stroke_path(self, _: Any, path: Any, stroke: Any, ctm: Any, *paint: Any) -> None:
        if mended := self._paths and self._paths.mended_stroke(path, stroke, ctm):
            stroke = mended.m_internal
        draw = partial(mupdf.ll_fz_stroke_path, self._target, path, stroke, ctm)
        self._mark(draw, partial(mupdf.ll_fz_bound_path, path, stroke, ctm), paint)

    def fill_text(self, _: Any, text: Any, ctm: Any, *paint: Any) -> None:
        for part in _short_texts(text, ctm):
            # The Python face of this one function takes at most four inks.
            draw = partial(mupdf._mupdf.ll_fz_fill_text, self._target, part, ctm)
            self._mark(draw, partial(mupdf.ll_fz_bound_text, part, None, ctm), paint)

    def stroke_text(self, _: Any, text: Any, stroke: Any, ctm: Any, *paint: Any) -> None:
        for part in _short_texts(text, ctm):
            draw = partial(mupdf.ll_fz_stroke_text, self._target, part, stroke, ctm)
            self._mark(draw, partial(mupdf.ll_fz_bound_text, part, stroke, ctm), paint)

    def fill_shade(self, _: Any, shade: Any, ctm: Any, alpha: float, params: Any) -> None:
        colours = self._colours[-1]
        if colours.is_ready(shade.colorspace):
            mupdf.ll_fz_fill_shade(self._target, shade, ctm, alpha, params)
            return
        area = self._tiles[-1] if self._tiles else self._whole
        if not self._tiles:
            area = mupdf.fz_intersect_rect(area, mupdf.fz_device_current_scissor(self))
        if drawn := self.pictures.of_shading(shade, ctm, area, colours, params):
            image, place = drawn
            mupdf.ll_fz_fill_image(self._target, image.m_internal, place.internal(), alpha, params)

    def fill_image(self, _: Any, image: Any, ctm: Any, alpha: float, params: Any) -> None:
        place = fitted(ctm)
        try:
            image = self.pictures.ready(image, place, self._colours[-1], params)
        except mupdf.FzErrorBase as error:
            self._complaints.add(f"a picture cannot be decoded ({error.m_text})")
            return
        mupdf.ll_fz_fill_image(self._target, image, place.internal(), alpha, params)

    def fill_image_mask(self, _: Any, image: Any, ctm: Any, *paint: Any) -> None:
        place = fitted(ctm)
        self.pictures.note_mask(image, place)
        mupdf.ll_fz_fill_image_mask(self._target, image, place.internal(), *self._paint(*paint))

    def clip_image_mask(self, _: Any, image: Any, ctm: Any, scissor: Any) -> None:
        place = fitted(ctm)
        self.pictures.note_mask(image, place)
        mupdf.ll_fz_clip_image_mask(self._target, image, place.internal(), scissor)

    def begin_mask(
        self, _: Any, area: Any, by_luminosity: int, space: Any, backdrop: Any, params: Any
    ) -> None:
        self._colours.append(self._of_masks)
        colour = self._of_masks.solid(space or GRAY, backdrop, params) if backdrop else (GRAY, None)
        mupdf.ll_fz_begin_mask(self._target, area, by_luminosity, *colour, params)

    def end_mask(self, _: Any, transfer: Any) -> None:
        self._colours.pop()
        mupdf.ll_fz_end_mask_tr(self._target, transfer)

    def begin_group(self, _: Any, area: Any, space: Any, *blending: Any) -> None:
        # Blending in the group's own space would send every ink through a profile and back.
        mupdf.ll_fz_begin_group(self._target, area, None, *blending)
        self._groups += 1

    def end_group(self, _: Any) -> None:
        self._groups -= 1
        mupdf.ll_fz_end_group(self._target)

    def begin_tile(self, _: Any, area: Any, cell: Any, *rest: Any) -> int:
        across, down, ctm, *ids = rest
        self._tiles.append(mupdf.FzRect(*matrix_of(ctm).box(box_of(cell))))
        return int(mupdf.ll_fz_begin_tile_tid(self._target, area, cell, across, down, ctm, *ids))

    def end_tile(self, _: Any) -> None:
        self._tiles.pop()
        mupdf.ll_fz_end_tile(self._target)


def _passing_on(name: str) -> Callable[..., None]:
    function = getattr(mupdf, f"ll_fz_{name}")
    return lambda self, context, *arguments: function(self._target, *arguments)


for _name in PASSED_ON:
    setattr(_Recorder, _name, _passing_on(_name))


def _short_texts(text: Any, ctm: Any) -> Iterator[Any]:
    """Cuts large type into lines. MuPDF would trace all its glyphs again for every band."""
    spans, span = [], text.head
    while span:
        spans.append(span)
        span = span.next
    scale = mupdf.ll_fz_matrix_expansion(ctm)
    if all(
        mupdf.ll_fz_matrix_expansion(each.trm) * scale <= LARGEST_CACHED_GLYPH for each in spans
    ):
        yield text
        return
    to_pixels = matrix_of(ctm)
    for span in spans:
        font, place = span.font, mupdf.FzMatrix(*matrix_of(span.trm))
        direction = span.wmode, span.bidi_level, span.markup_dir, span.language
        items = map(mupdf.FzTextSpan(span).items, range(span.len))
        glyphs = [(item.x, item.y, item.gid, item.ucs) for item in items]
        for _, line in itertools.groupby(
            glyphs, lambda glyph: to_pixels.point(*glyph[:2])[1] // LARGEST_CACHED_GLYPH
        ):
            part = mupdf.FzText()
            for place.e, place.f, glyph, letter in line:
                mupdf.ll_fz_show_glyph(
                    part.m_internal, font, place.internal(), glyph, letter, *direction
                )
            yield part.m_internal
