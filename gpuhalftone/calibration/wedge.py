"""Draws a step wedge, and halftones it as any other page would be."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from gpuhalftone.calibration.layout import CAPTION_HEIGHT, MARGIN, PATCH_HEIGHT, Box, Layout
from gpuhalftone.engine.turning import Turn
from gpuhalftone.errors import OptionError
from gpuhalftone.jobs.convert import Input, Job, PathLike, Summary
from gpuhalftone.jobs.staging import Staging
from gpuhalftone.pages.lengths import MM_PER_INCH
from gpuhalftone.pages.page import CHANNELS, Canvas, Drawing, Page, Strips, strip_rows

TEXT_HEIGHT = 2.6
SOLID = 65535


class Mark(NamedTuple):
    top: int
    left: int
    mask: np.ndarray
    planes: slice
    ink: int


def wedge(destination: PathLike, **options: Any) -> list[Path]:
    """Write a labelled step wedge, to print and then give to `calibrate`.

    Args:
        destination: As for `convert`.
        **options: Those of `convert`. Use the method and the resolution of the real job. With a
            `curve`, the wedge shows how well the curve works.

    Returns:
        The files written.
    """
    return write_wedge(Job.of(destination, options)).paths


def write_wedge(job: Job) -> Summary:
    settings = job.request.settings
    if settings.palette:
        raise OptionError("a wedge is tints of an ink, so takes no palette")
    color = settings.output_color("gray")
    layout = Layout(CHANNELS[color])
    size = layout.width + 2 * MARGIN, layout.height + 2 * MARGIN + CAPTION_HEIGHT
    options = (
        f"{name} {value}"
        for name, value in job.request.method_options.items()
        if isinstance(value, int | float)
    )
    caption = ", ".join(["gpuhalftone wedge", job.request.method, *options])
    if settings.curve:
        caption += ", with a curve"
    drawing = Drawing(
        (size[0] / MM_PER_INCH, size[1] / MM_PER_INCH), partial(_draw, layout, caption), color=color
    )
    with Staging() as staging:
        return job.write(Input("the wedge", iter([(1, drawing)])), staging)


def _draw(layout: Layout, caption: str, canvas: Canvas) -> Page:
    unturned = canvas.before_turn()
    width, height = unturned.width, unturned.height
    across, down = (dots / MM_PER_INCH for dots in unturned.per_inch)
    marks = list(_marks(layout, caption, across, down))

    def strips() -> Strips:
        step = strip_rows(width * len(layout.inks))
        for top in range(0, height, step):
            inks = np.zeros((len(layout.inks), min(step, height - top), width), np.uint16)
            for mark in marks:
                area = inks[mark.planes, max(mark.top - top, 0) :, mark.left :]
                mask = mark.mask[max(top - mark.top, 0) :][: area.shape[1], : area.shape[2]]
                np.copyto(area[:, : len(mask), : mask.shape[1]], mark.ink, where=mask)
            yield (inks if canvas.color == "cmyk" else ~inks).transpose(1, 2, 0)

    return Page(width, height, None, canvas.color, strips, turn=Turn.clockwise(canvas.degrees))


def _marks(layout: Layout, caption: str, across: float, down: float) -> Iterator[Mark]:
    """`across` and `down` are pixels in a millimetre."""
    black = slice(3, 4) if len(layout.inks) == 4 else slice(None)

    def corner(left: float, top: float) -> tuple[int, int]:
        return round((top + MARGIN) * down), round((left + MARGIN) * across)

    def filled(box: Box, planes: slice = black, ink: int = SOLID) -> Mark:
        top, left = corner(box.left, box.top)
        bottom, right = corner(box.left + box.width, box.top + box.height)
        return Mark(top, left, np.broadcast_to(True, (bottom - top, right - left)), planes, ink)

    def written(text: str, left: float, top: float) -> Mark:
        return Mark(
            *corner(left, top), _lettering(text, TEXT_HEIGHT * down, across / down), black, SOLID
        )

    yield from map(filled, layout.frame())
    yield from (filled(box) for box, is_inked in layout.key() if is_inked)
    for ink, percent, box in layout.patches():
        plane = layout.inks.index(ink)
        yield filled(box, slice(plane, plane + 1), round(SOLID * percent / 100))
        yield written(f"{ink} {percent}%", box.left, box.top + PATCH_HEIGHT)
    yield written(caption, 0, layout.height + 2)


def _lettering(text: str, size: float, stretch: float) -> np.ndarray:
    font = ImageFont.load_default(max(size, 1))
    _, _, width, height = (int(side) + 1 for side in font.getbbox(text))
    picture = Image.new("L", (width, height))
    ImageDraw.Draw(picture).text((0, 0), text, 255, font)
    return np.asarray(picture.resize((max(1, round(width * stretch)), height))) > 112
