"""SVG, drawn by librsvg. It is given bytes and no address, so can load nothing else."""

import re
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from gpuhalftone import libvips
from gpuhalftone.engine.turning import Turn
from gpuhalftone.formats.read import Opener
from gpuhalftone.pages.lengths import PER_INCH
from gpuhalftone.pages.page import Canvas, Drawing, Page, Strips

NAMESPACE = "http://www.w3.org/2000/svg"
PIXELS = {
    "": 1,
    "px": 1,
    "in": 96,
    "cm": 96 / PER_INCH["cm"],
    "mm": 96 / PER_INCH["mm"],
    "pt": 96 / 72,
    "pc": 16,
    "em": 16,
}
"""CSS pixels in each unit."""
TILE = 2000
"""libvips draws the whole drawing again for each square of this side."""


def pages(path: Path, kind: str) -> list[Opener]:
    try:
        root = ElementTree.fromstring(path.read_bytes())
    except ElementTree.ParseError as error:
        raise ValueError(f"the SVG is truncated or is not well formed: {error}") from None
    width, height = size = _size(root)
    return [partial(Drawing, (width / 96, height / 96), partial(_draw, root, size))]


def _size(root: ElementTree.Element) -> tuple[float, float]:
    """In CSS pixels."""
    found = (
        re.fullmatch(r"\s*([\d.eE+]*\d)\s*([a-z]*)\s*", root.get(side, ""))
        for side in ("width", "height")
    )
    width, height = (float(each[1]) * PIXELS.get(each[2], 0) if each else 0 for each in found)
    box = [float(number) for number in re.findall(r"[-+\d.eE]+", root.get("viewBox", ""))][2:]
    if len(box) == 2 and min(box) > 0:
        scale = width / box[0] or height / box[1] or 1
        width, height = width or box[0] * scale, height or box[1] * scale
    if not (width and height):
        raise ValueError("the SVG has no size; give it a viewBox, or a width and a height")
    return width, height


def _draw(root: ElementTree.Element, size: tuple[float, float], canvas: Canvas) -> Page:
    """Wraps it in a drawing of the canvas's size, since libvips would take a pixel for a point."""
    turn = Turn.clockwise(canvas.degrees)
    unturned = canvas.before_turn()
    width, height = unturned.width, unturned.height
    across, down = unturned.per_inch
    wrapper = ElementTree.Element(f"{{{NAMESPACE}}}svg", width=str(width), height=str(height))
    scaled = ElementTree.SubElement(
        wrapper, f"{{{NAMESPACE}}}g", transform=f"scale({across / 96} {down / 96})"
    )
    root.attrib |= {"width": str(size[0]), "height": str(size[1]), "x": "0", "y": "0"}
    if not canvas.smooth:
        scaled.set("shape-rendering", "crispEdges")
    scaled.append(root)
    outside = {
        link
        for element in root.iter()
        if not element.tag.endswith("}a")
        for name, link in element.attrib.items()
        if name.endswith("href") and not link.lstrip().startswith(("#", "data:"))
    }
    notes = (
        [f"it links to {min(outside)!r:.80}, which is not loaded; embed it in the SVG"]
        if outside
        else []
    )
    strips = partial(_strips, ElementTree.tostring(wrapper))
    has_pictures = root.find(f".//{{{NAMESPACE}}}image") is not None
    has_text = root.find(f".//{{{NAMESPACE}}}text") is not None
    return Page(
        width,
        height,
        None,
        "rgb",
        strips,
        alpha="straight",
        turn=turn,
        held_bytes=8 * width * TILE,
        photo_areas=None if has_pictures else (),
        has_soft_edges=has_text and not canvas.smooth,
        notes=tuple(notes),
    )


def _strips(drawing: bytes) -> Strips:
    vips = libvips.library()
    try:
        # At 96 dpi librsvg's inches are CSS's, and the scale undoes what libvips adds for that.
        image = vips.Image.svgload_buffer(drawing, dpi=96, scale=72 / 96, access="sequential")
        region = vips.Region.new(image)
        for top in range(0, image.height, TILE // 8):
            yield np.asarray(libvips.fetch(image, region, top, min(TILE // 8, image.height - top)))
    except vips.Error as error:
        raise ValueError(
            f"the SVG cannot be drawn: {error.detail.strip() or error.message}"
        ) from None
