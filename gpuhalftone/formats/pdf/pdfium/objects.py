"""Fits a page's objects to the pixels, and sorts them into passes, each with its own flags."""

import ctypes
import itertools
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import pypdfium2_raw as raw

from gpuhalftone.formats.pdf.helpers.painting import CannotDraw, PageToPaint
from gpuhalftone.formats.pdf.inspect.bilevel import SEARCHED_BYTES, has_two_values
from gpuhalftone.formats.pdf.pdfium.space import (
    REACH,
    bounds,
    check_reach,
    matrix_of,
    outlines_of,
    snap,
)
from gpuhalftone.formats.pdf.rewrite.fine_shapes import (
    SPECK,
    Allowance,
    is_thin_ring,
    visible_dashes,
)
from gpuhalftone.formats.pdf.space import Box, Matrix


class Piece(NamedTuple):
    """An object that can be drawn apart from the others."""

    shape: Any
    is_crisp: bool | None = None
    """Of a picture: whether its pixels must not be blended. None for any other object."""


class Pass(NamedTuple):
    """Objects that are drawn together, with one set of PDFium's flags."""

    shapes: list[Any]
    """Empty where it is the page's only pass, or draws only the annotations."""
    flags: int

    @contextmanager
    def alone(self) -> Iterator[None]:
        _activate(self.shapes, True)
        yield
        _activate(self.shapes, False)


def children(owner: Any, is_form: bool = False) -> list[Any]:
    if is_form:
        return [
            raw.FPDFFormObj_GetObject(owner, at)
            for at in range(raw.FPDFFormObj_CountObjects(owner))
        ]
    return [raw.FPDFPage_GetObject(owner, at) for at in range(raw.FPDFPage_CountObjects(owner))]


def fit_objects(page: Any, order: PageToPaint) -> tuple[list[Pass], list[Box]]:
    """Gives the passes to draw, and the pixels that slanted pictures lie in."""
    fitter = _Fitter(page, order)
    pieces = fitter.pieces(children(page), Matrix.to_pixels(order.view))
    return _passes(pieces), fitter.slanted_pictures


def _passes(pieces: list[Piece]) -> list[Pass]:
    kinds = {piece.is_crisp for piece in pieces}
    if not kinds >= {True, False}:
        return [Pass([], raw.FPDF_ANNOT | _flags(True in kinds))]
    _activate([piece.shape for piece in pieces], False)
    runs = itertools.groupby(pieces, lambda piece: piece.is_crisp)
    passes = [Pass([piece.shape for piece in run], _flags(kind)) for kind, run in runs]
    return [*passes, Pass([], raw.FPDF_ANNOT)]


def _flags(is_crisp: bool | None) -> int:
    return raw.FPDF_RENDER_NO_SMOOTHIMAGE if is_crisp else 0


def _activate(shapes: list[Any], is_active: bool) -> None:
    for shape in shapes:
        raw.FPDFPageObj_SetIsActive(shape, is_active)


