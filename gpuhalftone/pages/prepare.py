"""Settles all that is to be done to a page before it is halftoned."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gpuhalftone.arrays import full_scale
from gpuhalftone.colour import conversion
from gpuhalftone.colour.adjusting import Adjustment
from gpuhalftone.colour.inks import GREY, RGB, Inks
from gpuhalftone.colour.models import Model
from gpuhalftone.engine.bands import drain
from gpuhalftone.engine.preparation import Preparation, Shape
from gpuhalftone.engine.recipes import Subject
from gpuhalftone.engine.turning import Turn, Turning
from gpuhalftone.errors import ImageError
from gpuhalftone.methods.catalogue import find
from gpuhalftone.notes import FileNote
from gpuhalftone.operations.description import Description
from gpuhalftone.operations.halftoning import Operation, Sharpen
from gpuhalftone.operations.preparing import Crisp, InkLimit
from gpuhalftone.pages import knockout, separation, tone
from gpuhalftone.pages.cutting import cut_to_size
from gpuhalftone.pages.flatten import flattened
from gpuhalftone.pages.lengths import in_millimetres
from gpuhalftone.pages.limits import check_sizes, check_source
from gpuhalftone.pages.output_inks import output_inks
from gpuhalftone.pages.page import WHOLE, Canvas, Drawing, Page, Part, Source, Strips
from gpuhalftone.pages.resampling import resampling
from gpuhalftone.pages.size import Layout, Size, lay_out
from gpuhalftone.request import Request

SCREEN_DPI, POSTER_INCHES = 100, 24
"""A picture that claims so low a resolution is seldom meant to be printed so large."""
CRISP_RADIUS, LARGEST_CRISP_RADIUS = 2, 48


class Prepared(Description):
    """A page's source bands, and the operations that bring them to the output's size and tone."""

    size: Size
    inks: Inks
    source: Iterator[np.ndarray]
    """Upright bands, for `preparation`."""
    preparation: Preparation
    notes: tuple[str, ...]
    """What the user should be warned of."""
    late_notes: Sequence[str] = ()
    """Warnings that are known only when all of `source` has been read."""
    is_made_ahead: bool = False
    """Whether other processes make `source` before it is asked for."""
    border: tuple[int, int] = (0, 0)
    """The columns and rows on each side that hold marks."""
    transfer: knockout.Transfer | None = None
    """For a knockout, what gives the dots their colours."""

    @property
    def shape(self) -> Shape:
        return len(self.inks), self.size.height, self.size.width

    def subject(self, packed: bool, pages: int = 1, toned_share: float = 1) -> Subject:
        """Describes the page for a plan, in a job of so many pages."""
        return Subject(
            self.shape,
            self.inks,
            packed,
            self.size.dpi,
            self.inks.are_plates,
            self.preparation,
            pages=pages,
            toned_share=toned_share,
        )

    def bands(self) -> Iterator[np.ndarray]:
        """Yields planes x rows x columns of lightness, for a use other than halftoning."""
        yield from self.preparation.alone(self.source, self.shape)
        drain(self.source)


def prepare(source: Source, request: Request, keeps_greys: bool = False) -> Prepared:
    """Settles a page's size, colour and tone. The limits are checked before anything is decoded.

    `keeps_greys` is for a page that is not to be halftoned, so that a drawing has smooth edges.
    """
    check_source(source, request)
    source, cutting_notes = cut_to_size(source, request)
    layout, wanted = lay_out(source, request), output_inks(request, source.inks)
    check_sizes([layout.scaled, layout.sheet[:2]], request)
    if isinstance(source, Drawing):
        canvas = _canvas(source, layout, request, wanted, keeps_greys or request.levels > 2)
        page = (
            knockout.with_transparency(source, canvas) if request.knockout else source.draw(canvas)
        )
        turn = Turn()
    else:
        page, turn = source, Turn.clockwise(layout.degrees)
    page = flattened(page, request, wanted)
    inks = wanted.with_spots(page.inks.spots) if page.inks.spots else wanted
    turn = page.turn.then(turn).then(Turn(mirrored=request.mirror))
    width, height = (page.height, page.width) if turn.transposed else (page.width, page.height)

    operations = _colour_operations(page, request, inks)
    if request.knockout:
        page, operations = knockout.layered(page, operations, request.stock), []
    strips, nearest = page.strips(), request.resample == "nearest"
    enlargement = layout.scaled[0] / width, layout.scaled[1] / height
    if request.resample == "auto" and max(enlargement) > 1 and min(enlargement) >= 1:
        nearest, strips = _is_black_and_white(strips, page.inks)
    if max(enlargement) > 1 and not request.knockout:  # after that, one pixel would be too fine
        operations += filter(None, [Sharpen.of(request.method_options.get("sharpen", 0))])
    operations += resampling((width, height), layout.scaled, nearest)
    if request.crisp or (page.has_soft_edges and not request.knockout):
        radius = min(round(CRISP_RADIUS * max(1, *enlargement)), LARGEST_CRISP_RADIUS)
        operations.append(Crisp(radius, finds_stems=request.crisp))
    if not request.knockout:
        operations += _ink_operations(page, request, inks, layout.sheet)
    operations += layout.frames(_ground(request, inks))

    doubts = (
        *_doubts(source, layout.sheet, request),
        *separation.doubts(request, inks, layout.sheet.dpi),
    )
    prepared = Prepared(
        layout.sheet,
        inks,
        Turning(turn)(strip.transpose(2, 0, 1) for strip in strips),
        Preparation(operations, (len(page.inks), height, width)),
        (*cutting_notes, *page.notes, *map(FileNote, doubts)),
        page.late_notes,
        page.is_made_ahead,
    )
    if request.marks:
        return _with_marks(prepared, _trim(source, layout), request)
    return _for_transfer(prepared, request) if request.knockout else prepared


def _ink_operations(page: Page, request: Request, inks: Inks, sheet: Size) -> list[Operation]:
    """Returns the operations that settle each ink's amount, at the output's size."""
    operations: list[Operation] = [*separation.choking(request, sheet.dpi)]
    given = RGB if request.inks else page.inks
    operations += tone.tone(request, given, page.profile if given == GREY else None, inks)
    if request.ink_limit:
        operations.append(InkLimit(request.ink_limit, -1 if inks.black is None else inks.black))
    return (
        [*operations, tone.negative(len(inks))] if request.inks and request.invert else operations
    )


def _ground(request: Request, inks: Inks) -> tuple[int, ...]:
    """Returns each plane's value in the margins."""
    if request.knockout:
        return (0,) * len(knockout.LAYERS)
    if request.inks:
        ground = separation.margin_ground(request, inks)
    else:
        ground = conversion.ground(request.background, inks)
    return tuple(255 - each for each in ground) if request.makes_negative_film else ground


