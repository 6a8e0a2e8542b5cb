"""Boxes, transforms, and the part of a page that is drawn. Helpers import it, so it is light."""

import math
from typing import NamedTuple


class Box(NamedTuple):
    left: float
    bottom: float
    right: float
    top: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.top - self.bottom

    @property
    def has_area(self) -> bool:
        return self.right > self.left and self.top > self.bottom

    def holds(self, other: "Box") -> bool:
        return self.overlap(other) == other

    def overlap(self, other: "Box") -> "Box":
        """Returns the box that two boxes share. It has no area if they do not meet."""
        return Box(*map(max, self[:2], other[:2]), *map(min, self[2:], other[2:]))


class View(NamedTuple):
    """A box of the page, turned clockwise, fills so many pixels."""

    box: Box
    degrees: int
    width: int
    height: int

    @property
    def size(self) -> tuple[int, int]:
        return self.width, self.height

    @property
    def pixels(self) -> Box:
        return Box(0, 0, self.width, self.height)

    @property
    def scale(self) -> tuple[float, float]:
        """Pixels in a unit of the page's own x, and of its y."""
        along_x, along_y = self.size[::-1] if self.degrees % 180 else self.size
        return along_x / self.box.width, along_y / self.box.height


class Matrix(NamedTuple):
    """An affine transform, in the order in which PDF writes one."""

    a: float
    b: float
    c: float
    d: float
    e: float
    f: float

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

    @property
    def expansion(self) -> float:
        """How much longer it makes a line, on average over directions."""
        return math.sqrt(abs(self.a * self.d - self.b * self.c))

    def scaling(self, box: Box, onto: Box) -> "Matrix":
        """Returns this matrix, followed by the one that stretches one box onto another."""
        x, y = onto.width / box.width, onto.height / box.height
        return self.then(Matrix(x, 0, 0, y, onto.left - x * box.left, onto.bottom - y * box.bottom))


IDENTITY = Matrix(1, 0, 0, 1, 0, 0)
