"""Has resvg draw an SVG in bands, on every core."""

import base64
import json
import os
import re
import struct
import sys
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from gpuhalftone import libvips
from gpuhalftone.children import Child
from gpuhalftone.errors import ContentError
from gpuhalftone.formats.read.svg.tree import NAMESPACE
from gpuhalftone.machine import cores
from gpuhalftone.methods.numbers import ceil_div
from gpuhalftone.pages.page import Canvas, Strips, strip_rows
from gpuhalftone.scratch import scratch_errors, scratch_folder

BAND_PIXELS = 10_000_000
MOST_PROCESSES, MOST_COMPLAINTS = 4, 8
PAINTER = Path(__file__).with_name("painter_main.py")
HARMLESS = (
    "No match for .* font-family",  # `fonts` warns of this, by the font's name
    "Image lacks the 'xlink:href'",  # and `features` of a link that was cut
    "Fallback from .* to ",  # another font supplies the letter
    "has an invalid '(width|height|r|rx|ry)'",  # a shape of no size, which the standard leaves out
)
HARD_EDGES = {"shape_rendering": "crisp_edges", "text_rendering": "optimize_speed"}


class Place(NamedTuple):
    """Where the drawing's corner lies on the canvas, and the pixels in a CSS pixel."""

    left: float
    top: float
    across: float
    down: float


def document(width: int, height: int, content: str) -> str:
    """Wraps content in an SVG of so many pixels."""
    return f'<svg xmlns="{NAMESPACE[1:-1]}" width="{width}" height="{height}">{content}</svg>'


def paint(
    root: ElementTree.Element,
    size: tuple[float, float],
    place: Place,
    canvas: Canvas,
    fonts: Mapping[str, str],
) -> tuple[list[bytes], list[str]]:
    """Returns a PNG of each band, and resvg's warnings. An SVG in an `image` can load no file."""
    link = "data:image/svg+xml;base64," + base64.b64encode(ElementTree.tostring(root)).decode()
    empty_text = "<text/>" if fonts else ""  # resvg_py loads fonts only if it sees some text
    rows = ceil_div(canvas.height, ceil_div(canvas.width * canvas.height, BAND_PIXELS))
    bands = (
        document(
            canvas.width,
            min(rows, canvas.height - top),
            f'{empty_text}<image transform="matrix({place.across} 0 0 {place.down} {place.left} '
            f'{place.top - top})" width="{size[0]}" height="{size[1]}" href="{link}"/>',
        )
        for top in range(0, canvas.height, rows)
    )
    return run(bands, {**fonts, **({} if canvas.smooth else HARD_EDGES)})


def size_of_content(root: ElementTree.Element) -> tuple[int, int]:
    """Measures a drawing in CSS pixels. Its links to other files must have been removed."""
    pictures, _ = run([ElementTree.tostring(root, encoding="unicode")], {})
    return struct.unpack_from(">II", pictures[0], 16)


def run(drawings: Iterable[str], options: Mapping[str, str]) -> tuple[list[bytes], list[str]]:
    """Has child processes draw each SVG. Returns the PNGs, and resvg's complaints."""
    with scratch_folder() as folder, ExitStack() as stack:
        paths, log_path = [], folder / "log"
        with scratch_errors():
            for number, drawing in enumerate(drawings):
                paths.append(folder / f"{number}.svg")
                paths[-1].write_text(drawing, "utf-8")
            log = stack.enter_context(log_path.open("ab"))
        count, children = min(cores(), len(paths), MOST_PROCESSES), []
        search_path = {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        for first in range(count):
            command = [
                sys.executable,
                str(PAINTER),
                json.dumps(options),
                *map(str, paths[first::count]),
            ]
            children.append(Child(command, search_path, stdout=log, stderr=log))
            stack.callback(children[-1].kill)
        statuses = [child.wait() for child in children]
        said = log_path.read_text("utf-8", "replace").strip().splitlines()
        if any(statuses):
            cause = said[-1] if said else f"resvg stopped with status {min(statuses)}"
            raise ContentError(f"the SVG cannot be drawn: {cause:.200}")
        return [path.with_suffix(".png").read_bytes() for path in paths], _complaints(said)


def _complaints(said: Sequence[str]) -> list[str]:
    messages = dict.fromkeys(re.sub(r"^\w+ \(in [^)]*\): ", "", line) for line in said)
    if failure := next(
        (each for each in messages if "Failed to load" in each and "SVG" in each), None
    ):
        raise ContentError(f"the SVG cannot be drawn: {failure}")
    return [
        f"part of it may be drawn wrongly, since resvg says: {message:.200}"
        for message in messages
        if not re.search("|".join(HARMLESS), message)
    ][:MOST_COMPLAINTS]


def strips(pictures: Sequence[bytes]) -> Strips:
    vips = libvips.library()
    for picture in pictures:
        image = vips.Image.pngload_buffer(picture, access="sequential", unlimited=True)
        region, step = vips.Region.new(image), strip_rows(image.width * image.bands)
        for top in range(0, image.height, step):
            yield libvips.fetch(image, region, top, min(step, image.height - top))