def _trim(source: Source, layout: Layout) -> Part:
    """Returns the part of the sheet that is left when a page's bleed is cut off."""
    if not isinstance(source, Drawing) or source.trim == WHOLE:
        return WHOLE
    return source.trim.after(Turn.clockwise(layout.degrees)).of(layout.part_of_sheet).within(WHOLE)


def _with_marks(page: Prepared, trim: Part, request: Request) -> Prepared:
    from gpuhalftone.pages.marks import marks_frame

    frame = marks_frame(page.size, trim, request, page.inks)
    check_sizes([(frame.width, frame.height)], request)
    return replace(
        page,
        size=Size(frame.width, frame.height, page.size.dpi),
        preparation=page.preparation._replace(operations=[*page.preparation.operations, frame]),
        border=(frame.left, frame.top),
    )


def _for_transfer(page: Prepared, request: Request) -> Prepared:
    """Returns the page of a transfer's opacity, which is all of it that is halftoned."""
    transfer, shape = knockout.Transfer(), (len(knockout.LAYERS), *page.shape[1:])

    def layers() -> Iterator[np.ndarray]:
        yield from page.preparation.alone(page.source, shape)
        drain(page.source)

    curves = tone.tone(request.but(contrast=1), GREY, None, GREY)
    return replace(
        page,
        inks=GREY,
        source=transfer.opacity(layers()),
        preparation=Preparation(curves),
        transfer=transfer,
    )


