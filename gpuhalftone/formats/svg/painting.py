"""Has resvg draw an SVG in bands, in helper processes."""

import base64
import re
import struct
from collections import deque
from collections.abc import Generator, Iterable, Mapping, Sequence
from contextlib import ExitStack, closing
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np

from gpuhalftone.engine.bands import Window
from gpuhalftone.errors import ContentError
from gpuhalftone.formats.svg.filters import filter_reach
from gpuhalftone.formats.svg.server import Order
from gpuhalftone.formats.svg.tree import NAMESPACE, name_of
from gpuhalftone.notes import Warn
from gpuhalftone.operations.numbers import ceil_div
from gpuhalftone.pages.page import Canvas, Strips, strip_rows
from gpuhalftone.system import libvips
from gpuhalftone.system.helpers import Helper

BAND_PIXELS = 10_000_000
SLOW_BYTES = 1 << 20
"""A longer drawing gets bands of half the size, so that even a small page is shared out."""
MOST_PROCESSES, MOST_COMPLAINTS = 4, 8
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


def _opening(width: int, height: int) -> str:
    return f'<svg xmlns="{NAMESPACE[1:-1]}" width="{width}" height="{height}">'


def paint(
    root: ElementTree.Element,
    size: tuple[float, float],
    place: Place,
    canvas: Canvas,
    options: Mapping[str, Any],
    warn: Warn,
) -> Strips:
    """Draws the canvas band by band. The drawing is an `image`, in which it can load no file."""
    link = base64.b64encode(ElementTree.tostring(root)).decode()
    has_text = any(name_of(element) in ("text", "image") for element in root.iter())
    start = "<text/>" * has_text  # resvg_py loads fonts only if it sees some text
    options = {**options, **({} if canvas.smooth else HARD_EDGES)}
    margin = filter_reach(root, max(place.across, place.down), canvas.height)
    bands = _bands(canvas.width, canvas.height, margin, len(link) > SLOW_BYTES)
    orders = (
        Order(
            f"{_opening(canvas.width, band.end - band.first)}{start}<image transform="
            f'"matrix({place.across} 0 0 {place.down} {place.left} {place.top - band.first})" '
            f'width="{size[0]}" height="{size[1]}" href="data:image/svg+xml;base64,',
            link,
            '"/></svg>',
            options,
        )
        for band in bands
    )
    count = min(canvas.threads, len(bands), MOST_PROCESSES)
    with closing(_drawn(orders, count, warn)) as pictures:
        for band, picture in zip(bands, pictures, strict=True):
            yield from _strips(picture, band.start - band.first, band.stop - band.first)


def _bands(width: int, height: int, margin: int, is_slow: bool) -> list[Window]:
    """Cuts the canvas into bands of even height, each with a margin that is drawn and dropped."""
    rows = ceil_div(height, ceil_div(width * height * (2 if is_slow else 1), BAND_PIXELS))
    rows = max(rows, 2 * margin)
    return [
        Window(max(top - margin, 0), top, min(top + rows, height), min(top + rows + margin, height))
        for top in range(0, height, rows)
    ]


def draw_whole(width: int, height: int, content: str, options: Mapping[str, Any]) -> np.ndarray:
    """Draws a little content of our own, and returns its pixels."""
    (picture,) = _drawn([Order(_opening(width, height), content, "</svg>", options)], 1)
    return np.concatenate(list(_strips(picture, 0, height)))


def size_of_content(root: ElementTree.Element) -> tuple[int, int]:
    """Measures a drawing in CSS pixels. Its links to other files must have been removed."""
    (picture,) = _drawn([Order("", ElementTree.tostring(root, encoding="unicode"), "", {})], 1)
    return struct.unpack_from(">II", picture, 16)


def _drawn(
    orders: Iterable[Order], count: int, warn: Warn = lambda note: None
) -> Generator[bytes, None, None]:
    """Has so many helpers draw orders that share one middle, and yields a PNG of each in turn."""
    with ExitStack() as stack:
        waiting, busy = iter(orders), deque[Helper]()
        for _ in range(count):
            busy.append(stack.enter_context(closing(Helper("resvg", Order.__module__))))
        for helper in busy:
            helper.send(next(waiting))
        while busy:
            reply = (helper := busy.popleft()).reply()
            if isinstance(reply, Exception):
                raise reply
            if order := next(waiting, None):
                helper.send(order._replace(middle=None))
                busy.append(helper)
            for complaint in _complaints(reply[1]):
                warn(complaint)
            yield reply[0]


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


def _strips(picture: bytes, first: int, end: int) -> Strips:
    """Decodes some rows of a PNG."""
    vips = libvips.library()
    image = vips.Image.pngload_buffer(picture, access="sequential", unlimited=True)
    region, step = vips.Region.new(image), strip_rows(image.width * image.bands)
    for top in range(first, end, step):
        yield libvips.fetch(image, region, top, min(step, end - top))
