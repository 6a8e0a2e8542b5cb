"""Sorts a page's objects into passes, since PDFium's flags hold for a whole call."""

import ctypes
import itertools
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import pypdfium2_raw as raw

from gpuhalftone.formats.pdf.order import BandOrder, Box, OutOfReach, PageOrder
from gpuhalftone.formats.pdf.pdfium_space import (
    REACH,
    Matrix,
    bounds,
    check_reach,
    has_hairline_rectangles,
    snap,
)

SEARCHED_BYTES = 1 << 22
"""A picture of 8-bit samples up to this size is searched for a grey."""
RECTANGLE_SEGMENTS = (4, 5)
GREY_SPACES = (raw.FPDF_COLORSPACE_DEVICEGRAY, raw.FPDF_COLORSPACE_CALGRAY)


class Piece(NamedTuple):
    """An object that can be drawn apart from the others."""

    shape: Any
    is_bilevel: bool | None = None
    """None unless it is a picture."""
    colour_area: Box | None = None
    """The pixels of a colour picture that is to be marked."""


class Pass(NamedTuple):
    shapes: list[Any]
    """Empty where it is the page's only pass, or draws only the annotations."""
    flags: int
    colour_area: Box | None = None

    @contextmanager
    def alone(self, band: BandOrder, pixels: memoryview) -> Iterator[bool]:
        """Gives whether it has anything to draw in the band."""
        area = self.colour_area
        if area and (area.top < band.top - 1 or area.bottom > band.top + band.rows + 1):
            yield False
            return
        _activate(self.shapes, True)
        with _marking(area, band, pixels):
            yield True
        _activate(self.shapes, False)


def passes_of(page: Any, order: PageOrder) -> list[Pass]:
    shapes = (raw.FPDFPage_GetObject(page, at) for at in range(raw.FPDFPage_CountObjects(page)))
    to_pixels = Matrix.to_pixels(order.view)
    pieces = [piece for shape in shapes for piece in _pieces(page, shape, to_pixels, order)]
    kinds = {piece.is_bilevel for piece in pieces}
    if not kinds >= {True, False} and not any(piece.colour_area for piece in pieces):
        return [Pass([], raw.FPDF_ANNOT | _flags(True in kinds))]
    _activate([piece.shape for piece in pieces], False)
    runs = itertools.groupby(pieces, lambda piece: (piece.is_bilevel, piece.colour_area))
    passes = [
        Pass([piece.shape for piece in run], _flags(kind), area) for (kind, area), run in runs
    ]
    return [*passes, Pass([], raw.FPDF_ANNOT)]


def _flags(is_bilevel: bool | None) -> int:
    return raw.FPDF_RENDER_NO_SMOOTHIMAGE if is_bilevel else 0


def _activate(shapes: list[Any], is_active: bool) -> None:
    for shape in shapes:
        raw.FPDFPageObj_SetIsActive(shape, is_active)


def _pieces(page: Any, shape: Any, to_pixels: Matrix, order: PageOrder) -> list[Piece]:
    """On the way, rectangles and pictures are fitted to the pixels."""
    kind = raw.FPDFPageObj_GetType(shape)
    if kind == raw.FPDF_PAGEOBJ_FORM:
        return _form_pieces(page, shape, to_pixels, order)
    if kind == raw.FPDF_PAGEOBJ_IMAGE:
        return [_picture_piece(page, shape, to_pixels, order)]
    if kind == raw.FPDF_PAGEOBJ_PATH:
        fill_rule, is_stroked = ctypes.c_int(), ctypes.c_int()
        raw.FPDFPath_GetDrawMode(shape, fill_rule, is_stroked)
        check_reach(shape, bool(is_stroked), to_pixels, order.view)
        if not (is_stroked or order.smooth):
            _fit_rectangles(shape, fill_rule.value, to_pixels)
    elif order.view.width > REACH:
        raise OutOfReach(f"PDFium cannot draw text or shading on a page of over {REACH:,} pixels")
    return [Piece(shape)]


