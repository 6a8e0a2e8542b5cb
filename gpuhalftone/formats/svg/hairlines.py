"""Widens the strokes and bars of a drawing that would be too thin to show on the canvas."""

import copy
import math
from xml.etree.ElementTree import Element

import numpy as np

from gpuhalftone.formats.svg.lengths import pixels
from gpuhalftone.formats.svg.placing import Inherited, state_within
from gpuhalftone.formats.svg.tree import NAMESPACE, by_id, name_of, painted_with

SHAPES = {"path", "line", "polyline", "polygon", "rect", "circle", "ellipse", "text", "tspan"}
ONLY_BY_REFERENCE = {"defs", "symbol", "pattern", "marker", "mask", "clipPath"}
UNMEASURED = (
    "a pattern in it is scaled by the shape that it fills, so any stroke there that is thinner "
    'than a pixel may be lost; give the pattern patternUnits="userSpaceOnUse"'
)
SHORTEST_RULE = 8
"""In pixels."""


class Hairlines:
    def __init__(self, root: Element, scale: float, thinnest: float) -> None:
        """`scale` is pixels in a CSS pixel, and `thinnest` is in pixels."""
        self._root, self._scale, self._thinnest = root, scale, thinnest
        self._targets = by_id(root)
        self._as_written = by_id(copy.deepcopy(root))
        self._copies = Element(f"{NAMESPACE}defs")
        self._links: dict[tuple[str, Inherited], str] = {}
        self._paints_seen: set[str] = set()
        self._changes = 0
        self._has_unmeasured = False

    def widen(self) -> list[str]:
        """Returns a warning if some strokes could not be measured."""
        self._visit(self._root, Inherited((self._scale, 0, 0, self._scale), (1, 1)))
        self._root.append(self._copies)
        return [UNMEASURED] * self._has_unmeasured

    def _visit(self, element: Element, state: Inherited) -> None:
        name, state = name_of(element), state_within(element, state)
        if name in SHAPES and 0 < state.least_scale < math.inf:
            self._widen_shape(element, state)
        if name == "pattern" and not state.least_scale:
            strokes = (each.get("stroke", "none") for each in element.iter())
            self._has_unmeasured |= any(stroke != "none" for stroke in strokes)
        if name == "use":
            self._follow(element, state)
        for paint in set(painted_with(element)) & self._targets.keys() - self._paints_seen:
            self._paints_seen.add(paint)
            self._visit(self._targets[paint], self._state_for(self._targets[paint], state))
        for child in element:
            if name_of(child) not in ONLY_BY_REFERENCE:
                self._visit(child, state)

    def _state_for(self, paint: Element, user: Inherited) -> Inherited:
        """What a pattern, mask or marker starts from. A marker grows with the stroke it is on."""
        state = Inherited(user.matrix, user.viewport)
        grows = name_of(paint) == "marker" and paint.get("markerUnits") != "userSpaceOnUse"
        if not (grows and user.least_scale > 0):
            return state
        least = self._thinnest / user.least_scale if user.is_stroked else 0
        return state.through(np.eye(2) * max(user.stroke_width, least))

    def _widen_shape(self, shape: Element, state: Inherited) -> None:
        least, width = self._thinnest / state.least_scale, state.stroke_width
        if shape.get("vector-effect") == "non-scaling-stroke":  # which resvg does not know
            width *= self._scale / state.least_scale
        if state.is_stroked and width > 0 and max(width, least) != state.stroke_width:
            self._set(shape, "stroke-width", max(width, least))
        if name_of(shape) == "rect" and not state.is_stroked:
            self._widen_bar(shape, state)

    def _widen_bar(self, bar: Element, state: Inherited) -> None:
        """A rule is often a long rectangle. One that is short both ways is a speck, and is left."""
        sides = [pixels(bar.get(name, "")) or 0 for name in ("width", "height")]
        scales = [math.hypot(*state.matrix[axis::2]) for axis in (0, 1)]
        for axis, (side, corner) in enumerate((("width", "x"), ("height", "y"))):
            least, start = self._thinnest / scales[axis], pixels(bar.get(corner, "0"))
            is_long = sides[1 - axis] * scales[1 - axis] > SHORTEST_RULE
            if 0 < sides[axis] < least and is_long and start is not None:
                self._set(bar, corner, start - (least - sides[axis]) / 2)
                self._set(bar, side, least)

    def _set(self, element: Element, name: str, value: float) -> None:
        element.set(name, f"{value:.9g}")
        self._changes += 1

    def _follow(self, use: Element, state: Inherited) -> None:
        """What is used at several scales needs a copy for each."""
        link = use.get("href", "")[1:]
        if link not in self._as_written:
            return
        if (link, state) not in self._links:
            own, before = copy.deepcopy(self._as_written[link]), self._changes
            for element in own.iter():
                element.attrib.pop("id", None)
            if name_of(own) in ("symbol", "svg"):
                own.attrib |= {
                    side: use.attrib[side] for side in {"width", "height"} & {*use.attrib}
                }
            self._visit(own, state)
            if self._changes > before:
                own.set("id", f"{link}-widened-{len(self._links)}")
                self._copies.append(own)
            self._links[link, state] = own.get("id", link)
        if self._links[link, state] != link:
            use.set("href", f"#{self._links[link, state]}")
            self._changes += 1
