"""Where a page's colour pictures lie. A grey there is separated, and one elsewhere is black ink."""

import ctypes
from collections.abc import Iterator
from typing import Any

import pypdfium2_raw as raw

from gpuhalftone.formats.pdf.pdfium.objects import children, is_bilevel, picture_facts
from gpuhalftone.formats.pdf.pdfium.space import bounds, matrix_of, points_of
from gpuhalftone.formats.pdf.rewrite.shapes import snapped
from gpuhalftone.formats.pdf.space import Box, Matrix, View

GREY_SPACES = (raw.FPDF_COLORSPACE_DEVICEGRAY, raw.FPDF_COLORSPACE_CALGRAY)


def find_photos(page: Any, view: View) -> tuple[list[Box], bool]:
    """Gives their boxes in pixels, and whether any grey that is not theirs shows inside one."""
    photos: list[Box] = []
    greys: list[Box] = []
    has_greys_over_them = False
    for shape, box in _shapes(children(page), Matrix.to_pixels(view), Box(0, 0, *view.size)):
        if raw.FPDFPageObj_GetType(shape) == raw.FPDF_PAGEOBJ_IMAGE:
            facts = picture_facts(page, shape)
            if is_bilevel(shape, facts):
                continue
            if not _is_grey_picture(facts):
                photos.append(snapped(box))
                if not matrix_of(shape).is_square_on or raw.FPDFPageObj_HasTransparency(shape):
                    has_greys_over_them |= _meets(box, greys)
                continue
        elif not _is_grey_art(shape):
            continue
        greys.append(box)
        has_greys_over_them |= _meets(box, photos)
    return photos, has_greys_over_them


def _meets(box: Box, others: list[Box]) -> bool:
    """Says whether a box overlaps any other by more than the pixel that rounding explains."""
    return any(min(each.width, each.height) > 1 for each in map(box.overlap, others))


def _shapes(shapes: list[Any], to_pixels: Matrix, shown: Box) -> Iterator[tuple[Any, Box]]:
    """Gives every object but the forms, in the order of drawing, with its clipped box."""
    for shape in shapes:
        box = to_pixels.box(bounds(shape)).overlap(shown)
        for clip in _clips(shape):
            box = box.overlap(to_pixels.box(clip))
        if raw.FPDFPageObj_GetType(shape) == raw.FPDF_PAGEOBJ_FORM:
            yield from _shapes(children(shape, is_form=True), matrix_of(shape).then(to_pixels), box)
        elif box.has_area:
            yield shape, box


def _clips(shape: Any) -> Iterator[Box]:
    clip = raw.FPDFPageObj_GetClipPath(shape)
    for path in range(raw.FPDFClipPath_CountPaths(clip) if clip else 0):
        count = raw.FPDFClipPath_CountPathSegments(clip, path)
        segments = (raw.FPDFClipPath_GetPathSegment(clip, path, at) for at in range(count))
        if points := list(points_of(segments)):
            xs, ys = zip(*points, strict=True)
            yield Box(min(xs), min(ys), max(xs), max(ys))


def _is_grey_picture(facts: Any) -> bool:
    is_icc = facts.colorspace == raw.FPDF_COLORSPACE_ICCBASED
    return bool(facts.colorspace in GREY_SPACES or (is_icc and facts.bits_per_pixel <= 8))


def _is_grey_art(shape: Any) -> bool:
    red, green, blue, alpha = (ctypes.c_uint() for _ in "rgba")
    return any(
        get(shape, red, green, blue, alpha) and 0 < red.value == green.value == blue.value < 255
        for get in (raw.FPDFPageObj_GetFillColor, raw.FPDFPageObj_GetStrokeColor)
    )
