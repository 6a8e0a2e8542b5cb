"""Widens what would be too thin to show on the canvas, and draws strokes that must not scale."""

import copy
import math
from dataclasses import replace
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from gpuhalftone.formats.svg.lengths import pixels
from gpuhalftone.formats.svg.outlines import Subpath, outline, path_data
from gpuhalftone.formats.svg.placing import Inherited, state_within
from gpuhalftone.formats.svg.slivers import SHORTEST_RULE, slivers
from gpuhalftone.formats.svg.tree import NAMESPACE, by_id, name_of, painted_with

OUTLINED = {"path", "line", "polyline", "polygon", "rect", "circle", "ellipse"}
SHAPES = {*OUTLINED, "text", "tspan"}
ONLY_BY_REFERENCE = {"defs", "symbol", "pattern", "marker", "mask", "clipPath"}
UNMEASURED = (
    "a pattern in it is scaled by the shape that it fills, so any stroke there that is thinner "
    'than a pixel may be lost; give the pattern patternUnits="userSpaceOnUse"'
)
NO_MARKERS = dict.fromkeys(("marker-start", "marker-mid", "marker-end"), "none")
OWN_ATTRIBUTES = ("id", "d", "points", "vector-effect")
LONGEST_SLIVER = 2000
"""In letters of path data for each subpath. Longer ones are coastlines, and costly to measure."""


class Hairlines:
    def __init__(self, root: Element, scale: float, thinnest: float) -> None:
        """Prepares to widen a drawing's thin lines.

        `scale` is pixels in a CSS pixel, and `thinnest` is in pixels.
        """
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

    def _visit(self, element: Element, state: Inherited) -> list[Element]:
        """Returns what is to be drawn just after the element."""
        name, state = name_of(element), state_within(element, state)
        is_measured = name in SHAPES and 0 < state.least_scale < math.inf
        strokes = self._widen_shape(element, state) if is_measured else []
        if name == "pattern" and not state.least_scale:
            paints = (each.get("stroke", "none") for each in element.iter())
            self._has_unmeasured |= any(paint != "none" for paint in paints)
        if name == "use":
            self._follow(element, state)
        for paint in set(painted_with(element)) & self._targets.keys() - self._paints_seen:
            self._paints_seen.add(paint)
            self._visit(self._targets[paint], self._state_for(self._targets[paint], state))
        children = []
        for child in element:
            children.append(child)
            if name_of(child) not in ONLY_BY_REFERENCE:
                children += self._visit(child, state)
        if len(children) > len(element) and name != "clipPath":  # which takes no strokes
            element[:] = children
        return strokes

    def _state_for(self, paint: Element, user: Inherited) -> Inherited:
        """Returns what a pattern, mask or marker starts from.

        A marker grows with the stroke it is on.
        """
        state = Inherited(user.matrix, user.viewport)
        grows = name_of(paint) == "marker" and paint.get("markerUnits") != "userSpaceOnUse"
        if not (grows and user.least_scale > 0):
            return state
        least = self._thinnest / user.least_scale if user.is_stroked else 0
        return state.through(np.eye(2) * max(user.stroke_width, least))

    def _widen_shape(self, shape: Element, state: Inherited) -> list[Element]:
        name, width = name_of(shape), state.stroke_width
        if state.is_stroked and width > 0:
            if shape.get("vector-effect") == "non-scaling-stroke":  # which resvg does not know
                if name in OUTLINED:
                    return [self._unscaled_stroke(shape, state)]
                width *= self._scale / state.least_scale
            if (width := max(width, self._thinnest / state.least_scale)) != state.stroke_width:
                self._set(shape, "stroke-width", width)
        elif name == "rect":
            self._widen_bar(shape, state)
        elif name in OUTLINED and state.fill != "none":
            return self._rims(shape, state)
        return []

    def _unscaled_stroke(self, shape: Element, state: Inherited) -> Element:
        """Takes the stroke off a shape, and returns it drawn in CSS pixels."""
        matrix = tuple(each / self._scale for each in state.matrix)
        width = max(state.stroke_width, self._thinnest / self._scale)
        stroke = self._stroke(shape, outline(shape, state.viewport, matrix), matrix, width)
        shape.set("stroke", "none")
        return stroke

    def _rims(self, shape: Element, state: Inherited) -> list[Element]:
        """Returns strokes in the shape's own colour, which bring its slivers up to a pixel."""
        data = shape.get("d", "") + shape.get("points", "")
        if len(data) > LONGEST_SLIVER * max(data.count("m") + data.count("M"), 1):
            return []
        paint = {
            "stroke": state.fill,
            "stroke-opacity": state.fill_opacity,
            "stroke-dasharray": "none",
            "stroke-linejoin": "bevel",
        }
        rims = []
        for parts, thickness in slivers(
            outline(shape, state.viewport, state.matrix), self._thinnest
        ):
            closed = [replace(each, is_closed=True) for each in parts]
            rims.append(self._stroke(shape, closed, state.matrix, self._thinnest - thickness))
            rims[-1][0].attrib |= paint
        return rims

    def _stroke(
        self, shape: Element, subpaths: list[Subpath], matrix: tuple[float, ...], width: float
    ) -> Element:
        """Returns a stroke with the shape's styles, on subpaths that `matrix` has moved."""
        styles = {name: value for name, value in shape.items() if name not in OWN_ATTRIBUTES}
        group = Element(f"{NAMESPACE}g", styles)
        undoing = " ".join(map(str, np.linalg.inv(np.reshape(matrix, (2, 2))).T.flat))
        path = SubElement(group, f"{NAMESPACE}path", NO_MARKERS, d=path_data(subpaths), fill="none")
        path.set("transform", f"matrix({undoing} 0 0)")
        self._set(path, "stroke-width", width)
        return group

    def _widen_bar(self, bar: Element, state: Inherited) -> None:
        """Widens a thin rectangle.

        A rule is often a long rectangle. One that is short both ways is a speck, and is left.
        """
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
        """Follows a link to what it draws. What is used at several scales needs a copy for each."""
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
            if strokes := self._visit(own, state):
                parts, own = [own, *strokes], Element(f"{NAMESPACE}g")
                own.extend(parts)
            if self._changes > before:
                own.set("id", f"{link}-widened-{len(self._links)}")
                self._copies.append(own)
            self._links[link, state] = own.get("id", link)
        if self._links[link, state] != link:
            use.set("href", f"#{self._links[link, state]}")
            self._changes += 1
