"""From an object's coordinates to pixels, and what PDFium does wrong on the way."""

import ctypes
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import pypdfium2_raw as raw

from gpuhalftone.formats.pdf.order import Box, OutOfReach, View

REACH = 32_000
"""PDFium clamps a path's coordinates to this many pixels either way."""
RECTANGLE_POINTS = 5
THINNEST = 0.75
"""In pixels. A thinner shape may fall between two pixels' centres."""
INSET = 0.02
"""Of a pixel. PDFium rounds rectangles outwards, so an edge is put just inside its place."""


class Matrix(NamedTuple):
    a: float
    b: float
    c: float
    d: float
    e: float
    f: float

    @classmethod
    def of(cls, shape: Any) -> "Matrix":
        found = raw.FS_MATRIX()
        raw.FPDFPageObj_GetMatrix(shape, found)
        return cls(found.a, found.b, found.c, found.d, found.e, found.f)

    @classmethod
    def to_pixels(cls, view: View) -> "Matrix":
        (x, y), (left, bottom, right, top) = view.scale, view.box
        return {
            0: cls(x, 0, 0, -y, -left * x, top * y),
            90: cls(0, x, y, 0, -bottom * y, -left * x),
            180: cls(-x, 0, 0, y, right * x, -bottom * y),
            270: cls(0, -x, -y, 0, top * y, right * x),
        }[view.degrees]

    def point(self, x: float, y: float) -> tuple[float, float]:
        return self.a * x + self.c * y + self.e, self.b * x + self.d * y + self.f

    def box(self, box: Box) -> Box:
        xs, ys = zip(*(self.point(x, y) for x in box[::2] for y in box[1::2]), strict=True)
        return Box(min(xs), min(ys), max(xs), max(ys))

    def then(self, other: "Matrix") -> "Matrix":
        linear = other._replace(e=0, f=0)
        return Matrix(*linear.point(*self[:2]), *linear.point(*self[2:4]), *other.point(*self[4:]))

    def inverse(self) -> "Matrix":
        a, b, c, d, e, f = self
        area = a * d - b * c
        return Matrix(*(each / area for each in (d, -b, -c, a, c * f - d * e, b * e - a * f)))

    @property
    def is_square_on(self) -> bool:
        return bool(self.a and self.d and not (self.b or self.c)) or bool(
            self.b and self.c and not (self.a or self.d)
        )


def bounds(shape: Any) -> Box:
    sides = ctypes.c_float(), ctypes.c_float(), ctypes.c_float(), ctypes.c_float()
    raw.FPDFPageObj_GetBounds(shape, *sides)
    return Box(*(side.value for side in sides))


def snap(shape: Any, to_pixels: Matrix) -> None:
    """Moves each side to the nearest edge of a pixel, and leaves at least one pixel between."""
    now = bounds(shape)
    if not (now.has_area and to_pixels.is_square_on):
        return
    left, low, right, high = to_pixels.box(now)
    (left, right), (low, high) = _snapped(left, right), _snapped(low, high)
    new = to_pixels.inverse().box(Box(left, low, right, high))
    x, y = new.width / now.width, new.height / now.height
    raw.FPDFPageObj_Transform(
        shape, x, 0, 0, y, new.left - x * now.left, new.bottom - y * now.bottom
    )


def _snapped(start: float, stop: float) -> tuple[float, float]:
    # An edge on a pixel's centre must go the same way as its neighbours, however floats round it.
    first, end = math.floor(start + 0.5 + INSET), math.floor(stop + 0.5 + INSET)
    if first == end:
        first = math.floor((start + stop) / 2)
        end = first + 1
    return first + INSET, end - INSET


def has_hairline_rectangles(path: Any, to_pixels: Matrix) -> bool:
    """Whether it is a list of rectangles, as a table's rules are, and some may vanish."""
    if raw.FPDFPath_CountSegments(path) % RECTANGLE_POINTS:
        return False
    whole, points, found = Matrix.of(path).then(to_pixels), _points(path), False
    for corners in zip(*[points] * RECTANGLE_POINTS, strict=True):
        xs, ys = zip(*corners, strict=True)
        if len(set(xs)) > 2 or len(set(ys)) > 2:
            return False
        left, low, right, high = whole.box(Box(min(xs), min(ys), max(xs), max(ys)))
        found |= 0 < min(right - left, high - low) < THINNEST
    return found


def check_reach(path: Any, is_stroked: bool, to_pixels: Matrix, view: View) -> None:
    """Clamping bends a slanting line. A stroke is clamped before it is moved onto the page."""
    if max(view.width, view.height) > REACH:
        raise OutOfReach(f"PDFium cannot draw lines on a page of over {REACH:,} pixels")
    left, low, right, high = to_pixels.box(bounds(path))
    if right < 0 or high < 0 or left > view.width or low > view.height:
        return
    whole = Matrix.of(path).then(to_pixels)
    x, y = whole[4:] if is_stroked else (0, 0)
    if max(right, right - x, high, high - y, -left, x - left, view.height - low, y - low) <= REACH:
        return
    points = [whole.point(*point) for point in _points(path)]
    for start, end in zip(points, points[1:] + points[:1], strict=True):
        is_slanting = min(abs(start[0] - end[0]), abs(start[1] - end[1])) > 0.5
        for across, down in (start, end):
            is_far = max(abs(across), down, view.height - down) > REACH
            is_cut = is_stroked and max(abs(across - x), abs(down - y)) > REACH
            if (is_far and is_slanting) or is_cut:
                raise OutOfReach(
                    f"PDFium cannot draw a line that runs out to over {REACH:,} pixels"
                )


def _points(path: Any) -> Iterator[tuple[float, float]]:
    x, y = ctypes.c_float(), ctypes.c_float()
    for index in range(raw.FPDFPath_CountSegments(path)):
        raw.FPDFPathSegment_GetPoint(raw.FPDFPath_GetPathSegment(path, index), x, y)
        yield x.value, y.value
