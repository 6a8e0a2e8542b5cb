"""What only Inkscape's own marks tell: a drawing's pages, and the units of its early versions."""

import re
from xml.etree.ElementTree import Element

from gpuhalftone.formats.svg.lengths import CSS_DPI, numbers_in, pixels
from gpuhalftone.formats.svg.tree import NAMESPACE

INKSCAPE = "{http://www.inkscape.org/namespaces/inkscape}"
EARLY_DPI, FIRST_WITH_CSS_UNITS = 90, (0, 92)
Size = tuple[float, float]


def true_size(root: Element, size: Size, is_in_pixels: bool) -> Size:
    """Returns the size in CSS pixels, and gives an early drawing the `viewBox` that it implies."""
    version = re.match(r"(\d+)\.(\d+)", root.get(f"{INKSCAPE}version", ""))
    if not version or (int(version[1]), int(version[2])) >= FIRST_WITH_CSS_UNITS:
        return size
    growth = CSS_DPI / EARLY_DPI
    width, height = (side * growth if is_in_pixels else side for side in size)
    root.attrib.setdefault("viewBox", f"0 0 {width / growth} {height / growth}")
    return width, height


def pages_of(root: Element, size: Size) -> list[tuple[Element, Size]]:
    """Returns a drawing for each page, and its size. Each is a window on the whole."""
    boxes = [
        [pixels(page.get(name, "")) or 0 for name in ("x", "y", "width", "height")]
        for page in root.iter(f"{INKSCAPE}page")
    ]
    boxes = [box for box in boxes if min(box[2:]) > 0]
    if len(boxes) < 2:
        return [(root, size)]
    units = numbers_in(root.get("viewBox", ""))[2:3]
    scale = size[0] / units[0] if units and units[0] > 0 else 1
    root.set("overflow", "visible")
    pages = []
    for left, top, width, height in ([each * scale for each in box] for box in boxes):
        window = Element(
            f"{NAMESPACE}svg",
            width=repr(width),
            height=repr(height),
            viewBox=f"{left} {top} {width} {height}",
        )
        window.append(root)
        pages.append((window, (width, height)))
    return pages
