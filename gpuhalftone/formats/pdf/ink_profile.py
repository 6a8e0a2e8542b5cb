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
    """Returns the sRGB of CMYK, both from 0 to 1."""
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


def grid(side: int) -> list[tuple[float, ...]]:
    """Returns the inks at each node of a profile's table, which has so many along a side."""
    return list(itertools.product([step / (side - 1) for step in range(side)], repeat=4))


@functools.cache
def profile() -> bytes:
    """Makes an ICC profile that does what `look` does, for pictures and shadings."""
    return profile_of([round(each * 65535) for inks in grid(GRID) for each in look(inks)], GRID)


def profile_of(values: Sequence[int], side: int) -> bytes:
    """Makes a CMYK profile from the 16-bit sRGB of each node of `grid(side)`.

    It has one lutAToB tag: the table gives sRGB, and the curves and the matrix take that to XYZ.
    """
    table = struct.pack(f">{len(values)}H", *values)
    straight = b"curv" + bytes(8)
    parts = [
        straight * 3,
        _fixed(*(each / 2 for each in SRGB_TO_XYZ), 0, 0, 0),  # XYZ is encoded from 0 to 2
        (b"para" + struct.pack(">IHH", 0, 3, 0) + _fixed(*SRGB_CURVE)) * 3,
        bytes([side] * 4).ljust(16, b"\0") + b"\2\0\0\0" + table + bytes(-len(table) % 4),
        straight * 4,
    ]
    offsets = itertools.accumulate(map(len, parts[:-1]), initial=32)
    tag = b"mAB " + struct.pack(">IBBH5I", 0, 4, 3, 0, *offsets) + b"".join(parts)
    return _assembled(b"CMYK", {b"A2B0": tag})


def gamma_profile(gammas: Sequence[float], primaries: Sequence[Sequence[float]] = ()) -> bytes:
    """Makes a grey profile from one gamma, or an RGB one from three and the primaries' XYZ."""
    curves = [b"curv" + struct.pack(">IIHH", 0, 1, round(each * 256), 0) for each in gammas]
    white, *colours = (b"XYZ " + bytes(4) + _fixed(*each) for each in (D50, *primaries))
    if not primaries:
        return _assembled(b"GRAY", {b"wtpt": white, b"kTRC": curves[0]})
    names = b"rTRC gTRC bTRC rXYZ gXYZ bXYZ".split()
    return _assembled(b"RGB ", {b"wtpt": white, **dict(zip(names, curves + colours, strict=True))})


def _assembled(space: bytes, tags: dict[bytes, bytes]) -> bytes:
    start = HEADER_BYTES + 4 + 12 * len(tags)
    *offsets, size = itertools.accumulate(map(len, tags.values()), initial=start)
    header = struct.pack(">I4xI", size, 0x02400000) + b"scnr" + space + b"XYZ "
    header = (header + bytes(12) + b"acsp").ljust(68, b"\0") + _fixed(*D50)
    directory = struct.pack(">I", len(tags)) + b"".join(
        struct.pack(">4sII", name, offset, len(tag))
        for (name, tag), offset in zip(tags.items(), offsets, strict=True)
    )
    return header.ljust(HEADER_BYTES, b"\0") + directory + b"".join(tags.values())
