"""Crop marks, registration marks and the ink's name, in a border round each plate."""

import itertools
from collections.abc import Iterator

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from gpuhalftone.colour.inks import PROCESS_INKS, Inks
from gpuhalftone.engine.recipes import screens_of
from gpuhalftone.operations.preparing import Frame, Stamp
from gpuhalftone.pages.lengths import MM_PER_INCH
from gpuhalftone.pages.page import Part
from gpuhalftone.pages.size import DRAWING_DPI, Size
from gpuhalftone.request import Request

GAP, LENGTH, LETTERS, EDGE = 2, 6, 3, 1
"""In millimetres, outwards from the page."""
WEIGHT = 0.25
"""Of a line, in millimetres. A finer one is lost in a screen's mesh."""
Mark = tuple[int, int, np.ndarray]
"""Its left, its top, and where it has ink."""


def marks_frame(page: Size, trim: Part, request: Request, inks: Inks) -> Frame:
    """Returns the frame that adds the marks. `trim` is the part of the page that will be kept."""
    dpi = page.dpi or DRAWING_DPI
    scale = np.array(dpi) / MM_PER_INCH
    border = np.ceil((GAP + LENGTH + LETTERS + EDGE) * scale / 8).astype(int) * 8  # whole bytes
    width, height = (page[:2] + 2 * border).tolist()
    marks = [
        *_crop_marks(np.array(page[:2]), trim, scale),
        *_targets(np.array(page[:2]), scale),
    ]
    marks = [(left + border[0], top + border[1], ink[None]) for left, top, ink in marks]
    labels = _labels(_texts(request, inks, page), width - 2 * round(EDGE * scale[0]), scale)
    left = min(border[0], (width - labels.shape[2]) // 2)
    marks.append((left, height - round(EDGE * scale[1]) - labels.shape[1], labels))
    if request.mirror:
        marks = [(width - left - ink.shape[2], top, ink[..., ::-1]) for left, top, ink in marks]
    stamps = (Stamp(int(left), int(top), ink == request.invert) for left, top, ink in marks)
    ground = (0 if request.invert else 255,) * len(inks)
    return Frame(width, height, int(border[0]), int(border[1]), ground, tuple(stamps))


def _pixels(millimetres: float, scale: np.ndarray) -> np.ndarray:
    return np.asarray(np.maximum(np.rint(millimetres * scale), 1), int)


def _crop_marks(size: np.ndarray, trim: Part, scale: np.ndarray) -> Iterator[Mark]:
    gap, length, weight = (_pixels(each, scale) for each in (GAP, LENGTH, WEIGHT))
    cuts = np.rint(np.reshape(trim, (2, 2)) * size).astype(int) - weight // 2
    for (cut_x, cut_y), (x, y) in itertools.product(cuts, (-gap - length, size + gap)):
        yield cut_x, y, np.ones((length[1], weight[0]), bool)
        yield x, cut_y, np.ones((weight[1], length[0]), bool)


def _targets(size: np.ndarray, scale: np.ndarray) -> Iterator[Mark]:
    """Yields a ring with a cross, beside the middle of each side that has room for one."""
    gap, side, weight = (_pixels(each, scale) for each in (GAP, LENGTH, WEIGHT))
    side += (side - weight) % 2  # so that the cross lies in the middle
    x, y = (abs(np.arange(count) - (count - 1) / 2) for count in side)
    radius = np.hypot(x / scale[0], y[:, None] / scale[1])
    ring = abs(radius - LENGTH / 3) <= max(weight / scale) / 2
    target = ring | (x < weight[0] / 2) | (y[:, None] < weight[1] / 2)
    middle, has_room = (size - side) // 2, size > side + 2 * weight
    for left, top in (-gap - side, size + gap):
        if has_room[0] or not has_room.any():
            yield middle[0], top, target
        if has_room[1]:
            yield left, middle[1], target


def _texts(request: Request, inks: Inks, page: Size) -> list[str]:
    lines = screens_of(request, inks, page.dpi)
    screens = [f"{round(each.lpi, 1):g} lpi  {each.angle:g} deg" for each in lines]
    return [
        f"{PROCESS_INKS.get(ink.name, ink.name)}  {screen}"
        for ink, screen in zip(inks, itertools.cycle(screens or [request.method]))
    ]


def _labels(texts: list[str], room: int, scale: np.ndarray) -> np.ndarray:
    """Returns a plane for each text. They stand side by side if they fit, so that a print of all
    the plates can be read too.
    """
    rows = int(_pixels(LETTERS, scale)[1])
    font = ImageFont.load_default(rows * 0.8)
    widths = [int(font.getlength(f"{text}    ")) + 1 for text in texts]
    stretch = scale[0] / scale[1]
    lefts = np.cumsum([0, *widths[:-1]]) * (sum(widths) * stretch <= room)
    width = int(max(lefts + widths))
    planes = []
    for text, left in zip(texts, lefts.tolist(), strict=True):
        picture = Image.new("L", (width, rows))
        ImageDraw.Draw(picture).text((left, 0), text, 255, font)
        planes.append(np.asarray(picture.resize((min(round(width * stretch), room), rows))) > 100)
    return np.stack(planes)
