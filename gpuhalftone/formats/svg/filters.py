"""Finds how far a drawing's filters can carry ink, which is the margin that each band needs."""

import math
import re
from xml.etree.ElementTree import Element

from gpuhalftone.formats.svg.lengths import numbers_in
from gpuhalftone.formats.svg.placing import Inherited, state_within
from gpuhalftone.formats.svg.tree import by_id, name_of, painted_with

REACHES = {"stdDeviation": 3, "dx": 1, "dy": 1, "radius": 1, "scale": 1, "order": 1}
"""The attributes of filters that move ink, each with how many times its value."""
BLURS_IN_CSS = 3


def filter_reach(root: Element, scale: float, height: int) -> int:
    """Returns the reach in pixels, up to the canvas's `height`. `scale` is that of a CSS pixel."""
    if not any("filter" in element.attrib for element in root.iter()):
        return 0
    targets, known = by_id(root), dict[tuple[Element, Inherited], float]()

    def reach(element: Element, outer: Inherited) -> float:
        if (element, outer) not in known:
            known[element, outer] = 0  # for an element that leads back to itself
            state = state_within(element, outer)
            parts = [each for each in element if name_of(each) != "defs"]
            if name_of(element) == "use" and (link := element.get("href", "")[1:]) in targets:
                parts.append(targets[link])
            own = _own_reach(element, targets)
            inner = max((reach(part, state) for part in parts), default=0)
            known[element, outer] = inner + (own and own * math.hypot(*state.matrix))
        return known[element, outer]

    found = reach(root, Inherited((scale, 0, 0, scale), (1, 1)))
    return math.ceil(found) if found < height else height


def _own_reach(element: Element, targets: dict[str, Element]) -> float:
    """Returns the reach of an element's own filters, in its own units."""
    functions = re.sub(r"url\([^)]*\)|(rgb|hsl)a?\([^)]*\)|#\w+", "", element.get("filter", ""))
    moving = re.findall(r"(?:blur|drop-shadow)\(([^)]*)\)", functions)
    total = BLURS_IN_CSS * sum(abs(number) for text in moving for number in numbers_in(text))
    filters = [targets[name] for name in painted_with(element) if name in targets]
    for used in (each for each in filters if name_of(each) == "filter"):
        is_unmeasured = used.get("primitiveUnits") == "objectBoundingBox" or "href" in used.attrib
        if is_unmeasured or any(name_of(step) == "feTile" for step in used):
            return math.inf
        total += sum(
            times * max(map(abs, numbers_in(step.get(name, ""))), default=0)
            for step in used
            for name, times in REACHES.items()
        )
    return total
