"""The geometry of fitting paths to pixels, in which all sizes are.

With hard edges a pixel is inked or it is not. So a shape that is finer than a pixel can vanish,
and a bar can be a pixel too wide. `cpu_kernels/codecs/pdf_shapes.h` is this file's twin.
"""

import enum
import math
from collections.abc import Sequence
from typing import NamedTuple

from gpuhalftone.formats.pdf.space import Box

Point = tuple[float, float]

INSET = 0.02
"""More than a renderer's arithmetic can be out by, and less than can be seen."""
PAST_FLOOR = 0.25
THINNEST = 0.5
"""A shape whose mean thickness is under this gets a hairline round it."""
SPECK = 1.5
"""A square of this side inks a pixel wherever it lies. A smaller shape is made to ink one."""
HAIR = 1.05
CURVE_STEPS = 8


class Edges(enum.IntEnum):
    """Which pixels a renderer inks for a shape."""

    SMOOTH = 0
    """Each, by how much of it is covered. Nothing needs fitting."""
    FLOOR = 1
    """Those inside, once each corner has been rounded down."""
    NEAREST = 2
    """Those that are half covered, but a rectangle's size is rounded up."""
    TOUCHED = 3
    """Every one that it touches."""


class Span(NamedTuple):
    start: float
    stop: float

    @property
    def length(self) -> float:
        return self.stop - self.start

    @property
    def middle(self) -> float:
        return (self.start + self.stop) / 2

    def holds(self, other: "Span") -> bool:
        return self.start <= other.start and other.stop <= self.stop


def nearest_pixels(span: Span) -> Span:
    """Moves each end to the nearest edge of a pixel, and leaves at least one pixel between."""
    # An edge on a pixel's centre must go the same way as its neighbours, however floats round it.
    first, end = math.floor(span.start + 0.5 + INSET), math.floor(span.stop + 0.5 + INSET)
    if first != end:
        return Span(first, end)
    return Span(math.floor(span.middle), math.floor(span.middle) + 1)


def asking_for(pixels: Span, edges: Edges) -> Span:
    """Returns the span that makes a renderer ink just these pixels."""
    if edges == Edges.FLOOR:
        return Span(pixels.start + PAST_FLOOR, pixels.stop + PAST_FLOOR)
    return Span(pixels.start + INSET, pixels.stop - INSET)


def is_sure_to_give(span: Span, pixels: Span, edges: Edges) -> bool:
    """Says whether a renderer inks just these pixels for the span as it is."""
    return edges == Edges.FLOOR and all(
        pixel + INSET <= edge <= pixel + 1 - INSET for edge, pixel in zip(span, pixels, strict=True)
    )


def snapped(box: Box, edges: Edges = Edges.NEAREST) -> Box:
    """Returns the box that makes a renderer ink the whole pixels nearest to this one."""
    left, right = asking_for(nearest_pixels(Span(box.left, box.right)), edges)
    low, high = asking_for(nearest_pixels(Span(box.bottom, box.top)), edges)
    return Box(left, low, right, high)


class Node(NamedTuple):
    """A point of a path. A curve has two handles before its end."""

    at: Point
    is_handle: bool = False


class Outline:
    """One part of a path. A curve is measured as the polygon of its handles."""

    def __init__(self, nodes: Sequence[Node]) -> None:
        self.nodes = nodes
        points = [node.at for node in nodes]
        xs, ys = zip(*points, strict=True)
        self.across, self.down = Span(min(xs), max(xs)), Span(min(ys), max(ys))
        self.narrower, self.wider = sorted((self.across.length, self.down.length))
        self.signed_area = self.perimeter = 0.0
        (x0, y0), (last_x, last_y) = points[0], points[-1]
        for x, y in points:
            self.signed_area += ((last_x - x0) * (y - y0) - (x - x0) * (last_y - y0)) / 2
            self.perimeter += math.hypot(x - last_x, y - last_y)
            last_x, last_y = x, y

    @property
    def is_speck(self) -> bool:
        return self.narrower > 0 and self.wider <= SPECK

    @property
    def is_rectangle(self) -> bool:
        """Whether it fills its box."""
        fills_box = abs(self.signed_area) >= 0.9999 * self.across.length * self.down.length
        return fills_box and self.perimeter > 0 and not any(each.is_handle for each in self.nodes)

    @property
    def is_thin(self) -> bool:
        is_sliver = 0 < 2 * abs(self.signed_area) < THINNEST * self.perimeter
        return self.perimeter > 0 and (self.narrower < 1 or is_sliver)

    def flattened(self) -> list[Point]:
        """Returns its points, with each curve as a few straight lines."""
        points = []
        for at, node in enumerate(self.nodes):
            if not node.is_handle:
                points.append(node.at)
            elif not self.nodes[at - 1].is_handle:
                curve = [each.at for each in self.nodes[at - 1 : at + 3]]
                points += [_along(curve, step / CURVE_STEPS) for step in range(1, CURVE_STEPS)]
        return points


def _along(curve: Sequence[Point], t: float) -> Point:
    s, x, y = 1 - t, 0.0, 0.0
    weights = s * s * s, 3 * s * s * t, 3 * s * t * t, t * t * t
    for weight, point in zip(weights, curve, strict=True):
        x, y = x + weight * point[0], y + weight * point[1]
    return x, y


def is_thin_ring(outlines: Sequence[Outline]) -> bool:
    """Says whether the outlines are a shape and its holes, with next to nothing between them."""
    if len(outlines) < 2:
        return False
    outer = max(outlines, key=lambda outline: abs(outline.signed_area))
    between = 2 * abs(outer.signed_area) - sum(abs(each.signed_area) for each in outlines)
    return 0 < 2 * between < sum(each.perimeter for each in outlines) and all(
        outer.across.holds(each.across) and outer.down.holds(each.down) for each in outlines
    )


def rectangle(across: Span, down: Span, has_positive_area: bool = True) -> list[Point]:
    """Returns the corners of a rectangle. One that is a hole must wind the other way."""
    left, right = across if has_positive_area else across[::-1]
    return [(left, down.start), (right, down.start), (right, down.stop), (left, down.stop)]


def hair(start: Point, end: Point) -> list[Point]:
    """Returns the corners of a line that inks a pixel in each row or column that it crosses.

    All hairs wind the same way, so that none makes a hole in another.
    """
    is_level = abs(end[0] - start[0]) >= abs(end[1] - start[1])
    if end[0] < start[0] if is_level else end[1] < start[1]:
        start, end = end, start
    (x0, y0), (x1, y1) = start, end
    dx, dy = (0, HAIR / 2) if is_level else (-HAIR / 2, 0)
    return [(x0 - dx, y0 - dy), (x1 - dx, y1 - dy), (x1 + dx, y1 + dy), (x0 + dx, y0 + dy)]


def visible_dashes(dashes: Sequence[float], least: float, has_caps: bool) -> list[float] | None:
    """Lengthens each dash to `least`, at the cost of the gap after it. None if all are so long.

    A dash of no length is a dot if the line has round or square ends, and otherwise nothing.
    """
    given = list(dashes) * (1 + len(dashes) % 2)
    pairs = given.copy()
    for at in range(0, len(pairs), 2):
        if pairs[at] < least and (pairs[at] or has_caps):
            pairs[at : at + 2] = least, max(pairs[at + 1] - (least - pairs[at]), 0)
    return None if pairs == given else pairs
