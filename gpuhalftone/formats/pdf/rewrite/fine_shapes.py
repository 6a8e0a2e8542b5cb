"""Hard edges ink a pixel whose centre is covered, so a shape that is finer than a pixel can vanish.

These are the rules by which the renderers keep such shapes. All sizes are in pixels.
"""

import math
from collections.abc import Sequence

from gpuhalftone.formats.pdf.space import Box

Point = tuple[float, float]

INSET = 0.02
"""Renderers round rectangles outwards, so an edge is put just inside its place."""
THINNEST = 0.5
"""A shape whose mean thickness is under this gets a hairline round it."""
MOST_POINTS = 300_000
SPECK = 1.5
"""A shape that is no larger than this either way becomes a rectangle of whole pixels."""


def snapped(box: Box) -> Box:
    """Moves each side to the nearest edge of a pixel, and leaves at least one pixel between."""
    left, right = _snapped(box.left, box.right)
    low, high = _snapped(box.bottom, box.top)
    return Box(left, low, right, high)


def _snapped(start: float, stop: float) -> tuple[float, float]:
    # An edge on a pixel's centre must go the same way as its neighbours, however floats round it.
    first, end = math.floor(start + 0.5 + INSET), math.floor(stop + 0.5 + INSET)
    if first == end:
        first = math.floor((start + stop) / 2)
        end = first + 1
    return first + INSET, end - INSET


class Outline:
    """One closed part of a path. A curve stands here as the polygon of its control points."""

    def __init__(self, points: Sequence[Point], has_curves: bool = False) -> None:
        self._has_curves = has_curves
        xs, ys = zip(*points, strict=True)
        self.box = Box(min(xs), min(ys), max(xs), max(ys))
        self.signed_area = self.perimeter = 0.0
        (x0, y0), (x, y) = points[0], points[-1]
        for next_x, next_y in points:
            self.signed_area += ((x - x0) * (next_y - y0) - (next_x - x0) * (y - y0)) / 2
            self.perimeter += math.hypot(next_x - x, next_y - y)
            x, y = next_x, next_y

    @property
    def is_rectangle(self) -> bool:
        """Whether it fills its box."""
        whole = self.box.width * self.box.height
        return not self._has_curves and whole > 0 and abs(self.signed_area) > 0.9999 * whole

    @property
    def is_speck(self) -> bool:
        return self.box.has_area and max(self.box.width, self.box.height) <= SPECK

    @property
    def is_short_line(self) -> bool:
        return 0 < self.perimeter < 2

    @property
    def may_vanish(self) -> bool:
        is_flat = min(self.box.width, self.box.height) < 1
        is_thin = 0 < 2 * abs(self.signed_area) < THINNEST * self.perimeter
        return self.perimeter > 0 and (is_flat or is_thin or self.is_speck)


def is_thin_ring(outlines: Sequence[Outline]) -> bool:
    """Whether the outlines are a shape and its holes, with next to nothing between them."""
    if len(outlines) < 2:
        return False
    outer = max(outlines, key=lambda outline: abs(outline.signed_area))
    area = 2 * abs(outer.signed_area) - sum(abs(outline.signed_area) for outline in outlines)
    return 0 < 2 * area < sum(outline.perimeter for outline in outlines) and all(
        outer.box.holds(outline.box) for outline in outlines
    )


def visible_dashes(dashes: Sequence[float], pixel: float, has_caps: bool) -> list[float] | None:
    """Lengthens each dash to a `pixel`, at the cost of the gap after it. None if all are so long.

    A dash of no length is a dot if the line has round or square ends, and otherwise nothing.
    """
    given = list(dashes) * (1 + len(dashes) % 2)
    pairs = given.copy()
    for at in range(0, len(pairs), 2):
        growth = max(pixel - pairs[at], 0) if pairs[at] or has_caps else 0
        pairs[at] += growth
        pairs[at + 1] = max(pairs[at + 1] - growth, 0)
    return None if pairs == given else pairs


class Allowance:
    """Looking at each point of a path is slow in Python, so a page gets only so many looked at.

    Past that, a path is judged by its bounding box alone.
    """

    def __init__(self) -> None:
        self._points = MOST_POINTS

    def spend(self, points: int) -> None:
        self._points -= points

    def __bool__(self) -> bool:
        return self._points > 0
