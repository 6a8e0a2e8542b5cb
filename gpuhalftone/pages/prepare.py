"""Settles all that is to be done to a page before it is halftoned."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gpuhalftone.arrays import full_scale
from gpuhalftone.engine.bands import drain
from gpuhalftone.engine.preparation import Preparation, Shape
from gpuhalftone.engine.turning import Turn, Turning
from gpuhalftone.errors import LimitError
from gpuhalftone.machine import free_host_bytes
from gpuhalftone.methods.operations import Operation
from gpuhalftone.methods.preparing import Crisp, InkLimit
from gpuhalftone.pages import colour, tone
from gpuhalftone.pages.flatten import flattened
from gpuhalftone.pages.inks import ink_key, plate_names
from gpuhalftone.pages.lengths import in_millimetres
from gpuhalftone.pages.page import CHANNELS, Canvas, Drawing, Page, Source, Strips
from gpuhalftone.pages.resampling import resampling
from gpuhalftone.pages.settings import Settings
from gpuhalftone.pages.size import Layout, Size, lay_out

UNCHECKED_BYTES = 1 << 28
SCREEN_DPI, POSTER_INCHES = 100, 24
"""A picture that claims so low a resolution is seldom meant to be printed so large."""
CRISP_RADIUS, LARGEST_CRISP_RADIUS = 2, 48


@dataclass(frozen=True)
class Prepared:
    size: Size
    color: str
    inks: tuple[str, ...]
    source: Iterator[np.ndarray]
    """Upright bands, for `preparation`."""
    preparation: Preparation
    notes: tuple[str, ...]
    """What the user should be warned of."""
    toned_share: float = 1

    @property
    def shape(self) -> Shape:
        return len(self.inks), self.size.height, self.size.width

    def bands(self) -> Iterator[np.ndarray]:
        """Planes x rows x columns of lightness, for a use other than halftoning."""
        yield from self.preparation.alone(self.source, self.shape)
        drain(self.source)


def inks_of(source: Source, settings: Settings) -> tuple[str, ...]:
    """Those that `prepare` will give, found without drawing the page."""
    color = settings.output_color(source.color)
    if settings.spots != "plates":
        return plate_names(color, ())
    spots = source.find_spots() if isinstance(source, Drawing) else source.spots
    return plate_names(color, spots)


def prepare(source: Source, settings: Settings, levels: int = 256) -> Prepared:
    """For output of so many levels. The limits are checked before anything is decoded."""
    layout, color = lay_out(source, settings), settings.output_color(source.color)
    _check_limits(source, layout, settings)
    if isinstance(source, Drawing):
        page, turn = source.draw(_canvas(source, layout, settings, smooth=levels > 2)), Turn()
    else:
        page, turn = source, Turn.clockwise(layout.degrees)
    page = flattened(page, settings, color)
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
        operations.append(
            Crisp(min(round(CRISP_RADIUS * max(1, *enlargement)), LARGEST_CRISP_RADIUS))
        )
    given = {"gray": "gray", "rgb": "lightness", "cmyk": "inks"}[page.color]
    operations += tone.tone(settings, given, page.profile if given == "gray" else None, color, inks)
    if settings.ink_limit:
        operations.append(InkLimit(settings.ink_limit))
    operations += layout.frames(colour.ground(settings.background, color, len(inks)))

    bands = Turning(turn)(strip.transpose(2, 0, 1) for strip in strips)
    notes = (*page.notes, *_doubts(source, layout.sheet, settings))
    if settings.printer:
        notes += tuple(settings.printer.doubts(list(map(ink_key, inks)), layout.sheet.dpi))
    preparation = Preparation(operations, (planes, height, width))
    toned_share = 1 if min(settings.background) < 255 else page.toned_share
    return Prepared(layout.sheet, color, inks, bands, preparation, notes, toned_share)


def _colour_operations(page: Page, settings: Settings, color: str, planes: int) -> list[Operation]:
    if page.color != "rgb":
        return [*tone.end_points(settings, planes, page.color == "cmyk")]
    areas = page.photo_areas
    if areas and settings.mirror:
        areas = tuple(area.mirrored(page.width) for area in areas)
    conversion = colour.from_rgb(page.profile, color, settings.profile or page.press, areas)
    if color == "gray":
        return [*conversion, *tone.end_points(settings, 1, False)]
    return [*tone.end_points(settings, planes, False), *conversion]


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


def _check_limits(source: Source, layout: Layout, settings: Settings) -> None:
    sizes = [layout.scaled, layout.sheet[:2]]
    if isinstance(source, Page):
        sizes.insert(0, (source.width, source.height))
    elif max(source.inches) > settings.max_page_inches:
        raise LimitError(
            f"a page is {max(source.inches):,.0f} inches long, and the limit is "
            f"{settings.max_page_inches:g}; raise it with --max-page-inches"
        )
    for width, height in sizes:
        if width * height > settings.max_pixels:
            raise LimitError(
                f"a page of {width:,} x {height:,} pixels is past the limit of "
                f"{settings.max_pixels:,}; raise it with --max-pixels"
            )
    held = source.held_bytes if isinstance(source, Page) else 0
    if held > UNCHECKED_BYTES and held > (free := free_host_bytes()):
        raise LimitError(
            f"decoding this file needs {held / 1e9:.1f} GB of memory at once, "
            f"and {free / 1e9:.1f} GB is free"
        )


def _doubts(source: Source, sheet: Size, settings: Settings) -> Iterator[str]:
    if (
        isinstance(source, Drawing)
        or not (source.dpi and settings.dpi)
        or settings.width
        or settings.height
    ):
        return
    across, down = sheet.width / settings.dpi[0], sheet.height / settings.dpi[1]
    if max(source.dpi) <= SCREEN_DPI < min(settings.dpi) and max(across, down) > POSTER_INCHES:
        yield (
            f"it claims {source.dpi[0]:g} dpi, so --dpi alone makes it "
            f"{in_millimetres(across, down)}; set its size with --width or --paper"
        )
