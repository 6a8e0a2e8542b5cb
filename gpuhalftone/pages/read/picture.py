"""Pillow images as pages."""

from dataclasses import replace
from typing import Any

import numpy as np
from PIL import ImageOps

from gpuhalftone.errors import ImageError
from gpuhalftone.pages.page import Page, tidy_resolution
from gpuhalftone.pages.tiff_tags import BITS_PER_SAMPLE

ORIENTATION = 274
GREY_MODES = ("1", "L", "LA", "La", "I", "F", "I;16", "I;16B", "I;16L", "I;16N")


def turned(page: Page) -> Page:
    return replace(page, width=page.height, height=page.width, dpi=page.dpi and page.dpi[::-1])


def outline(picture: Any) -> Page:
    """The upright page, without its pixels."""
    color = "gray" if picture.mode in GREY_MODES else "cmyk" if picture.mode == "CMYK" else "rgb"
    page = Page(picture.width, picture.height, tidy_resolution(picture.info.get("dpi")), color)
    if picture.getexif().get(ORIENTATION) not in (5, 6, 7, 8):
        return page
    if picture.format == "TIFF":  # Pillow has turned its size already
        return replace(page, dpi=turned(page).dpi)
    return turned(page)


def to_page(picture: Any) -> Page:
    """A palette of greys counts as grey."""
    if 0 in picture.size:
        raise ImageError(f"the image is empty: its size is {picture.size}")
    page = outline(picture)
    if picture.mode in ("P", "PA"):
        expanded = picture.convert("RGBA")
        colours = expanded.getcolors(1 << 16)
        if all(red == green == blue for _, (red, green, blue, _) in colours):
            picture, page = expanded.convert("LA"), replace(page, color="gray")
    plain = picture.mode in ("L", "RGB", "CMYK") and not {"transparency", "icc_profile"} & set(
        picture.info
    )
    if plain:
        return replace(page, rows=lambda: iter([np.atleast_3d(np.asarray(_upright(picture)))]))
    return replace(page, image=lambda: to_vips(picture))


def _upright(picture: Any) -> Any:
    picture.load()  # which turns a TIFF, and drops its orientation
    return (
        ImageOps.exif_transpose(picture) if picture.getexif().get(ORIENTATION, 1) != 1 else picture
    )


def to_vips(picture: Any) -> Any:
    from gpuhalftone.pages import vips

    twelve_bits = getattr(picture, "tag_v2", {}).get(BITS_PER_SAMPLE) == (12,)
    picture, profile = _upright(picture), picture.info.get("icc_profile")
    mode, key = picture.mode, picture.info.get("transparency")
    if mode == "LAB":
        pixels = np.asarray(picture)
        lab = np.dstack([pixels[..., 0] / 2.55, pixels[..., 1:].view(np.int8)]).astype(np.float32)
        return vips.from_array(lab).copy(interpretation="lab").colourspace("srgb")
    if mode[0] in "IF":
        pixels = np.asarray(picture)
        if twelve_bits:
            pixels = np.rint(pixels * (65535 / 4095)).astype(np.uint16)
        elif mode == "I" and pixels.min() >= 0 and pixels.max() <= 65535:
            pixels = pixels.astype(np.uint16)  # this is how Pillow holds 16-bit PGM
        if key is not None and pixels.dtype.itemsize == 2:
            pixels = np.dstack([pixels, (pixels != key) * np.uint16(65535)])
        image = vips.from_array(pixels)
        image = vips.to_unsigned(image, image)
    else:
        plain = "L" if mode in GREY_MODES else "CMYK" if mode == "CMYK" else "RGB"
        image = vips.from_array(
            np.asarray(picture.convert(plain + "A" * picture.has_transparency_data))
        )
    if profile:
        image = image.copy()
        image.set_type(vips.load_library().GValue.blob_type, "icc-profile-data", profile)
    return image
