"""Fits a page's pictures to the pixels, and sorts its objects into passes with their own flags."""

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
    snap,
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
    needs_a_look = order.has_pictures or fitter.may_be_out_of_reach
    pieces = fitter.pieces(children(page) if needs_a_look else [], Matrix.to_pixels(order.view))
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
        self._page, self._order = page, order
        # Half is a margin for the widths of strokes, and for the height of the page.
        self.may_be_out_of_reach = max(order.reach, *order.view.size) > REACH / 2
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
            if self.may_be_out_of_reach:
                check_reach(shape, to_pixels, self._order.view)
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


def picture_facts(page: Any, picture: Any) -> Any:
    facts = raw.FPDF_IMAGEOBJ_METADATA()
    raw.FPDFImageObj_GetImageMetadata(picture, page, facts)
    return facts


def is_bilevel(picture: Any, facts: Any) -> bool:
    """Says whether a picture has only two values, and so must not be smoothed."""
    if facts.bits_per_pixel == 1:
        return True
    if facts.width * facts.height * facts.bits_per_pixel > 8 * SEARCHED_BYTES:
        return False
    samples = ctypes.create_string_buffer(raw.FPDFImageObj_GetImageDataDecoded(picture, None, 0))
    raw.FPDFImageObj_GetImageDataDecoded(picture, samples, len(samples))
    return has_two_values(samples.raw)