class _Fitter:
    def __init__(self, page: Any, order: PageToPaint) -> None:
        self._page, self._order, self._allowance = page, order, Allowance()
        self.slanted_pictures: list[Box] = []

    def pieces(self, shapes: list[Any], to_pixels: Matrix) -> list[Piece]:
        return [piece for shape in shapes for piece in self._pieces(shape, to_pixels)]

    def _pieces(self, shape: Any, to_pixels: Matrix) -> list[Piece]:
        kind = raw.FPDFPageObj_GetType(shape)
        if kind == raw.FPDF_PAGEOBJ_FORM:
            return self._form_pieces(shape, to_pixels)
        if kind == raw.FPDF_PAGEOBJ_IMAGE:
            if matrix_of(shape).is_square_on and to_pixels.is_square_on:
                snap(shape, to_pixels)  # or it may be stretched by a pixel, which blurs all of it
            else:
                self.slanted_pictures.append(to_pixels.box(bounds(shape)))
            return [Piece(shape, is_bilevel(shape, picture_facts(self._page, shape)))]
        if kind == raw.FPDF_PAGEOBJ_PATH:
            self._fit_path(shape, to_pixels)
        elif self._order.view.width > REACH:
            raise CannotDraw(
                f"PDFium cannot draw text or shading on a page of over {REACH:,} pixels"
            )
        return [Piece(shape)]

    def _form_pieces(self, form: Any, to_pixels: Matrix) -> list[Piece]:
        pieces = self.pieces(children(form, is_form=True), matrix_of(form).then(to_pixels))
        kinds = {piece.is_crisp for piece in pieces} - {None}
        if kinds and not raw.FPDFPageObj_HasTransparency(form):
            return pieces
        return [Piece(form, True in kinds if kinds else None)]

    def _fit_path(self, path: Any, to_pixels: Matrix) -> None:
        fill_rule, is_stroked = ctypes.c_int(), ctypes.c_int()
        raw.FPDFPath_GetDrawMode(path, fill_rule, is_stroked)
        check_reach(path, bool(is_stroked), to_pixels, self._order.view)
        if self._order.smooth:
            return
        if is_stroked:
            _keep_short_dashes(path, to_pixels)
            self._keep_short_lines(path, to_pixels)
        elif fill_rule:
            self._keep_fine_fills(path, fill_rule.value, to_pixels)

    def _keep_short_lines(self, path: Any, to_pixels: Matrix) -> None:
        """Square ends make a thin line into a square that is sure to ink a pixel."""
        width, scale = ctypes.c_float(), matrix_of(path).then(to_pixels).expansion
        raw.FPDFPageObj_GetStrokeWidth(path, width)
        if self._allowance and scale and width.value * scale <= SPECK:
            self._allowance.spend(raw.FPDFPath_CountSegments(path))
            if any(outline.is_short_line for outline in outlines_of(path, to_pixels)):
                raw.FPDFPageObj_SetLineCap(path, raw.FPDF_LINECAP_PROJECTING_SQUARE)
                raw.FPDFPageObj_SetStrokeWidth(path, SPECK / scale)

    def _keep_fine_fills(self, path: Any, fill_rule: int, to_pixels: Matrix) -> None:
        count, box = raw.FPDFPath_CountSegments(path), to_pixels.box(bounds(path))
        if not self._allowance:
            if min(box.width, box.height) < 1:
                _add_hairline(path, fill_rule)
            return
        self._allowance.spend(count)
        outlines = outlines_of(path, to_pixels)
        if len(outlines) == 1 and outlines[0].is_rectangle:
            snap(path, to_pixels)
        elif any(outline.is_speck for outline in outlines):
            _add_hairline(path, fill_rule, SPECK / matrix_of(path).then(to_pixels).expansion)
            raw.FPDFPageObj_SetLineCap(path, raw.FPDF_LINECAP_PROJECTING_SQUARE)  # if it is open
        elif any(outline.may_vanish for outline in outlines) or is_thin_ring(outlines):
            _add_hairline(path, fill_rule)


def _add_hairline(path: Any, fill_rule: int, width: float = 0) -> None:
    """A width of 0 is drawn one pixel wide."""
    colour = [ctypes.c_uint() for _ in "rgba"]
    raw.FPDFPageObj_GetFillColor(path, *colour)
    raw.FPDFPageObj_SetStrokeColor(path, *colour)
    raw.FPDFPageObj_SetStrokeWidth(path, width)
    raw.FPDFPageObj_SetLineJoin(path, raw.FPDF_LINEJOIN_ROUND)
    raw.FPDFPageObj_SetDashArray(path, None, 0, 0)
    raw.FPDFPath_SetDrawMode(path, fill_rule, True)


def _keep_short_dashes(path: Any, to_pixels: Matrix) -> None:
    if (count := raw.FPDFPageObj_GetDashCount(path)) <= 0:
        return
    pixel, dashes = 1 / (matrix_of(path).then(to_pixels).expansion or 1), (ctypes.c_float * count)()
    raw.FPDFPageObj_GetDashArray(path, dashes, len(dashes))
    # PDFium inks a pixel that is more than half covered, and a thin dash may straddle four.
    width = ctypes.c_float()
    raw.FPDFPageObj_GetStrokeWidth(path, width)
    least = 2 * pixel if width.value < 2 * pixel else pixel
    if longer := visible_dashes(list(dashes), least, raw.FPDFPageObj_GetLineCap(path) != 0):
        phase = ctypes.c_float()
        raw.FPDFPageObj_GetDashPhase(path, phase)
        array = (ctypes.c_float * len(longer))(*longer)
        raw.FPDFPageObj_SetDashArray(path, array, len(array), phase)


def picture_facts(page: Any, picture: Any) -> Any:
    facts = raw.FPDF_IMAGEOBJ_METADATA()
    raw.FPDFImageObj_GetImageMetadata(picture, page, facts)
    return facts


def is_bilevel(picture: Any, facts: Any) -> bool:
    """Whether a picture has only two values, and so must not be smoothed."""
    if facts.bits_per_pixel == 1:
        return True
    if facts.width * facts.height * facts.bits_per_pixel > 8 * SEARCHED_BYTES:
        return False
    samples = ctypes.create_string_buffer(raw.FPDFImageObj_GetImageDataDecoded(picture, None, 0))
    raw.FPDFImageObj_GetImageDataDecoded(picture, samples, len(samples))
    return has_two_values(samples.raw)
