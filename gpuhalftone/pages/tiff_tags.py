"""The directories of a TIFF file, read by Pillow without decoding a pixel."""

import warnings
from collections.abc import Iterator
from typing import Any, BinaryIO

SUBFILE_TYPE, STRIP_OFFSETS, ROWS_PER_STRIP, STRIP_BYTES, PLANAR, TILE_WIDTH = (
    254,
    273,
    278,
    279,
    284,
    322,
)


def directories(file: BinaryIO) -> Iterator[Any]:
    """Raises where the chain is cut. libtiff would stop there in silence, and lose pages."""
    from PIL.TiffImagePlugin import ImageFileDirectory_v2

    file.seek(0)
    header = file.read(16)
    if b"\x2b" in header[2:4]:  # Pillow knows BigTIFF's mark only in little-endian order
        tags = ImageFileDirectory_v2(b"II\x2b\0" + header[4:], prefix=header[:2])
    else:
        tags = ImageFileDirectory_v2(header[:8])
    seen = set()
    while (offset := tags.next) and offset not in seen:
        seen.add(offset)
        file.seek(offset)
        tags.next = None  # set again only when a whole directory is read
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            tags.load(file)
        if tags.next is None:
            raise ValueError(f"the file is truncated or corrupt at page {len(seen)}")
        yield tags
