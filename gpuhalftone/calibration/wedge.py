"""Draws a step wedge or the page of patterns, and writes it as any other page would be."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from gpuhalftone.calibration import patterns
from gpuhalftone.calibration.layout import (
    CAPTION_HEIGHT,
    MARGIN,
    PATCH_HEIGHT,
    Box,
    Framed,
    PatternsLayout,
    WedgeLayout,
)
from gpuhalftone.colour.inks import GREY, Inks
from gpuhalftone.engine.turning import Turn
from gpuhalftone.errors import OptionError
from gpuhalftone.jobs.convert import Conversion, Summary
from gpuhalftone.jobs.inputs import Input
from gpuhalftone.jobs.staging import Staging
from gpuhalftone.keywords import PathLike, Unpack, WedgeOptions
from gpuhalftone.operations.grids import resolution_text, to_resolution
from gpuhalftone.options import WEDGE_OPTIONS, listing
from gpuhalftone.pages.lengths import MM_PER_INCH
from gpuhalftone.pages.output_inks import output_inks
from gpuhalftone.pages.page import Canvas, Drawing, Page, Resolution, Strips, strip_rows
from gpuhalftone.pages.size import DRAWING_DPI
from gpuhalftone.request import CONVERT_OPTIONS, OutputOptions, Request

TEXT_HEIGHT = 2.6
SOLID = 65535
FIT_FOR_PATTERNS = {
    "dpi",
    "color",
    "margin",
    "mirror",
    "invert",
    "backend",
    "threads",
    *OutputOptions.options,
}
"""Any other option would scale the page, turn it or change its dots."""
PATTERNS_DPI = 72, 9600


class Mark(NamedTuple):
    """A shape to be inked on some planes of the page."""

    top: int
    left: int
    mask: np.ndarray
    planes: slice
    ink: int


@listing(WEDGE_OPTIONS | CONVERT_OPTIONS)
def wedge(destination: PathLike, **options: Unpack[WedgeOptions]) -> list[Path]:
    """Write a labelled step wedge, or the page of patterns, to print and then give to `calibrate`.

    Give a wedge the method and the resolution of the real job. With a `curve`, it shows how well
    that curve works. The page of patterns takes the printer's `dpi`, and nothing that changes dots.

    Args:
        destination: The file to write, as for `convert`.

    Keyword Args:
        {options}

    Returns:
        The files written.

    Example:
        >>> gh.wedge("wedge.tif", dpi=300, method="green-noise")[0].name
        'wedge.tif'
    """
    return write_wedge(destination, options)[1].paths


def write_wedge(destination: PathLike, options: Mapping[str, Any]) -> tuple[Conversion, Summary]:
    """Does the work of `wedge`, and returns what the command needs for its closing line."""
    options = dict(options)
    of_patterns = WEDGE_OPTIONS["patterns"].check(options.pop("patterns", None) or False)
    conversion = Conversion.of(destination, _for_patterns(options) if of_patterns else options)
    request = conversion.request
    if request.palette:
        raise OptionError("a wedge shows tints of an ink, so it cannot be given a palette")
    if request.crop or request.trim:
        raise OptionError("a wedge must be printed whole, so it takes no crop or trim")
    inks = output_inks(request, GREY)
    layout: Framed
    if of_patterns:
        layout = PatternsLayout("".join(inks.names))
        marks, lines = partial(_pattern_marks, layout), 3
    else:
        layout = WedgeLayout("".join(inks.names))
        marks, lines = partial(_wedge_marks, layout, _caption(conversion.request)), 1
    size = layout.width + 2 * MARGIN, layout.height + 2 * MARGIN + lines * CAPTION_HEIGHT
    inches = size[0] / MM_PER_INCH, size[1] / MM_PER_INCH
    drawing = Drawing(inches, partial(_draw, layout, marks), inks=inks)
    with Staging() as staging:
        return conversion, conversion.write(Input("the wedge", iter([(1, drawing)])), staging)


def _for_patterns(options: dict[str, Any]) -> dict[str, Any]:
    given = {name for name, value in options.items() if value is not None}
    if unfit := sorted(given & set(CONVERT_OPTIONS) - FIT_FOR_PATTERNS):
        raise OptionError(
            f"the page of patterns is printed dot for dot, so takes no {unfit[0]}; give it the "
            "printer's resolution with dpi"
        )
    dpi = to_resolution(options.get("dpi") or DRAWING_DPI)
    if not PATTERNS_DPI[0] <= min(dpi) <= max(dpi) <= PATTERNS_DPI[1]:
        raise OptionError("the page of patterns needs from {} to {} dpi".format(*PATTERNS_DPI))
    return options | {"method": "threshold"}


def _caption(request: Request) -> str:
    options = (
        f"{name} {value}"
        for name, value in request.method_options.items()
        if isinstance(value, int | float)
    )
    corrections = ["with a curve"] * bool(request.curve)
    corrections += ["searched for a printer"] * bool(request.printer)
    return ", ".join(["gpuhalftone wedge", request.method, *options, *corrections])


def _draw(layout: Framed, own_marks: Callable[["_Pen"], Iterator[Mark]], canvas: Canvas) -> Page:
    unturned, own = canvas.before_turn(), Inks.of(canvas.color)
    width, height = unturned.width, unturned.height
    pen = _Pen(layout, unturned.per_inch)
    key = (box for box, is_inked in layout.key() if is_inked)
    marks = [*map(pen.filled, layout.frame()), *map(pen.filled, key), *own_marks(pen)]

    def strips() -> Strips:
        step = strip_rows(width * len(layout.inks))
        for top in range(0, height, step):
            inks = np.zeros((len(layout.inks), min(step, height - top), width), np.uint16)
            for mark in marks:
                area = inks[mark.planes, max(mark.top - top, 0) :, mark.left :]
                mask = mark.mask[max(top - mark.top, 0) :][: area.shape[1], : area.shape[2]]
                np.copyto(area[:, : len(mask), : mask.shape[1]], mark.ink, where=mask)
            yield (inks if own.are_plates else ~inks).transpose(1, 2, 0)

    return Page(width, height, None, own, strips, turn=Turn.clockwise(canvas.degrees))


class _Pen:
    """Turns places in millimetres into marks."""

    def __init__(self, layout: Framed, dpi: Resolution) -> None:
        self.dpi = dpi
        self._black = slice(3, 4) if len(layout.inks) == 4 else slice(None)
        self._layout = layout

    def filled(self, box: Box, ink: str = "", amount: int = SOLID, mask: Any = True) -> Mark:
        top, left, bottom, right = patterns.pixels_of(box, self.dpi)
        plane = self._layout.inks.index(ink)
        planes = slice(plane, plane + 1) if ink else self._black
        return Mark(top, left, np.broadcast_to(mask, (bottom - top, right - left)), planes, amount)

    def written(self, text: str, left: float, top: float) -> Mark:
        across, down = self.dpi
        letters = _lettering(text, TEXT_HEIGHT * down / MM_PER_INCH, across / down)
        corner = patterns.pixels_of(Box(left, top, 0, 0), self.dpi)[:2]
        return Mark(*corner, letters, self._black, SOLID)


def _wedge_marks(layout: WedgeLayout, caption: str, pen: _Pen) -> Iterator[Mark]:
    for ink, percent, box in layout.patches():
        yield pen.filled(box, ink, round(SOLID * percent / 100))
        yield pen.written(f"{ink} {percent}%", box.left, box.top + PATCH_HEIGHT)
    yield pen.written(caption, 0, layout.height + 2)


def _pattern_marks(layout: PatternsLayout, pen: _Pen) -> Iterator[Mark]:
    squares = zip(layout.dpi_squares(), layout.dpi_bits(pen.dpi), strict=True)
    yield from (pen.filled(box) for box, is_inked in squares if is_inked)
    for ink in layout.inks:
        for tile, box in zip(patterns.tiles(), layout.boxes_of(ink), strict=True):
            yield pen.filled(box, ink, mask=patterns.patch(tile, box, pen.dpi))
    dpi = resolution_text(pen.dpi)
    lines = (
        f"gpuhalftone patterns. Print this page at exactly {dpi} dpi and 100%, so that the "
        f"frame is {layout.width:g} mm wide.",
        "Turn off the driver's scaling, halftoning and colour correction: a pixel must be a dot.",
        "Scan all of it at 200 dpi or more, with no sharpening, and give the scan to "
        "gpuhalftone calibrate.",
    )
    for number, line in enumerate(lines):
        yield pen.written(line, 0, layout.height + 2 + number * CAPTION_HEIGHT)


def _lettering(text: str, size: float, stretch: float) -> np.ndarray:
    font = ImageFont.load_default(max(size, 1))
    _, _, width, height = (int(side) + 1 for side in font.getbbox(text))
    picture = Image.new("L", (width, height))
    ImageDraw.Draw(picture).text((0, 0), text, 255, font)
    return np.asarray(picture.resize((max(1, round(width * stretch)), height))) > 112
