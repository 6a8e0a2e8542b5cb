"""Halftoning of Pillow images, which are read as their files would be."""

from typing import Any

import numpy as np
from PIL import Image

from gpuhalftone.colour.inks import GREY
from gpuhalftone.engine.bands import gather
from gpuhalftone.engine.plan import Plan
from gpuhalftone.errors import file_errors
from gpuhalftone.formats.read.picture import PLAIN_MODES, to_page
from gpuhalftone.notes import Warnings
from gpuhalftone.pages.idle_options import idle_options
from gpuhalftone.pages.prepare import prepare
from gpuhalftone.request import Request


def halftone_picture(picture: Image.Image, request: Request, packed: bool) -> Any:
    """Halftones a Pillow image in its own colours. It returns another, or bits if `packed`."""
    palette = request.palette
    with file_errors(getattr(picture, "filename", "") or "the Pillow image"):
        page = to_page(picture)
        prepared = prepare(page, Request(color=page.inks.model, palette=palette))
        bands = list(prepared.source)
    (width, height, dpi), inks = prepared.size, prepared.inks
    as_bits = inks == GREY and request.levels == 2
    warnings = Warnings()
    plan = Plan.make(request, prepared.subject(packed or as_bits), warnings.about())
    warnings.note(idle_options(request, [(inks, frozenset())]))
    dots = gather(plan.stream(bands, plan.band_rows()), height)
    if inks.are_plates:
        dots = ~dots
    if packed:
        dots[:, -1] &= np.uint8(0xFF << -width % 8 & 0xFF)
        return dots[..., 0] if inks == GREY else dots
    plain_mode = "1" if as_bits else PLAIN_MODES[inks]
    result = Image.frombytes("P" if palette else plain_mode, (width, height), dots.tobytes())
    if palette:
        result.putpalette([value for colour in palette.written for value in colour])
    if dpi:
        result.info["dpi"] = dpi
    return result
