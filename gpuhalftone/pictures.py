"""Halftoning of Pillow images, which are read as their files would be."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from PIL import Image

from gpuhalftone.engine.bands import gather
from gpuhalftone.engine.plan import Plan
from gpuhalftone.errors import HalftoneWarning, file_errors
from gpuhalftone.formats.read.picture import PLAIN_MODES, to_page
from gpuhalftone.methods.filters import Filter
from gpuhalftone.methods.palettes import Palette
from gpuhalftone.pages.prepare import prepare
from gpuhalftone.pages.settings import Settings


def halftone_picture(
    picture: Image.Image,
    method: str | Filter,
    options: Mapping[str, Any],
    packed: bool,
    palette: Palette | None,
    **run: Any,
) -> Any:
    with file_errors(getattr(picture, "filename", "") or "the Pillow image"):
        page = to_page(picture)
        prepared = prepare(page, Settings(color=page.color, palette=palette))
        bands = list(prepared.source)
    (width, height, dpi), color = prepared.size, prepared.color
    for doubt in run["printer"].doubts(prepared.inks, dpi) if run["printer"] else ():
        warnings.warn(doubt, HalftoneWarning, 3)
    as_bits = color == "gray" and run["levels"] == 2
    plan = Plan.make(
        prepared.shape,
        method,
        options,
        packed=packed or as_bits,
        plates=color == "cmyk",
        dpi=dpi,
        palette=palette,
        preparation=prepared.preparation,
        **run,
    )
    dots = gather(plan.stream(bands, plan.band_rows()), height)
    if color == "cmyk":
        dots = ~dots
    if packed:
        dots[:, -1] &= np.uint8(0xFF << -width % 8 & 0xFF)
        return dots[..., 0] if color == "gray" else dots
    plain_mode = "1" if as_bits else PLAIN_MODES[color]
    result = Image.frombytes("P" if palette else plain_mode, (width, height), dots.tobytes())
    if palette:
        result.putpalette([value for colour in palette.written for value in colour])
    if dpi:
        result.info["dpi"] = dpi
    return result
