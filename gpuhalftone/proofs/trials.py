"""Halftones small pictures as `convert` would, and returns how they would print."""

from pathlib import Path
from typing import Any

import numpy as np

from gpuhalftone.checking import request_of
from gpuhalftone.colour.models import Model
from gpuhalftone.engine.bands import Spool
from gpuhalftone.engine.plan import Plan
from gpuhalftone.errors import OptionError
from gpuhalftone.formats.read.in_memory import page_of
from gpuhalftone.jobs.load import open_page
from gpuhalftone.notes import Warn
from gpuhalftone.pages.output_inks import wants_plates
from gpuhalftone.pages.prepare import prepare
from gpuhalftone.proofs.printing import Overprinted
from gpuhalftone.proofs.sample import coloured_still_life, in_eight_bits, still_life
from gpuhalftone.request import LimitOptions, OutputOptions, Request, SizeOptions

SCORED_SIDE = 2048
"""A larger picture is halftoned and scored on its middle."""
FOR_THE_PICTURE = {*SizeOptions.options, *LimitOptions.options, "renderer", "background"}
FOR_FILES = {*OutputOptions.options, "marks", "knockout", "spots"}


def is_in_colour(request: Request) -> bool:
    has_colours = request.palette or request.inks or wants_plates(request)
    return bool(has_colours) or request.color not in (None, Model.GREY)


def picture_for(path: Path | None, options: dict[str, Any], in_colour: bool) -> np.ndarray:
    """Returns the middle of a file's first page at the size asked for, or our own sample."""
    own = {name: value for name, value in options.items() if name in FOR_THE_PICTURE}
    if not path:
        if sizing := sorted(set(own) - {"dpi"}):
            raise OptionError(f"{sizing[0]} needs a picture to compare")
        return coloured_still_life() if in_colour else still_life()
    if stock := options.get("stock"):
        own.setdefault("background", stock)
    number = request_of(own).pages[0][0]
    with open_page(path, number, **own, color="rgb" if in_colour else "gray") as (page, bands):
        width, height, _ = page.size
        top, left = (max(side - SCORED_SIDE, 0) // 2 for side in (height, width))
        narrow = (band[..., left : left + SCORED_SIDE].copy() for band in bands)
        middle = in_eight_bits(Spool(narrow).rows(top, min(top + SCORED_SIDE, height)))
    return middle.transpose(1, 2, 0) if in_colour else middle[0]


def request_for(options: dict[str, Any]) -> Request:
    """Checks one column's options, and leaves out those that the picture has had already."""
    if idle := sorted(FOR_FILES.intersection(options)):
        raise OptionError(f"compare draws a sheet of samples, on which {idle[0]} has no effect")
    request_of(options)
    kept = set(options) - FOR_THE_PICTURE | {"dpi"}
    return request_of({name: options.get(name) for name in kept})


def as_printed(request: Request, warn: Warn, picture: np.ndarray) -> np.ndarray:
    """Returns the print in sRGB. A pixel that a neighbour's dot spreads onto is so much darker."""
    page = prepare(page_of(picture), request)
    plan = Plan.make(request, page.subject(packed=False), warn)
    dots = np.concatenate(list(plan.stream(page.source, plan.band_rows())), axis=1)
    if request.palette:
        return np.asarray(np.array(request.palette.measured, np.uint8)[dots[0]])
    printing = Overprinted(page.inks, None, request.printer, from_srgb=np.asarray)
    dots = ~dots if request.makes_negative_film else dots
    seen = printing.light(np.pad(dots, ((0, 0), (1, 1), (0, 0)), "edge"))
    pixels = np.rint(255 * seen).astype(np.uint8)
    return np.asarray(pixels[0] if len(pixels) == 1 else pixels.transpose(1, 2, 0))
