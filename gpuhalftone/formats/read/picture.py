"""Pillow images as pages."""

from dataclasses import replace
from typing import Any

import numpy as np

from gpuhalftone.colour.inks import CMYK, GREY, RGB
from gpuhalftone.engine.turning import Turn
from gpuhalftone.errors import ContentError, ImageError
from gpuhalftone.formats.read.samples import lab_to_srgb, to_unsigned
from gpuhalftone.formats.tiff_tags import Photometric, Tag
from gpuhalftone.pages.page import Page, Strips, strip_rows, tidy_resolution

GREY_MODES = ("1", "L", "LA", "La", "I", "F", "I;16", "I;16B", "I;16L", "I;16N")
COLOURS_OF_MODES = {**dict.fromkeys(GREY_MODES, GREY), "CMYK": CMYK}
PLAIN_MODES = {GREY: "L", RGB: "RGB", CMYK: "CMYK"}


def outline(picture: Any) -> Page:
    """Returns the page, without its pixels."""
    inks = COLOURS_OF_MODES.get(picture.mode, RGB)
    if picture.mode == "P" and picture.palette is None:
        raise ContentError("it is indexed, and its table of colours is missing")
    has_alpha = picture.has_transparency_data
    # A PNG's getexif() would decode it.
    has_exif = picture.format != "PNG" or "exif" in picture.info
    return Page(
        picture.width,
        picture.height,
        tidy_resolution(picture.info.get("dpi")),
        inks,
        lambda: iter(()),
        alpha="straight" if has_alpha else None,
        profile=picture.info.get("icc_profile"),
        turn=Turn.of_orientation(picture.getexif().get(Tag.ORIENTATION, 1) if has_exif else 1),
    )


def to_page(picture: Any) -> Page:
    """Makes a page of a Pillow image. A palette of greys counts as grey."""
    if 0 in picture.size:
        raise ImageError(f"the image is empty: its size is {picture.size}")
    stored = outline(picture)
    picture.load()  # which turns a TIFF, drops its orientation, and leaves its resolution
    page = outline(picture)
    if stored.turn.transposed and not page.turn.transposed:
        page = replace(page, dpi=page.dpi and page.dpi[::-1])
    if picture.mode in ("P", "PA"):
        colours = picture.convert("RGBA").getcolors(1 << 16)
        if all(red == green == blue for _, (red, green, blue, _) in colours):
            page = replace(page, inks=GREY)
    return replace(page, strips=lambda: in_strips(samples(picture, page)))


def in_strips(pixels: np.ndarray) -> Strips:
    step = strip_rows(pixels[0].size)
    return (pixels[top : top + step] for top in range(0, len(pixels), step))


def samples(picture: Any, page: Page) -> np.ndarray:
    """Returns a Pillow image's pixels, as rows x columns x the channels that its page has."""
    if picture.mode == "LAB":
        pixels = np.asarray(picture)
        return lab_to_srgb(pixels[..., 0] / 2.55, pixels[..., 1:].view(np.int8))
    if picture.mode[0] in "IF":
        return _deep_samples(picture)
    if picture.mode in ("P", "PA"):
        picture = picture.convert("RGBA")
    mode = PLAIN_MODES[page.inks] + ("A" if page.alpha else "")
    return np.atleast_3d(np.asarray(picture if picture.mode == mode else picture.convert(mode)))


def _deep_samples(picture: Any) -> np.ndarray:
    """Scales samples of more than 8 bits. Pillow leaves these as they were stored."""
    tags, key = getattr(picture, "tag_v2", {}), picture.info.get("transparency")
    stored = np.asarray(picture)[..., None]
    pixels = stored.astype(stored.dtype.newbyteorder("="), copy=False)
    if tags.get(Tag.BITS) == (12,):
        pixels = np.rint(pixels * (65535 / 4095)).astype(np.uint16)
    elif picture.mode == "I" and pixels.min() >= 0 and pixels.max() <= 65535:
        pixels = pixels.astype(np.uint16)  # this is how Pillow holds 16-bit PGM
    (pixels,) = to_unsigned(lambda: iter([pixels]), pixels.dtype)
    if tags.get(Tag.PHOTOMETRIC) == Photometric.MIN_IS_WHITE:
        pixels = ~pixels
    return pixels if key is None else np.dstack([pixels, (stored != key) * np.uint16(65535)])
