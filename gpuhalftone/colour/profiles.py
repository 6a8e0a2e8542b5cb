"""The ICC engine, which is asked only for tables. Every conversion is relative colorimetric."""

import functools
import io
from collections.abc import Callable
from pathlib import Path

import numpy as np

from gpuhalftone.colour.light import Floats
from gpuhalftone.colour.models import Model
from gpuhalftone.system import libvips

SPACES = {Model.GREY: b"GRAY", Model.RGB: b"RGB ", Model.CMYK: b"CMYK"}
BUILT_IN = {1: "sgrey", 3: "srgb", 4: "cmyk"}  # libvips's names, by the number of channels


def fitting(profile: bytes | None, color: Model) -> bytes | None:
    """Returns a profile if it suits this colour.

    A profile of the wrong kind is ignored, as viewers do.
    """
    return profile if profile and profile[16:20] == SPACES[color] else None


def press_profile(path: Path | None) -> bytes:
    """Returns the bytes of the user's CMYK profile, or else of the built-in one."""
    return path.read_bytes() if path else bytes(libvips.library().Image.profile_load("cmyk"))


def transformed(colours: Floats, profile: bytes | None, target: Path | str) -> Floats:
    """Converts rows of channels from 0 to 1. With no `profile` they are in the built-in one."""
    channels = colours.shape[1]
    image = libvips.from_array(np.rint(colours[None] * 65535).astype(np.uint16))
    image = image.copy(interpretation={1: "grey16", 3: "rgb16", 4: "cmyk"}[channels])
    if profile:
        image.set_type(libvips.library().GValue.blob_type, "icc-profile-data", profile)
    result = image.icc_transform(
        str(target),
        embedded=bool(profile),
        input_profile=BUILT_IN[channels],
        intent="relative",
        black_point_compensation=True,
        depth=16,
    )
    return np.asarray(libvips.to_array(result)[0] / 65535)


@functools.lru_cache(maxsize=2)
def inks_to_rgb(profile: bytes | None) -> Callable[[np.ndarray], np.ndarray]:
    """Returns a function from rows x columns x 4 bytes of ink to RGB. No table of three dimensions
    can do that.
    """
    from PIL import Image, ImageCms

    transform = ImageCms.buildTransform(
        ImageCms.ImageCmsProfile(io.BytesIO(profile or press_profile(None))),
        ImageCms.createProfile("sRGB"),
        "CMYK",
        "RGB",
        ImageCms.Intent.RELATIVE_COLORIMETRIC,
        ImageCms.Flags.BLACKPOINTCOMPENSATION,
    )

    def convert(inks: np.ndarray) -> np.ndarray:
        return np.array(transform.apply(Image.frombytes("CMYK", inks.shape[1::-1], inks.tobytes())))

    return convert


def inks_as_rgb(profile: bytes | None, strip: np.ndarray) -> np.ndarray:
    """Converts inks by their profile, but for black: its tints keep their values, and its solid
    is black whatever lies under it.
    """
    inks = strip if strip.dtype == np.uint8 else (strip >> 8).astype(np.uint8)
    rgb = inks_to_rgb(profile)(inks)
    cyan, magenta, yellow, black = inks.transpose(2, 0, 1)
    is_grey = ((cyan | magenta | yellow) == 0) | (black == 255)
    np.copyto(rgb, ~black[..., None], where=is_grey[..., None])
    return rgb
