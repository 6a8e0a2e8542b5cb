"""Compression of TIFF strips."""

import io
import zlib

import numpy as np

from gpuhalftone.backends.native.library import group4_coder
from gpuhalftone.formats.tiff_tags import Directories, Tag
from gpuhalftone.formats.write.sheet import DEFLATE_LEVEL


def compress(
    rows: np.ndarray, width: int, compression: str, strip_rows: int, inverts: bool = False
) -> list[bytes]:
    """Codes rows of packed samples as strips. Group 4 alone needs to know their width in pixels.

    It alone `inverts` them too, which it does on its way.
    """
    if compression == "group4" and (code := group4_coder()):
        return code(np.ascontiguousarray(rows), width, inverts, strip_rows)
    rows = ~rows if inverts else rows
    strips = (rows[top : top + strip_rows] for top in range(0, len(rows), strip_rows))
    if compression == "none":
        return [strip.tobytes() for strip in strips]
    if compression == "deflate":
        return [zlib.compress(strip.data, DEFLATE_LEVEL) for strip in strips]
    return [by_libtiff(strip, width, compression) for strip in strips]


def by_libtiff(rows: np.ndarray, width: int, compression: str) -> bytes:
    """Codes a strip through Pillow, into a small file that the strip is cut from."""
    from PIL import Image

    mode, columns = ("1", width) if compression == "group4" else ("L", rows.shape[1])
    file = io.BytesIO()
    Image.frombytes(mode, (columns, len(rows)), rows.tobytes()).save(
        file, "TIFF", compression=compression.replace("lzw", "tiff_lzw"), strip_size=rows.size
    )
    directories = Directories(file)
    tags = directories.tags(next(directories.offsets()))
    file.seek(tags.one(Tag.STRIP_OFFSETS))
    return file.read(tags.one(Tag.STRIP_BYTES))
