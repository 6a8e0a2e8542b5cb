"""Compression of one TIFF strip. libtiff does it, into a small file that the strip is cut from."""

import io
import zlib

import numpy as np

from gpuhalftone.pages import tiff_tags
from gpuhalftone.pages.write.png import DEFLATE_LEVEL

TALLEST_IN_VIPS = 32768


def compress(rows: np.ndarray, width: int, compression: str) -> bytes:
    """`rows` are packed samples. Group 4 alone needs to know the width in pixels."""
    if compression in ("none", "deflate"):
        return rows.tobytes() if compression == "none" else zlib.compress(rows.data, DEFLATE_LEVEL)
    encode = _by_vips if len(rows) <= TALLEST_IN_VIPS else _by_pillow
    file = encode(rows, width, compression)
    tags = next(tiff_tags.directories(io.BytesIO(file)))
    (start,), (length,) = tags[tiff_tags.STRIP_OFFSETS], tags[tiff_tags.STRIP_BYTES]
    return file[start : start + length]


def _by_vips(rows: np.ndarray, width: int, compression: str) -> bytes:
    """It lets go of the GIL, as Pillow does not, so strips can be compressed side by side."""
    from gpuhalftone.pages import vips

    options = {"compression": compression}
    if compression == "group4":
        rows = np.unpackbits(rows, axis=1, count=width)
        rows *= 255
        options = {"compression": "ccittfax4", "bitdepth": 1}  # type: ignore[dict-item]
    return bytes(
        vips.from_array(rows).tiffsave_buffer(tile_height=len(rows), predictor="none", **options)
    )


def _by_pillow(rows: np.ndarray, width: int, compression: str) -> bytes:
    from PIL import Image

    mode, columns = ("1", width) if compression == "group4" else ("L", rows.shape[1])
    file = io.BytesIO()
    Image.frombytes(mode, (columns, len(rows)), rows.tobytes()).save(
        file, "TIFF", compression=compression.replace("lzw", "tiff_lzw"), strip_size=rows.size
    )
    return file.getvalue()
