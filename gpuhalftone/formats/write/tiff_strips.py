"""Compression of one TIFF strip."""

import io
import zlib

import numpy as np

from gpuhalftone.backends.native.library import group4_coder
from gpuhalftone.formats.tiff_tags import Directories, Tag
from gpuhalftone.formats.write.sheet import DEFLATE_LEVEL


def compress(rows: np.ndarray, width: int, compression: str) -> bytes:
    """Codes rows of packed samples. Group 4 alone needs to know their width in pixels."""
    if compression in ("none", "deflate"):
        return rows.tobytes() if compression == "none" else zlib.compress(rows.data, DEFLATE_LEVEL)
    if compression == "group4" and (code := group4_coder()):
        return code(rows, width)
    return by_libtiff(rows, width, compression)


def by_libtiff(rows: np.ndarray, width: int, compression: str) -> bytes:
    """Through Pillow, into a small file that the strip is cut from."""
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
