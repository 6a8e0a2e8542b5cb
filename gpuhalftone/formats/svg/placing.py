"""Follows the scale, the viewport and the stroke that each element of a drawing inherits."""

import math
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from gpuhalftone.formats.svg.lengths import linear_part, numbers_in, pixels
from gpuhalftone.formats.svg.tree import name_of


class Inherited(NamedTuple):
    """What an element takes from those round it, as far as that sets how thick it is drawn."""

    matrix: tuple[float, ...]
    """From the element's units to pixels, without the shift."""
    viewport: tuple[float, float]
    stroke_width: float = 1
    is_stroked: bool = False
    fill: str = "black"
    fill_opacity: str = "1"

    def through(self, step: np.ndarray) -> "Inherited":
        return self._replace(matrix=tuple((np.reshape(self.matrix, (2, 2)) @ step).flat))

    @property
    def least_scale(self) -> float:
        a, b, c, d = self.matrix
        return abs(math.hypot(a + d, b - c) - math.hypot(a - d, b + c)) / 2


def state_within(element: Element, state: Inherited) -> Inherited:
    for name in ("transform", "patternTransform"):
        if name in element.attrib:
            state = state.through(linear_part(element.attrib[name]))
    if name_of(element) in ("svg", "symbol", "pattern", "marker"):
        state = _in_viewport(element, state)
    if (stroke := element.get("stroke", "inherit")) != "inherit":
        state = state._replace(is_stroked=stroke != "none")
    if (fill := element.get("fill", "inherit")) != "inherit":
        state = state._replace(fill=fill)
    if (opacity := element.get("fill-opacity", "inherit")) != "inherit":
        state = state._replace(fill_opacity=opacity)
    if "stroke-width" in element.attrib:
        diagonal = math.hypot(*state.viewport) / math.sqrt(2)
        if (width := pixels(element.attrib["stroke-width"], diagonal)) is not None:
            state = state._replace(stroke_width=width)
    return state


def _in_viewport(element: Element, state: Inherited) -> Inherited:
    width, height = (
        pixels(element.get(side, "100%"), whole) or whole
        for side, whole in zip(("width", "height"), state.viewport, strict=True)
    )
    name = name_of(element)
    if name == "marker":
        width, height = (
            pixels(element.get(f"marker{side}", "")) or 3 for side in ("Width", "Height")
        )
    if name == "pattern" and element.get("patternUnits") != "userSpaceOnUse":
        is_plain = not {"viewBox", "patternContentUnits"} & {*element.attrib}
        # The others' scale depends on the shape that they fill, so they are left as they are.
        return state if is_plain else state._replace(matrix=(0, 0, 0, 0))
    box = numbers_in(element.get("viewBox", ""))[2:]
    if len(box) != 2 or min(box) <= 0:
        return state._replace(viewport=(width, height))
    scales, fit = [width / box[0], height / box[1]], element.get("preserveAspectRatio", "")
    if "none" not in fit:
        scales = [max(scales) if "slice" in fit else min(scales)] * 2
    return state.through(np.diag(scales))._replace(viewport=(box[0], box[1]))
