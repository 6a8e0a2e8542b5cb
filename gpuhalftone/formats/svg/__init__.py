"""SVG, drawn by resvg.

The drawing's styles are settled first, on its elements as they were written, so that no later
change can alter what they select. It is then placed on the canvas as a picture of its own.
"""

import copy
import re
from functools import partial
from xml.etree.ElementTree import Element

from gpuhalftone.colour.inks import RGB
from gpuhalftone.engine.turning import Turn
from gpuhalftone.formats.read import Opener
from gpuhalftone.formats.read.stored import Stored
from gpuhalftone.formats.svg import (
    colours,
    features,
    fonts,
    inkscape,
    languages,
    painting,
    styles,
    tree,
)
from gpuhalftone.formats.svg.hairlines import Hairlines
from gpuhalftone.formats.svg.inkscape import Size
from gpuhalftone.formats.svg.lengths import CSS_DPI, numbers_in, pixels
from gpuhalftone.pages.lengths import in_millimetres
from gpuhalftone.pages.page import Canvas, Drawing, Page

ILLUSTRATOR = r"Generator: Adobe Illustrator|<svg[^>]*\sdata-name="
ILLUSTRATOR_DPI = 72
THINNEST_HARD, THINNEST_SMOOTH = 1.02, 0.25
"""In pixels. With hard edges, a thinner line can pass between the pixels' centres."""


def pages(path: Stored, kind: str) -> list[Opener]:
    root, head = tree.parse(path)
    notes = styles.settle(root)
    tree.check_expansion(root)
    notes += colours.rewrite(root) + languages.choose(root) + features.undrawable(root)
    is_in_pixels = not re.search(r"in|cm|mm|pt|pc", root.get("width", "") + root.get("height", ""))
    width, height = size = inkscape.true_size(root, _size(root), is_in_pixels)
    root.attrib |= {"width": repr(width), "height": repr(height)}
    doubt = _illustrator_doubt(size) if is_in_pixels and re.search(ILLUSTRATOR, head) else None
    return [
        partial(
            Drawing,
            (own[0] / CSS_DPI, own[1] / CSS_DPI),
            partial(_draw, page, own, notes),
            doubt_of_size=doubt,
        )
        for page, own in inkscape.pages_of(root, size)
    ]


def _size(root: Element) -> Size:
    """Returns the drawing's size in CSS pixels.

    One that states none is as large as what it holds.
    """
    width, height = (max(pixels(root.get(side, "")) or 0, 0) for side in ("width", "height"))
    box = numbers_in(root.get("viewBox", ""))[2:]
    if len(box) == 2 and min(box) > 0:
        scale = width / box[0] or height / box[1] or 1
        return width or box[0] * scale, height or box[1] * scale
    if width and height:
        return width, height
    across, down = painting.size_of_content(root)
    return width or across, height or down


def _illustrator_doubt(size: Size) -> str:
    ours, meant = ([side / dpi for side in size] for dpi in (CSS_DPI, ILLUSTRATOR_DPI))
    return (
        f"it is drawn {in_millimetres(*ours)}, at CSS's 96 units an inch, but Illustrator counts "
        f"72 and so meant {in_millimetres(*meant)}; for that size, use --width {meant[0]:.4g}in"
    )


def _draw(settled: Element, size: Size, notes: list[str], canvas: Canvas) -> Page:
    root, unturned = copy.deepcopy(settled), canvas.before_turn()
    across, down = (each / CSS_DPI for each in unturned.per_inch)
    thinnest = THINNEST_SMOOTH if canvas.smooth else THINNEST_HARD
    stroke_notes = Hairlines(root, min(across, down), thinnest).widen()
    if not canvas.smooth:
        for element in root.iter():
            element.attrib.pop("shape-rendering", None)
            element.attrib.pop("text-rendering", None)
    font_options, font_notes = fonts.choose(root)
    width, height = size[0] * across, size[1] * down
    place = painting.Place(-canvas.part.left * width, -canvas.part.top * height, across, down)
    late_notes: list[str] = []
    has_pictures = any(tree.name_of(element) == "image" for element in root.iter())
    return Page(
        unturned.width,
        unturned.height,
        None,
        RGB,
        partial(painting.paint, root, size, place, unturned, font_options, late_notes.append),
        alpha="straight",
        turn=Turn.clockwise(canvas.degrees),
        photo_areas=None if has_pictures else (),
        notes=(*notes, *stroke_notes, *font_notes),
        late_notes=late_notes,
    )
