"""An array or a Pillow image as a page, read as a file of the same pixels would be."""

from typing import Any

import numpy as np

from gpuhalftone.arrays import is_pillow_image, to_host, to_values, viewing
from gpuhalftone.colour.inks import GREY, RGB
from gpuhalftone.errors import ImageError
from gpuhalftone.formats.read.picture import in_strips, to_page
from gpuhalftone.pages.page import Page


def page_of(image: Any) -> Page:
    """Takes an array of 1 to 4 channels for grey, grey with alpha, RGB or RGBA."""
    if is_pillow_image(image):
        return to_page(image)
    with viewing(image) as array:
        pixels = np.atleast_3d(to_host(array))
    if pixels.ndim > 3 or pixels.shape[2] > 4:
        raise ImageError(
            "convert() takes height x width, or height x width x channels of grey or RGB with or "
            f"without alpha, and its shape is {pixels.shape}"
        )
    height, width, channels = pixels.shape
    return Page(
        width,
        height,
        None,
        RGB if channels > 2 else GREY,
        lambda: (np.ascontiguousarray(to_values(strip)) for strip in in_strips(pixels)),
        alpha=None if channels % 2 else "straight",
    )