def _colour_operations(page: Page, request: Request, inks: Inks) -> list[Operation]:
    """Returns the operations that bring the page's own colour to the output's inks."""
    planes = len(page.inks)
    if page.inks.are_process and request.saturation != 1:
        raise ImageError("saturation is for RGB, and this page's inks are passed on as they are")
    if request.inks or request.knockout:
        to_srgb: list[Operation] = [*tone.end_points(request, planes, False, request.contrast)]
        if page.inks == GREY:
            to_srgb.append(tone.grey_as_rgb(page.profile))
        else:
            adjustment = Adjustment(1, request.saturation)
            to_srgb += conversion.from_rgb(page.profile, Model.RGB, None, None, adjustment)
        return to_srgb if request.knockout else separation.separating(page, to_srgb, request, inks)
    if page.inks != RGB:
        return [*tone.end_points(request, planes, page.inks.are_process)]
    areas = page.photo_areas
    if areas and request.mirror:
        areas = tuple(area.mirrored(page.width) for area in areas)
    adjustment = Adjustment(1, 1 if request.palette_adjusts or inks == GREY else request.saturation)
    press = request.profile or page.press
    converting = conversion.from_rgb(page.profile, inks.model, press, areas, adjustment)
    if inks == GREY:
        return [*converting, *tone.end_points(request, 1, False)]
    contrast = request.contrast if inks.are_plates else 1
    return [*tone.end_points(request, planes, False, contrast), *converting]


def _canvas(drawing: Drawing, layout: Layout, request: Request, inks: Inks, smooth: bool) -> Canvas:
    inches = drawing.inches[::-1] if layout.degrees in (90, 270) else drawing.inches
    return Canvas(
        *layout.scaled,
        per_inch=(layout.exact[0] / inches[0], layout.exact[1] / inches[1]),
        degrees=layout.degrees,
        color=Model.RGB if request.inks else inks.model,
        background=request.background,
        smooth=smooth,
        spot_plates=request.spots == "plates",
        profile=request.profile,
        threads=request.cores,
        prefers_tall_strips=bool(find(request.method).settle(request.method_options).get("refine")),
    )


def _is_black_and_white(strips: Strips, inks: Inks) -> tuple[bool, Strips]:
    """Reads up to the first other colour, and gives the strips back. Those read wait as bits."""
    read: list[tuple[np.ndarray, tuple[int, ...], np.unsignedinteger]] = []
    rest: list[np.ndarray] = []
    for strip in strips:
        full = strip.dtype.type(full_scale(strip))
        solid = strip == full
        if not (solid | (strip == 0)).all() or (inks == RGB and (solid != solid[..., :1]).any()):
            rest.append(strip)
            break
        read.append((np.packbits(solid), strip.shape, full))
    again = (
        np.unpackbits(bits, count=np.prod(shape)).reshape(shape) * full
        for bits, shape, full in read
    )
    return not rest, itertools.chain(again, rest, strips)


def _doubts(source: Source, sheet: Size, request: Request) -> Iterator[str]:
    if request.width or request.height:
        return
    if isinstance(source, Drawing):
        yield from filter(None, [source.doubt_of_size])
        return
    if not (source.dpi and request.dpi):
        return
    across, down = sheet.width / request.dpi[0], sheet.height / request.dpi[1]
    if max(source.dpi) <= SCREEN_DPI < min(request.dpi) and max(across, down) > POSTER_INCHES:
        yield (
            f"it claims {source.dpi[0]:g} dpi, so --dpi alone makes it "
            f"{in_millimetres(across, down)}; set its size with --width or --paper"
        )
