"""Halftoning of Pillow images, which are read as their files would be."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from PIL import Image

from gpuhalftone.engine.bands import gather
from gpuhalftone.engine.plan import Plan
from gpuhalftone.methods.filters import Filter
from gpuhalftone.pages.page import file_errors
from gpuhalftone.pages.prepare import Prepared
from gpuhalftone.pages.read.picture import to_page
from gpuhalftone.pages.settings import Settings


def halftone_picture(
    picture: Image.Image, method: str | Filter, options: Mapping[str, Any], packed: bool, **run: Any
) -> Any:
    with file_errors(getattr(picture, "filename", "") or "the Pillow image"):
        page = to_page(picture)
        prepared = Prepared.of(page, Settings(color=page.color))
        bands = list(prepared.bands())
    inks, as_bits = page.color == "cmyk", page.color == "gray" and run["levels"] == 2
    plan = Plan.make(
        prepared.shape, method, options, packed=packed or as_bits, plates=inks, dpi=page.dpi, **run
    )
    dots = gather(plan.stream(bands, plan.band_rows()), page.height)
    if inks:
        dots = ~dots
    if packed:
        dots[:, -1] &= np.uint8(0xFF << -page.width % 8 & 0xFF)
        return dots[..., 0] if page.color == "gray" else dots
    mode = "1" if as_bits else {"gray": "L", "rgb": "RGB", "cmyk": "CMYK"}[page.color]
    result = Image.frombytes(mode, (page.width, page.height), dots.tobytes())
    if page.dpi:
        result.info["dpi"] = page.dpi
    return result
