"""A device that stands between MuPDF's interpreter and a display list.

The list is in pixels. Paths and text go into it through MuPDF's own code, with no call to Python,
except on a page or in a group where their colours or their opacity need mending.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from pymupdf import mupdf

from gpuhalftone.colour.models import Model
from gpuhalftone.formats.pdf.helpers.painting import PageToPaint
from gpuhalftone.formats.pdf.mupdf import low_level as fz
from gpuhalftone.formats.pdf.mupdf.colours import GRAY, RGB, SPACES, Colours, paints_nothing
from gpuhalftone.formats.pdf.mupdf.large_type import short_texts
from gpuhalftone.formats.pdf.mupdf.library import Complaints
from gpuhalftone.formats.pdf.mupdf.pictures import Pictures, fitted
from gpuhalftone.formats.pdf.space import IDENTITY

FINE_PIXELS_PER_INCH = 900
"""Past this, the type of running text is too large for MuPDF to keep its glyphs."""
CLIPS = ("clip_path", "clip_stroke_path", "clip_text", "clip_stroke_text", "pop_clip")
PATHS, TEXTS = ("fill_path", "stroke_path"), ("fill_text", "stroke_text")
ALWAYS_MENDED = (
    "fill_shade", "fill_image", "fill_image_mask", "clip_image_mask", "begin_mask", "end_mask",
    "begin_group", "end_group", "begin_tile", "end_tile",
)  # fmt: skip


class Recording(NamedTuple):
    """A page as a display list, with what is needed to draw its bands."""

    list: Any
    space: Any
    separations: Any
    repeats_pixels: bool


def record(loaded: Any, page: PageToPaint, complaints: Complaints) -> Recording:
    """Interprets a page once, into a display list that each band is then drawn from."""
    recorded = mupdf.FzDisplayList(mupdf.FzRect(*page.view.pixels))
    device = mupdf.fz_new_list_device(recorded)
    bounds = mupdf.pdf_bound_page(loaded, mupdf.FZ_CROP_BOX)
    to_pixels = IDENTITY.scaling(fz.box_of(bounds), page.view.pixels)
    recorder = _Recorder(fz.pointer(device), page, 72 * to_pixels.expansion, complaints)
    recorder.lay_ground()
    cookie = mupdf.FzCookie()
    mupdf.pdf_run_page_with_usage(loaded, recorder, mupdf.FzMatrix(*to_pixels), "Print", cookie)
    mupdf.fz_close_device(recorder)
    mupdf.fz_close_device(device)
    space = mupdf.FzColorspace(fz.keep_colorspace(SPACES[page.color]))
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
        self._target, self._page, self._complaints = target, page, complaints
        self._has_large_type = pixels_per_inch > FINE_PIXELS_PER_INCH
        self._colours = [Colours(page.color, page.separation)]
        """Those of the page, and then of each mask and group that is open."""
        self._of_masks, self._in_rgb = Colours(Model.GREY), Colours(Model.RGB)
        self._groups: list[bool] = []
        """Whether each group that is open was recorded."""
        self._has_met_mask = False
        self._is_mending: bool | None = None
        self._tiles: list[Any] = []
        self.pictures = Pictures(pixels_per_inch, keeps_crisp=not page.smooth)
        fz.route(self, target, ALWAYS_MENDED, through_python=True)
        fz.route(self, target, (*CLIPS, "render_flags"), through_python=False)
        self._route_marks()

    @property
    def _loses_opacity(self) -> bool:
        """With hard edges, MuPDF takes a shape to be opaque in most groups and masks."""
        return self._page.has_opacity and not self._page.smooth and len(self._colours) > 1

    @property
    def _changes_colours(self) -> bool:
        return self._page.converts_colours or self._colours[-1] is not self._colours[0]

    def _route_marks(self) -> None:
        needs_mends = self._changes_colours or self._loses_opacity
        if needs_mends != self._is_mending:
            self._is_mending = needs_mends
            fz.route(self, self._target, PATHS, needs_mends)
            fz.route(self, self._target, TEXTS, needs_mends or self._has_large_type)

    def lay_ground(self) -> None:
        if min(background := self._page.background) < 255:
            path, params, same = mupdf.FzPath(), mupdf.FzColorParams(), mupdf.FzMatrix()
            mupdf.fz_rectto(path, *self._page.view.pixels)
            colour = self._colours[-1].given([value / 255 for value in background])
            fz.fill_path(
                self._target, fz.pointer(path), 0, fz.value(same), *colour, 1, fz.value(params)
            )

    def _mark(self, draw: Callable[..., None], bound: Callable[[], Any], paint: Any) -> None:
        """Records one shape. `paint` is a colour space, a colour, an opacity and its parameters.

        Where the opacity would be lost, it is given to a group round the shape.
        """
        space, values, alpha, params = paint
        self._route_marks()  # and not as a group ends, since a plot may have one for each marker
        colours = self._colours[-1]
        colour = colours.solid(space, values, params) if self._changes_colours else (space, values)
        if not colour:
            return
        if alpha == 1 or not self._loses_opacity:
            draw(*colour, alpha, params)
            return
        area, is_isolated = fz.expand_rect(bound(), 2), not params.op  # overprint needs its ground
        fz.begin_group(self._target, area, None, is_isolated, 0, mupdf.FZ_BLEND_NORMAL, alpha)
        draw(*colour, 1, params)
        fz.end_group(self._target)

    def fill_path(self, _: Any, path: Any, even_odd: int, ctm: Any, *paint: Any) -> None:
        draw = partial(fz.fill_path, self._target, path, even_odd, ctm)
        self._mark(draw, partial(fz.bound_path, path, None, ctm), paint)

    def stroke_path(self, _: Any, path: Any, stroke: Any, ctm: Any, *paint: Any) -> None:
        draw = partial(fz.stroke_path, self._target, path, stroke, ctm)
        self._mark(draw, partial(fz.bound_path, path, stroke, ctm), paint)

    def fill_text(self, _: Any, text: Any, ctm: Any, *paint: Any) -> None:
        for part in short_texts(text, ctm) if self._has_large_type else [text]:
            draw = partial(fz.fill_text, self._target, part, ctm)
            self._mark(draw, partial(fz.bound_text, part, None, ctm), paint)

    def stroke_text(self, _: Any, text: Any, stroke: Any, ctm: Any, *paint: Any) -> None:
        for part in short_texts(text, ctm) if self._has_large_type else [text]:
            draw = partial(fz.stroke_text, self._target, part, stroke, ctm)
            self._mark(draw, partial(fz.bound_text, part, stroke, ctm), paint)

    def fill_shade(self, _: Any, shade: Any, ctm: Any, alpha: float, params: Any) -> None:
        colours = self._colours[-1]
        if paints_nothing(shade.colorspace):
            return
        if colours.is_ready(shade.colorspace):
            fz.fill_shade(self._target, shade, ctm, alpha, params)
            return
        area = self._tiles[-1] if self._tiles else mupdf.FzRect(*self._page.view.pixels)
        if not self._tiles:
            area = mupdf.fz_intersect_rect(area, mupdf.fz_device_current_scissor(self))
        if drawn := self.pictures.of_shading(shade, ctm, area, colours, params):
            image, place = drawn
            fz.fill_image(self._target, fz.pointer(image), fz.value(place), alpha, params)

    def fill_image(self, _: Any, image: Any, ctm: Any, alpha: float, params: Any) -> None:
        if paints_nothing(image.colorspace):
            return
        place = fitted(ctm)
        try:
            image = self.pictures.ready(image, place, self._colours[-1], params)
        except mupdf.FzErrorBase as error:
            self._complaints.add(f"a picture cannot be decoded ({error.m_text})")
            return
        fz.fill_image(self._target, image, fz.value(place), alpha, params)

    def fill_image_mask(self, _: Any, image: Any, ctm: Any, *paint: Any) -> None:
        (space, values, alpha, params), place = paint, fitted(ctm)
        if colour := self._colours[-1].solid(space, values, params):
            mask = self.pictures.ready_mask(image, place)
            fz.fill_image_mask(self._target, mask, fz.value(place), *colour, alpha, params)

    def clip_image_mask(self, _: Any, image: Any, ctm: Any, scissor: Any) -> None:
        place = fitted(ctm)
        mask = self.pictures.ready_mask(image, place)
        fz.clip_image_mask(self._target, mask, fz.value(place), scissor)

    def _enter(self, colours: Colours) -> None:
        self._colours.append(colours)
        self._route_marks()

    def begin_mask(
        self, _: Any, area: Any, by_luminosity: int, space: Any, backdrop: Any, params: Any
    ) -> None:
        self._has_met_mask = True
        self._enter(self._of_masks)
        colour = backdrop and self._of_masks.solid(space or GRAY, backdrop, params)
        fz.begin_mask(self._target, area, by_luminosity, *(colour or (GRAY, None)), params)

    def end_mask(self, _: Any, transfer: Any) -> None:
        self._colours.pop()
        fz.end_mask_tr(self._target, transfer)

    def begin_group(self, _: Any, area: Any, space: Any, *blending: Any) -> None:
        """Records a group, unless it is an outermost one that changes nothing."""
        _, is_knockout, blend_mode, alpha = blending
        is_plain = not is_knockout and blend_mode == mupdf.FZ_BLEND_NORMAL and alpha == 1
        matters = self._page.has_blend_modes or self._has_met_mask or any(self._groups)
        self._groups.append(matters or not is_plain)
        if not self._groups[-1]:
            return
        # Blending in the group's own space sends every ink through a profile and back.
        keeps_rgb = self._page.blends_in_rgb and space and fz.colorspace_is_rgb(space)
        keeps_rgb = keeps_rgb and self._colours[-1] is self._colours[0]
        fz.begin_group(self._target, area, RGB if keeps_rgb else None, *blending)
        self._enter(self._in_rgb if keeps_rgb else self._colours[-1])

    def end_group(self, _: Any) -> None:
        if self._groups.pop():
            self._colours.pop()
            fz.end_group(self._target)

    def begin_tile(self, _: Any, area: Any, cell: Any, *rest: Any) -> int:
        across, down, ctm, *ids = rest
        self._tiles.append(mupdf.FzRect(*fz.matrix_of(ctm).box(fz.box_of(cell))))
        return int(fz.begin_tile_tid(self._target, area, cell, across, down, ctm, *ids))

    def end_tile(self, _: Any) -> None:
        self._tiles.pop()
        fz.end_tile(self._target)


def _passing_on(name: str) -> Callable[..., None]:
    function = getattr(fz, name)
    return lambda self, context, *arguments: function(self._target, *arguments)


for _name in (*CLIPS, "render_flags"):  # for a MuPDF that cannot pass them on by itself
    setattr(_Recorder, _name, _passing_on(_name))
