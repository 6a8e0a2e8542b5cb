"""Between libvips images and strips of rows. Importing this module starts libvips."""

import functools
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pyvips

from gpuhalftone.errors import ImageError
from gpuhalftone.pages.colour import rounded
from gpuhalftone.pages.page import Rows, strip_rows

Image = Any

FORMATS = {
    "uint8": "uchar",
    "uint16": "ushort",
    "int16": "short",
    "int32": "int",
    "float32": "float",
    "float64": "double",
}
MAX_SIDE = 10_000_000


@functools.cache
def load_library() -> Any:
    # Its cache would keep decoders, their buffers and their files alive from page to page.
    pyvips.cache_set_max(0)
    return pyvips


def from_array(array: np.ndarray) -> Image:
    height, width = array.shape[:2]
    pixels = np.ascontiguousarray(array, array.dtype.newbyteorder("="))
    bands = array.size // (height * width)
    return load_library().Image.new_from_memory(
        pixels.data, width, height, bands, FORMATS[array.dtype.name]
    )


@contextmanager
def spooled(rows: Rows, height: int) -> Iterator[Image]:
    """Rows as an image, through a temporary file, so that a page need not fit in memory."""
    with tempfile.TemporaryDirectory(prefix="gpuhalftone-", ignore_cleanup_errors=True) as folder:
        path = Path(folder) / "rows"
        with path.open("wb") as file:
            for strip in rows:
                file.write(np.ascontiguousarray(strip).data)
        _, width, bands = strip.shape
        yield load_library().Image.rawload(
            str(path), width, height, bands, format=FORMATS[strip.dtype.name]
        )


def source(file: BinaryIO) -> Any:
    """By descriptor, since libvips reads options out of the brackets in a name."""
    os.lseek(file.fileno(), 0, os.SEEK_SET)
    return load_library().Source.new_from_descriptor(file.fileno())


def to_rows(image: Image) -> Rows:
    region, step = pyvips.Region.new(image), strip_rows(image.width * image.bands)
    dtype = np.uint8 if image.format == "uchar" else np.uint16
    for top in range(0, image.height, step):
        pixels = region.fetch(0, top, image.width, min(step, image.height - top))
        yield np.frombuffer(pixels, dtype).reshape(-1, image.width, image.bands)


def resized(image: Image, width: int, height: int) -> Image:
    """Catmull-Rom overshoots only towards a solid, where it is clipped. Lanczos would ring."""
    if (width, height) == (image.width, image.height):
        return image
    if max(width, height) > MAX_SIDE:
        raise ImageError(f"resampling gives at most {MAX_SIDE:,} pixels on a side")
    exact = image.format == "uchar"  # in 16 bits, the integer filter takes white down to 65471
    scaled = (image if exact else image.cast("float")).resize(
        width / image.width, vscale=height / image.height, kernel="cubic"
    )
    scaled = scaled.gravity("north-west", width, height, extend="copy")
    return scaled if exact else rounded(scaled, image.format)


def to_unsigned(image: Image, again: Image) -> Image:
    """Any other kind of sample as 16 bits. `again` is a second copy, to find the range in."""
    if image.format in ("uchar", "ushort"):
        return image
    stats = again.stats()
    low, high, total = (stats(column, 0)[0] for column in range(3))
    if not np.isfinite([low, high, total]).all():
        raise ImageError("it holds NaN or infinity")
    fixed = {"char": 127, "short": 32767}.get(image.format)
    if fixed and low >= 0:
        low, high = 0, fixed
    elif low >= -0.25 and high <= 1.5:  # 0 to 1, perhaps with a filter's overshoot
        low, high = 0, 1
    elif low >= 0:
        low, high = 0, next((full for full in (255, 65535) if 16 < high <= full), high)
    return rounded((image - low) * (65535 / (high - low or 1)), "ushort")
