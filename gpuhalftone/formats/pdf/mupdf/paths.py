"""Keeps shapes that are finer than a pixel, and gives rectangles their exact sizes.

With hard edges MuPDF rounds a rectangle outwards, which thickens the bars of a barcode.
"""

from collections.abc import Iterator
from typing import Any

from pymupdf import mupdf

from gpuhalftone.formats.pdf.rewrite import fine_shapes
from gpuhalftone.formats.pdf.rewrite.fine_shapes import Allowance, Outline, Point, snapped
from gpuhalftone.formats.pdf.space import Box, Matrix

Step = list[Point]
"""One point for a move or a line, and three for a curve."""
Part = list[Step]


def matrix_of(given: Any) -> Matrix:
    return Matrix(given.a, given.b, given.c, given.d, given.e, given.f)


def box_of(given: Any) -> Box:
    return Box(given.x0, given.y0, given.x1, given.y1)


class _Walker(mupdf.FzPathWalker2):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self.parts: list[Part] = []
        self.to_pixels = Matrix(1, 0, 0, 1, 0, 0).point
        for name in ("moveto", "lineto", "curveto", "closepath"):
            getattr(self, f"use_virtual_{name}")()

    def moveto(self, context: Any, x: float, y: float) -> None:
        self.parts.append([[self.to_pixels(x, y)]])

    def lineto(self, context: Any, x: float, y: float) -> None:
        self.parts[-1].append([self.to_pixels(x, y)])

    def curveto(self, context: Any, *numbers: float) -> None:
        self.parts[-1].append(list(map(self.to_pixels, numbers[::2], numbers[1::2])))

    def closepath(self, context: Any) -> None:
        self.parts.append([self.parts[-1][0]])  # what follows starts from the same point


class Paths:
    """Fits the paths of one page to the pixels."""

    def __init__(self) -> None:
        self._walker, self._allowance = _Walker(), Allowance()

    def _parts(self, path: Any, ctm: Any) -> list[tuple[Part, Outline]]:
        """Splits a path into its closed parts, in pixels."""
        if not self._allowance:
            box = box_of(mupdf.ll_fz_bound_path(path, None, ctm))
            is_fine = 0 <= min(box.width, box.height) < 1
            return [_with_outline(_corners(box, True))] if is_fine else []
        walker = self._walker
        walker.parts, walker.to_pixels = [], matrix_of(ctm).point
        mupdf.ll_fz_walk_path(path, walker.m_internal, walker.m_internal)
        self._allowance.spend(sum(map(len, walker.parts)))
        return [_with_outline(part) for part in walker.parts if len(part) > 1]

    def mended_fill(self, path: Any, ctm: Any) -> tuple[Any, Any, Any]:
        """Three paths in pixels, each of which may be None.

        The first is to be filled in place of the path, the second as well as it, and the third is
        to be stroked with a hairline.
        """
        parts = self._parts(path, ctm)
        outlines = [outline for _, outline in parts]
        is_ring = fine_shapes.is_thin_ring(outlines)
        if outlines and not is_ring and all(outline.is_rectangle for outline in outlines):
            return _path(map(_whole_pixels, outlines)), None, None
        specks = [_whole_pixels(outline) for outline in outlines if outline.is_speck]
        thin = [
            part
            for part, outline in parts
            if is_ring or (outline.may_vanish and not outline.is_speck)
        ]
        return None, _path(iter(specks)) if specks else None, _path(iter(thin)) if thin else None

    def mended_stroke(self, path: Any, stroke: Any, ctm: Any) -> Any:
        """A stroke state to use in place of `stroke`, or None."""
        pixel = 1 / (mupdf.ll_fz_matrix_expansion(ctm) or 1)
        dashes = [mupdf.floats_getitem(stroke.dash_list, at) for at in range(stroke.dash_len)]
        longer = dashes and fine_shapes.visible_dashes(dashes, pixel, stroke.dash_cap != 0)
        is_short = stroke.linewidth <= fine_shapes.SPECK * pixel and any(
            outline.is_short_line for _, outline in self._parts(path, ctm)
        )
        if not (longer or is_short):
            return None
        dashes = longer or dashes
        mended = mupdf.FzStrokeState(mupdf.ll_fz_new_stroke_state_with_dash_len(len(dashes)))
        own = mended.m_internal
        for name in ("start_cap", "dash_cap", "end_cap", "linejoin", "linewidth", "miterlimit"):
            setattr(own, name, getattr(stroke, name))
        own.dash_phase, own.dash_len = stroke.dash_phase, len(dashes)
        for at, length in enumerate(dashes):
            mupdf.floats_setitem(own.dash_list, at, length)
        if is_short:  # square ends make it at least a pixel long
            own.start_cap = own.end_cap = mupdf.FZ_LINECAP_SQUARE
            own.linewidth = fine_shapes.SPECK * pixel
        return mended


def _with_outline(part: Part) -> tuple[Part, Outline]:
    return part, Outline(
        [point for step in part for point in step], any(len(step) > 1 for step in part)
    )


def _corners(box: Box, has_positive_area: bool) -> Part:
    corners = [box[:2], (box.right, box.bottom), box[2:], (box.left, box.top)]
    return [[corner] for corner in (corners if has_positive_area else corners[::-1])]


def _whole_pixels(outline: Outline) -> Part:
    """The rectangle of whole pixels for an outline.

    It winds the same way, so that a hole stays one.
    """
    return _corners(Box(*map(round, snapped(outline.box))), outline.signed_area > 0)


def _path(parts: Iterator[Part]) -> Any:
    path = mupdf.FzPath()
    own = path.m_internal
    for (start,), *steps in parts:
        mupdf.ll_fz_moveto(own, *start)
        for step in steps:
            draw = mupdf.ll_fz_lineto if len(step) == 1 else mupdf.ll_fz_curveto
            draw(own, *(number for point in step for number in point))
        mupdf.ll_fz_closepath(own)
    return path
