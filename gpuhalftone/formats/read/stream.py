"""What the readers of streams share: they cannot seek, and trust no length that a header gives."""

from typing import BinaryIO

from gpuhalftone.errors import ContentError

TRUNCATED = "the file is truncated: it ends before the page does"
PIECE_BYTES = 1 << 24


def read_exactly(file: BinaryIO, count: int) -> bytes:
    """Reads so many bytes. Memory is taken only as the bytes arrive."""
    pieces = []
    while count:
        pieces.append(file.read(min(count, PIECE_BYTES)))
        if not pieces[-1]:
            raise ContentError(TRUNCATED)
        count -= len(pieces[-1])
    return b"".join(pieces)
