"""The few ways in which we use libvips. It is loaded when it is first wanted.

Pixels are only ever fetched by region, on the calling thread. Its other ways to run use a pool of
threads, which does not survive a fork.
"""

import functools
import os
from typing import Any

import numpy as np

from gpuhalftone.system.machine import check_address_space

Image = Any

FORMATS = {
    "u1": "uchar",
    "i1": "char",
    "u2": "ushort",
    "i2": "short",
    "u4": "uint",
    "i4": "int",
    "f4": "float",
    "f8": "double",
}
DTYPES = {format: code for code, format in FORMATS.items()}
LIBRARY_BYTES = 1 << 27


@functools.cache
def library() -> Any:
    """Imports pyvips, and sets it up for streaming."""
    check_address_space(LIBRARY_BYTES)  # it aborts the process when memory is refused
    os.environ.pop("VIPS_WARNING", None)  # which would hide the causes of errors
    import pyvips

    # Its cache would keep decoders, their buffers and their files alive from page to page.
    pyvips.cache_set_max(0)
    return pyvips


def forget_errors() -> None:
    """Empties libvips's one list of errors, in which a decoder that recovers leaves its own."""
    library().vips_lib.vips_error_clear()


def from_array(pixels: np.ndarray) -> Image:
    height, width, channels = pixels.shape
    data = np.ascontiguousarray(pixels).data
    return library().Image.new_from_memory(
        data, width, height, channels, FORMATS[pixels.dtype.str[1:]]
    )


def fetch(image: Image, region: Any, top: int, rows: int) -> np.ndarray:
    """Computes some rows of an image on this thread, as rows x columns x channels."""
    pixels = region.fetch(0, top, image.width, rows)
    return np.frombuffer(pixels, DTYPES[image.format]).reshape(rows, image.width, -1)


def to_array(image: Image) -> np.ndarray:
    return fetch(image, library().Region.new(image), 0, image.height)
