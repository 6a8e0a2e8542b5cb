"""Cuts a page to the part that `crop` names, and then to what `trim` finds is not blank."""

import math
import weakref
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from gpuhalftone.arrays import full_scale
from gpuhalftone.colour import conversion
from gpuhalftone.colour.models import Model
from gpuhalftone.errors import ImageError
from gpuhalftone.operations.preparing import Area
from gpuhalftone.pages.flatten import flattened
from gpuhalftone.pages.lengths import Crop
from gpuhalftone.pages.page import WHOLE, Canvas, Drawing, Page, Part, Source, Strips
from gpuhalftone.pages.size import DRAWING_DPI
from gpuhalftone.request import Request
from gpuhalftone.system.scratch import scratch_errors, spool_file

SEARCH_DPI, SEARCH_PIXELS = 300, 16_000_000
"""A drawing is searched for marks at this resolution, or in so many pixels if that is fewer."""
PICTURE_SLACK, DRAWING_SLACK = 8, 1
"""Levels by which blank paper may differ from the background, as it does in a JPEG."""


def cut_to_size(source: Source, request: Request) -> tuple[Source, list[str]]:
    """Returns what is left, and any warnings."""
    notes = []
    if request.crop:
        part = _part_named(request.crop, source, request)
        if max(part) > 1.001:
            notes.append("the crop reaches past the edge of the page, and was cut to fit")
        source = _cut(source, Part(*(min(edge, 1) for edge in part)))
    if request.trim:
        if isinstance(source, Drawing):
            marked = _marks_of_drawing(source, request)
        else:
            source, marked = _marks_of_picture(source, request)
        if not marked:
            notes.append("a page is blank, so was not trimmed")
        source = _cut(source, marked or WHOLE)
    return source, notes


def _part_named(crop: Crop, source: Source, request: Request) -> Part:
    """Returns the part of a page that a crop names.

    Pixels are a picture's own, or those of a drawing at the output's resolution.
    """
    dpi: tuple[float | None, ...]
    if isinstance(source, Drawing):
        dpi = across, down = request.dpi or DRAWING_DPI
        width, height = source.inches[0] * across, source.inches[1] * down
    else:
        order = -1 if source.turn.transposed else 1
        width, height = (source.width, source.height)[::order]
        dpi = source.dpi[::order] if source.dpi else request.dpi or (None, None)
    left, top = crop.left.pixels(dpi[0]), crop.top.pixels(dpi[1])
    if left > width - 1 or top > height - 1:
        raise ImageError(
            f"the crop starts outside the page, of {width:,.0f} x {height:,.0f} pixels"
        )
    right, bottom = left + crop.width.pixels(dpi[0]), top + crop.height.pixels(dpi[1])
    return Part(left / width, top / height, right / width, bottom / height)


def _cut(source: Source, part: Part) -> Source:
    if isinstance(source, Drawing):
        width, height = source.inches
        return replace(
            source,
            inches=(width * (part.right - part.left), height * (part.bottom - part.top)),
            draw=lambda canvas: source.draw(canvas._replace(part=canvas.part.of(part))),
            find_own_pixels=lambda: None,
            trim=source.trim.within(part),
        )
    stored = part.before(source.turn)
    left, top = round(stored.left * source.width), round(stored.top * source.height)
    width = max(round((stored.right - stored.left) * source.width), 1)
    height = max(round((stored.bottom - stored.top) * source.height), 1)
    area = Area(left, top, min(left + width, source.width), min(top + height, source.height))
    return cropped(source, area)


def cropped(page: Page, area: Area) -> Page:
    """Keeps an area of a page, given in its pixels as they are stored."""
    return replace(
        page,
        width=area.right - area.left,
        height=area.bottom - area.top,
        strips=lambda: _within(area, page.strips()),
    )


def _within(area: Area, strips: Strips) -> Strips:
    """Yields the part of each strip that is kept.

    Every strip is read all the same, so that damage is found and a stream reaches its end.
    """
    top = 0
    for strip in strips:
        kept = strip[max(area.top - top, 0) : max(area.bottom - top, 0), area.left : area.right]
        top += len(strip)
        if len(kept):
            yield np.ascontiguousarray(kept)


def _marks_of_drawing(drawing: Drawing, request: Request) -> Part | None:
    across, down = drawing.inches
    dpi = min(SEARCH_DPI, math.sqrt(SEARCH_PIXELS / (across * down)))
    width, height = math.ceil(across * dpi), math.ceil(down * dpi)
    canvas = Canvas(
        width,
        height,
        per_inch=(width / across, height / down),
        degrees=0,
        color=Model.RGB,
        background=request.background,
        smooth=True,
        spot_plates=False,
        profile=None,
        threads=request.cores,
    )
    return _marked_part(drawing.draw(canvas), request, DRAWING_SLACK)


def _marks_of_picture(page: Page, request: Request) -> tuple[Page, Part | None]:
    """Finds the marked part of a picture.

    A pipe can be read only once, so the page is put by as it is searched.
    """
    again = replace(page, strips=PutBy(page.strips()).again)
    stored = _marked_part(again, request, PICTURE_SLACK)
    return again, stored and stored.after(page.turn)


class PutBy:
    """Reads all the strips into a spool, which lasts as long as this or any reading of it does."""

    def __init__(self, strips: Iterable[np.ndarray]) -> None:
        stack = ExitStack()
        weakref.finalize(self, stack.close)
        self._file = stack.enter_context(spool_file())
        self._layouts: list[tuple[tuple[int, ...], np.dtype]] = []
        for strip in strips:
            self._layouts.append((strip.shape, strip.dtype))
            with scratch_errors():
                self._file.write(np.ascontiguousarray(strip).data)

    def again(self) -> Strips:
        self._file.seek(0)
        for shape, dtype in self._layouts:
            data = self._file.read(math.prod(shape) * dtype.itemsize)
            yield np.frombuffer(data, dtype).reshape(shape)


def _marked_part(page: Page, request: Request, slack: int) -> Part | None:
    """Finds the part of the stored page that is not blank.

    Blank is the background, or lighter than the white point.
    """
    page = flattened(page, request.but(invert=False, knockout=False), page.inks)
    spots = len(page.inks.spots)
    paper = np.array(conversion.ground(request.background, page.inks.with_spots(())))
    darkest = np.where(paper == 255, np.minimum(request.white_point, 255 - slack), paper - slack)
    low, high = darkest, paper + slack
    if page.inks.are_process:
        low, high = 255 - high, 255 - low
    low = np.pad(low, (0, spots))
    high = np.pad(high, (0, spots), constant_values=slack)
    rows, columns = [], np.zeros(page.width, bool)
    for strip in page.strips():
        step = full_scale(strip) // 255
        least, most = ((each.clip(0, 255) * step).astype(strip.dtype) for each in (low, high))
        is_marked = (strip < least) | (strip > most)
        rows.append(is_marked.reshape(len(strip), -1).any(axis=1))
        columns |= is_marked.any(axis=0).any(axis=1)
    if not columns.any():
        return None
    (left, right), (top, bottom) = (
        np.flatnonzero(each)[[0, -1]].tolist() for each in (columns, np.concatenate(rows))
    )
    width, height = page.width, page.height
    return Part(left / width, top / height, (right + 1) / width, (bottom + 1) / height)
