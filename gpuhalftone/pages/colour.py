"""Colour conversion of libvips images: transparency, profiles, grey, and separation into inks."""

from pathlib import Path
from typing import Any

from gpuhalftone.pages.page import CHANNELS

Image = Any

LUMA = (0.299, 0.587, 0.114)
"""Rec. 601, as Pillow, netpbm and Ghostscript have it."""


def convert(
    image: Image, color: str, wanted: str, profile: Path | None, background: tuple[int, ...]
) -> Image:
    """`image` is 8 or 16 bits of `color`, perhaps with alpha. The result has no alpha."""
    count, full = len(CHANNELS[color]), full_scale(image)
    alpha = image[count] if image.bands > count else None
    image = _labelled(image[:count] if alpha is not None else image, color)
    if color != "cmyk" and _has_profile(image, b"GRAY" if color == "gray" else b"RGB "):
        image = _keep_solids(image, _transform(image, "srgb"))
        image, color = (image, "rgb") if color == "rgb" else (image[1], "gray")
    if alpha is not None:
        if color == "gray" and len(set(background)) > 1:
            image, color = image.bandjoin([image, image]), "rgb"
        paper = [value * full / 255 for value in background[: image.bands]]
        if color == "cmyk":
            paper = [full - value for value in paper] + [0]
        opacity = alpha / full
        image = rounded(image * opacity + (1 - opacity) * paper, image.format)
    if color == wanted:
        return image
    if color == "cmyk":
        image, color = _from_inks(_labelled(image, color)), "rgb"
    if wanted == "cmyk":
        return (
            _black_only(image) if color == "gray" else _separate(_labelled(image, color), profile)
        )
    if color == "gray":
        return image.bandjoin([image, image])
    return image if wanted == "rgb" else rounded(image.recomb([list(LUMA)]), image.format)


def full_scale(image: Image) -> int:
    return 255 if image.format == "uchar" else 65535


def rounded(image: Image, format: str) -> Image:
    return (image + 0.5).cast(format)


def _labelled(image: Image, color: str) -> Image:
    names = {"gray": ("b-w", "grey16"), "rgb": ("srgb", "rgb16"), "cmyk": ("cmyk", "cmyk")}
    return image.copy(interpretation=names[color][image.format == "ushort"])


def _has_profile(image: Image, space: bytes) -> bool:
    return bool(
        image.get_typeof("icc-profile-data") and image.get("icc-profile-data")[16:20] == space
    )


def _transform(image: Image, target: str, embedded: bool = True) -> Image:
    return image.icc_transform(
        target,
        embedded=embedded,
        input_profile={1: "sgrey", 3: "srgb", 4: "cmyk"}[image.bands],
        intent="relative",
        black_point_compensation=True,
        depth=8 if image.format == "uchar" else 16,
    )


def _keep_solids(source: Image, converted: Image) -> Image:
    """A profile's tables put pure white and black near the ends, not at them."""
    full = full_scale(source)
    is_black, is_white = (source == 0).bandand(), (source == full).bandand()
    return is_black.ifthenelse([0], is_white.ifthenelse([full], converted)).cast(source.format)


def _from_inks(image: Image) -> Image:
    full, rgb = full_scale(image), _transform(image, "srgb")
    no_colour = (image[:3] == 0).bandand()
    rgb = no_colour.ifthenelse(full - image[3], rgb)
    return (image[3] == full).ifthenelse(0, rgb).cast(image.format)


def _black_only(grey: Image) -> Image:
    return ((full_scale(grey) - grey) * [0, 0, 0, 1]).cast(grey.format)


def _separate(image: Image, profile: Path | None) -> Image:
    """Neutral pixels near pure black or white are text and its soft edges, and go on K alone."""
    inks = _transform(image, str(profile or "cmyk"), embedded=False)
    neutral = (image[0] == image[1]) & (image[1] == image[2])
    slack = full_scale(image) // 64  # the stem of a small letter does not quite reach black
    solid = neutral & ((image[0] <= slack) | (image[0] >= full_scale(image) - slack))
    near_solid = solid.morph([[255] * 7], "dilate").morph([[255]] * 7, "dilate")
    return (neutral & near_solid).ifthenelse(_black_only(image[0]), inks)
