"""The directories of a TIFF file, read by Pillow without decoding a pixel."""

import zlib
from collections.abc import Iterator
from typing import Any, BinaryIO

SUBFILE_TYPE, BITS_PER_SAMPLE, STRIP_OFFSETS, STRIP_BYTES = 254, 258, 273, 279
COMPRESSION, PLANAR, TILE_WIDTH, TILE_OFFSETS = 259, 284, 322, 324
DEFLATE = (8, 32946)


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
        tags.load(file)
        if tags.next is None:
            raise ValueError(f"the file is truncated or corrupt at page {len(seen)}")
        yield tags


def check_deflate(file: BinaryIO, offsets: tuple[int, ...]) -> None:
    """libtiff stops when a strip is full, short of its checksum, and so takes damage for pixels."""
    for offset in filter(None, offsets):
        file.seek(offset)
        stream = zlib.decompressobj()
        while not stream.eof and (data := stream.unconsumed_tail or file.read(1 << 14)):
            try:
                stream.decompress(data, 1 << 22)
            except zlib.error as error:
                raise ValueError(f"the file is corrupt: {error}") from None