def _fit_rectangles(path: Any, fill_rule: int, to_pixels: Matrix) -> None:
    if raw.FPDFPath_CountSegments(path) in RECTANGLE_SEGMENTS:
        snap(path, to_pixels)
    elif fill_rule and has_hairline_rectangles(path, to_pixels):
        colour = [ctypes.c_uint() for _ in "rgba"]
        raw.FPDFPageObj_GetFillColor(path, *colour)
        raw.FPDFPageObj_SetStrokeColor(path, *colour)
        raw.FPDFPageObj_SetStrokeWidth(path, 0)  # which is drawn one pixel wide
        raw.FPDFPageObj_SetDashArray(path, None, 0, 0)
        raw.FPDFPath_SetDrawMode(path, fill_rule, True)


def _form_pieces(page: Any, form: Any, to_pixels: Matrix, order: PageOrder) -> list[Piece]:
    inside = Matrix.of(form).then(to_pixels)
    shapes = (
        raw.FPDFFormObj_GetObject(form, at) for at in range(raw.FPDFFormObj_CountObjects(form))
    )
    pieces = [piece for shape in shapes for piece in _pieces(page, shape, inside, order)]
    kinds = {piece.is_bilevel for piece in pieces} - {None}
    if kinds and not raw.FPDFPageObj_HasTransparency(form):
        return pieces
    has_colour = any(piece.colour_area for piece in pieces)
    area = to_pixels.box(bounds(form)) if has_colour else None
    return [Piece(form, True in kinds if kinds else None, area)]


def _picture_piece(page: Any, picture: Any, to_pixels: Matrix, order: PageOrder) -> Piece:
    facts = raw.FPDF_IMAGEOBJ_METADATA()
    raw.FPDFImageObj_GetImageMetadata(picture, page, facts)
    depth = facts.bits_per_pixel
    if Matrix.of(picture).is_square_on:
        snap(picture, to_pixels)  # or it may be stretched by a pixel, which blurs all of it
    if depth == 1 or _is_black_and_white(picture, facts):
        return Piece(picture, True)
    is_grey = facts.colorspace in GREY_SPACES or (
        facts.colorspace == raw.FPDF_COLORSPACE_ICCBASED and depth <= 8
    )
    return Piece(
        picture,
        False,
        to_pixels.box(bounds(picture)) if order.marks_pictures and not is_grey else None,
    )


def _is_black_and_white(picture: Any, facts: Any) -> bool:
    if facts.width * facts.height * facts.bits_per_pixel > 8 * SEARCHED_BYTES:
        return False
    samples = ctypes.create_string_buffer(raw.FPDFImageObj_GetImageDataDecoded(picture, None, 0))
    raw.FPDFImageObj_GetImageDataDecoded(picture, samples, len(samples))
    return len(set(samples.raw[:4096])) <= 2 and len(set(samples.raw)) <= 2


@contextmanager
def _marking(area: Box | None, band: BandOrder, pixels: memoryview) -> Iterator[None]:
    """Moves what is drawn meanwhile one level off grey, unless it is black or white."""
    if not area:
        yield
        return
    import numpy as np

    left, first, right, end = (
        max(0, int(side))
        for side in (area.left, area.bottom - band.top, area.right + 1, area.top + 1 - band.top)
    )
    rows = np.frombuffer(pixels, np.uint8, band.bytes).reshape(band.rows, -1)[first:end]
    shown = rows[:, 3 * left : 3 * right]
    before = shown.copy()
    yield
    if not shown.size:
        return
    # A pixel is grey where its first two bytes equal its last two.
    pairs = np.ndarray(
        (2, len(shown), shown.shape[1] // 3), np.uint16, rows, 3 * left, (1, rows.shape[1], 3)
    )
    y, x = np.divmod(np.flatnonzero(pairs[0] == pairs[1]), pairs.shape[2])
    greys = shown[y, 3 * x]
    is_new = (before.reshape(len(shown), -1, 3)[y, x] != greys[:, None]).any(axis=1)
    moves = (greys > 0) & (greys < 255) & is_new
    shown[y[moves], 3 * x[moves]] += 1
