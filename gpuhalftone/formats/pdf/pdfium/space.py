"""From an object's coordinates to pixels, and what PDFium does wrong on the way."""

import ctypes
from collections.abc import Iterable, Iterator
from typing import Any

import pypdfium2_raw as raw

from gpuhalftone.formats.pdf.helpers.painting import CannotDraw
from gpuhalftone.formats.pdf.rewrite.shapes import Point, snapped
from gpuhalftone.formats.pdf.space import Box, Matrix, View

REACH = 32_000
"""PDFium clamps a path's coordinates to this many pixels either way."""


def matrix_of(shape: Any) -> Matrix:
    found = raw.FS_MATRIX()
    raw.FPDFPageObj_GetMatrix(shape, found)
    return Matrix(found.a, found.b, found.c, found.d, found.e, found.f)


def bounds(shape: Any) -> Box:
    sides = ctypes.c_float(), ctypes.c_float(), ctypes.c_float(), ctypes.c_float()
    raw.FPDFPageObj_GetBounds(shape, *sides)
    return Box(*(side.value for side in sides))


def snap(shape: Any, to_pixels: Matrix) -> None:
    """Stretches an object to whole pixels."""
    now = bounds(shape)
    if now.has_area and to_pixels.is_square_on:
        new = to_pixels.inverse().box(snapped(to_pixels.box(now)))
        raw.FPDFPageObj_Transform(shape, *Matrix(1, 0, 0, 1, 0, 0).scaling(now, new))


def check_reach(path: Any, to_pixels: Matrix, view: View) -> None:
    """Refuses a path that runs past what PDFium can draw.

    Clamping bends a slanting line. A stroke is clamped before it is moved onto the page.
    """
    if max(view.width, view.height) > REACH:
        raise CannotDraw(f"PDFium cannot draw lines on a page of over {REACH:,} pixels")
    left, low, right, high = to_pixels.box(bounds(path))
    if right < 0 or high < 0 or left > view.width or low > view.height:
        return
    whole, is_stroked = matrix_of(path).then(to_pixels), ctypes.c_int()
    raw.FPDFPath_GetDrawMode(path, ctypes.c_int(), is_stroked)
    x, y = whole[4:] if is_stroked else (0, 0)
    if max(right, right - x, high, high - y, -left, x - left, view.height - low, y - low) <= REACH:
        return
    points = [whole.point(*point) for point in points_of(_segments(path))]
    for start, end in zip(points, points[1:] + points[:1], strict=True):
        is_slanting = min(abs(start[0] - end[0]), abs(start[1] - end[1])) > 0.5
        for across, down in (start, end):
            is_far = max(abs(across), down, view.height - down) > REACH
            is_cut = is_stroked and max(abs(across - x), abs(down - y)) > REACH
            if (is_far and is_slanting) or is_cut:
                raise CannotDraw(
                    f"PDFium cannot draw a line that runs out to over {REACH:,} pixels"
                )


def _segments(path: Any) -> Iterator[Any]:
    return (raw.FPDFPath_GetPathSegment(path, at) for at in range(raw.FPDFPath_CountSegments(path)))


def points_of(segments: Iterable[Any]) -> Iterator[Point]:
    x, y = ctypes.c_float(), ctypes.c_float()
    for segment in segments:
        raw.FPDFPathSegment_GetPoint(segment, x, y)
        yield x.value, y.value
