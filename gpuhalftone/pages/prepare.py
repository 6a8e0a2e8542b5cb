"""Settles all that is to be done to a page before it is halftoned."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gpuhalftone.arrays import full_scale
from gpuhalftone.engine.bands import drain
from gpuhalftone.engine.preparation import Preparation, Shape
from gpuhalftone.engine.turning import Turn, Turning
from gpuhalftone.errors import ImageError
from gpuhalftone.methods.adjusting import Adjustment
from gpuhalftone.methods.operations import Operation
from gpuhalftone.methods.preparing import Crisp, InkLimit
from gpuhalftone.pages import colour, tone
from gpuhalftone.pages.cutting import cut_to_size
from gpuhalftone.pages.flatten import flattened
from gpuhalftone.pages.inks import ink_key, plate_names
from gpuhalftone.pages.lengths import in_millimetres
from gpuhalftone.pages.limits import check_sizes, check_source
from gpuhalftone.pages.page import CHANNELS, Canvas, Drawing, Page, Source, Strips
from gpuhalftone.pages.resampling import resampling
from gpuhalftone.pages.settings import Settings
from gpuhalftone.pages.size import Layout, Size, lay_out

SCREEN_DPI, POSTER_INCHES = 100, 24
"""A picture that claims so low a resolution is seldom meant to be printed so large."""
CRISP_RADIUS, LARGEST_CRISP_RADIUS = 2, 48


@dataclass(frozen=True)
class Prepared:
    """A page's source bands, and the operations that bring them to the output's size and tone."""

    size: Size
    color: str
    inks: tuple[str, ...]
    source: Iterator[np.ndarray]
    """Upright bands, for `preparation`."""
    preparation: Preparation
    notes: tuple[str, ...]
    """What the user should be warned of."""
    toned_share: float = 1
    late_notes: Sequence[str] = ()
    """Warnings that are known only when all of `source` has been read."""
    spot_angles: Sequence[float] = ()

    @property
    def shape(self) -> Shape:
        return len(self.inks), self.size.height, self.size.width

    def bands(self) -> Iterator[np.ndarray]:
        """Planes x rows x columns of lightness, for a use other than halftoning."""
        yield from self.preparation.alone(self.source, self.shape)
        drain(self.source)


def inks_of(source: Source, settings: Settings) -> tuple[str, ...]:
    """The inks that `prepare` will give, found without drawing the page."""
    color = settings.output_color(source.color)
    if settings.spots != "plates":
        return plate_names(color, ())
    spots = source.find_spots() if isinstance(source, Drawing) else source.spots
    return plate_names(color, spots)


def prepare(source: Source, settings: Settings, levels: int = 256) -> Prepared:
    """Settles a page's size, colour and tone, for output of so many levels.

    The limits are checked before anything is decoded.
    """
    check_source(source, settings)
    source, cutting_notes = cut_to_size(source, settings)
    layout, color = lay_out(source, settings), settings.output_color(source.color)
    check_sizes([layout.scaled, layout.sheet[:2]], settings)
    if isinstance(source, Drawing):
        page, turn = source.draw(_canvas(source, layout, settings, smooth=levels > 2)), Turn()
    else:
        page, turn = source, Turn.clockwise(layout.degrees)
    late_notes: list[str] = []
    page = flattened(page, settings, color, late_notes.append)
    turn = page.turn.then(turn).then(Turn(mirrored=settings.mirror))
    width, height = (page.height, page.width) if turn.transposed else (page.width, page.height)

    strips, nearest = page.strips(), settings.resample == "nearest"
    enlargement = layout.scaled[0] / width, layout.scaled[1] / height
    if settings.resample == "auto" and max(enlargement) > 1 and min(enlargement) >= 1:
        nearest, strips = _is_black_and_white(strips, page.color)
    inks = plate_names(color, page.spots)
    planes = len(CHANNELS[page.color]) + len(page.spots)

    operations = _colour_operations(page, settings, color, planes)
    operations += resampling((width, height), layout.scaled, nearest)
    if settings.crisp or page.has_soft_edges:
        radius = min(round(CRISP_RADIUS * max(1, *enlargement)), LARGEST_CRISP_RADIUS)
        operations.append(Crisp(radius, finds_stems=settings.crisp))
    given = {"gray": "gray", "rgb": "lightness", "cmyk": "inks"}[page.color]
    # A palette's table takes the contrast in, and a separation has it first.
    has_contrast = settings.palette or (page.color, color) == ("rgb", "cmyk")
    grey_profile = page.profile if given == "gray" else None
    operations += tone.tone(
        settings, given, grey_profile, color, inks, 1 if has_contrast else settings.contrast
    )
    if settings.ink_limit:
        operations.append(InkLimit(settings.ink_limit))
    operations += layout.frames(colour.ground(settings.background, color, len(inks)))

    bands = Turning(turn)(strip.transpose(2, 0, 1) for strip in strips)
    notes = (*cutting_notes, *page.notes, *_doubts(source, layout.sheet, settings))
    if settings.printer:
        notes += tuple(settings.printer.doubts(list(map(ink_key, inks)), layout.sheet.dpi))
    preparation = Preparation(operations, (planes, height, width))
    toned_share = 1 if min(settings.background) < 255 else page.toned_share
    angles = [spot.angle for spot in page.spots if spot.angle is not None]
    return Prepared(
        layout.sheet, color, inks, bands, preparation, notes, toned_share, late_notes, angles
    )


def _colour_operations(page: Page, settings: Settings, color: str, planes: int) -> list[Operation]:
    if page.color == "cmyk" and settings.saturation != 1:
        raise ImageError("saturation is for RGB, and this page's inks are passed on as they are")
    if page.color != "rgb":
        return [*tone.end_points(settings, planes, page.color == "cmyk")]
    areas = page.photo_areas
    if areas and settings.mirror:
        areas = tuple(area.mirrored(page.width) for area in areas)
    saturation = 1 if settings.palette or color == "gray" else settings.saturation
    press = settings.profile or page.press
    conversion = colour.from_rgb(page.profile, color, press, areas, Adjustment(1, saturation))
    if color == "gray":
        return [*conversion, *tone.end_points(settings, 1, False)]
    contrast = settings.contrast if color == "cmyk" else 1
    return [*tone.end_points(settings, planes, False, contrast), *conversion]


def _canvas(drawing: Drawing, layout: Layout, settings: Settings, smooth: bool) -> Canvas:
    inches = drawing.inches[::-1] if layout.degrees in (90, 270) else drawing.inches
    return Canvas(
        *layout.scaled,
        per_inch=(layout.exact[0] / inches[0], layout.exact[1] / inches[1]),
        degrees=layout.degrees,
        color=settings.output_color(drawing.color),
        background=settings.background,
        smooth=smooth,
        spot_plates=settings.spots == "plates",
        profile=settings.profile,
    )


def _is_black_and_white(strips: Strips, color: str) -> tuple[bool, Strips]:
    """Reads up to the first other colour, and gives the strips back. Those read wait as bits."""
    read: list[tuple[np.ndarray, tuple[int, ...], np.unsignedinteger]] = []
    rest: list[np.ndarray] = []
    for strip in strips:
        full = strip.dtype.type(full_scale(strip))
        solid = strip == full
        if not (solid | (strip == 0)).all() or (color == "rgb" and (solid != solid[..., :1]).any()):
            rest.append(strip)
            break
        read.append((np.packbits(solid), strip.shape, full))
    again = (
        np.unpackbits(bits, count=np.prod(shape)).reshape(shape) * full
        for bits, shape, full in read
    )
    return not rest, itertools.chain(again, rest, strips)


def _doubts(source: Source, sheet: Size, settings: Settings) -> Iterator[str]:
    if settings.width or settings.height:
        return
    if isinstance(source, Drawing):
        yield from filter(None, [source.doubt_of_size])
        return
    if not (source.dpi and settings.dpi):
        return
    across, down = sheet.width / settings.dpi[0], sheet.height / settings.dpi[1]
    if max(source.dpi) <= SCREEN_DPI < min(settings.dpi) and max(across, down) > POSTER_INCHES:
        yield (
            f"it claims {source.dpi[0]:g} dpi, so --dpi alone makes it "
            f"{in_millimetres(across, down)}; set its size with --width or --paper"
        )
