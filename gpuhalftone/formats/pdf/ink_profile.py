"""How inks look on a page that is drawn in grey or RGB: black is black, and tints keep their value.

The renderers' own tables make solid black a dark grey, which would be halftoned. Helpers import
this, so it does without NumPy.
"""

import functools
import itertools
import struct
from collections.abc import Sequence

SOLIDS = (
    (255, 255, 255), (255, 242, 0), (236, 0, 140), (237, 28, 36),
    (0, 174, 239), (0, 166, 81), (46, 49, 146), (54, 54, 57),
)  # fmt: skip
"""The sRGB of overprints on coated paper. The bits of an index are cyan, magenta and yellow."""
SRGB_TO_XYZ = (0.43607, 0.38515, 0.14307, 0.22249, 0.71687, 0.06061, 0.01392, 0.09708, 0.71410)
SRGB_CURVE = (2.4, 1 / 1.055, 0.055 / 1.055, 1 / 12.92, 0.04045)
D50 = (0.9642, 1.0, 0.8249)
GRID = 5
HEADER_BYTES = 128


def look(inks: Sequence[float]) -> tuple[float, ...]:
    """The sRGB of CMYK, both from 0 to 1."""
    cyan, magenta, yellow, black = inks
    shares = [
        c * m * y
        for c in (1 - cyan, cyan)
        for m in (1 - magenta, magenta)
        for y in (1 - yellow, yellow)
    ]
    return tuple(
        sum(share * value for share, value in zip(shares, channel, strict=True)) * (1 - black) / 255
        for channel in zip(*SOLIDS, strict=True)
    )


def _fixed(*values: float) -> bytes:
    return struct.pack(f">{len(values)}i", *(round(value * 65536) for value in values))


@functools.cache
def profile() -> bytes:
    """Makes an ICC profile that does what `look` does, for pictures and shadings.

    It has one lutAToB tag: the table gives sRGB, and the curves and the matrix take that to XYZ.
    """
    nodes = itertools.product([step / (GRID - 1) for step in range(GRID)], repeat=4)
    values = [round(value * 65535) for inks in nodes for value in look(inks)]
    table = struct.pack(f">{len(values)}H", *values)
    straight = b"curv" + bytes(8)
    parts = [
        straight * 3,
        _fixed(*(each / 2 for each in SRGB_TO_XYZ), 0, 0, 0),  # XYZ is encoded from 0 to 2
        (b"para" + struct.pack(">IHH", 0, 3, 0) + _fixed(*SRGB_CURVE)) * 3,
        bytes([GRID] * 4).ljust(16, b"\0") + b"\2\0\0\0" + table + bytes(-len(table) % 4),
        straight * 4,
    ]
    offsets = itertools.accumulate(map(len, parts[:-1]), initial=32)
    tag = b"mAB " + struct.pack(">IBBH5I", 0, 4, 3, 0, *offsets) + b"".join(parts)
    start = HEADER_BYTES + 16  # after a directory of one tag
    header = struct.pack(">I4xI", start + len(tag), 0x02400000) + b"scnrCMYKXYZ "
    header = (header + bytes(12) + b"acsp").ljust(68, b"\0") + _fixed(*D50)
    directory = struct.pack(">I4sII", 1, b"A2B0", start, len(tag))
    return header.ljust(HEADER_BYTES, b"\0") + directory + tag
