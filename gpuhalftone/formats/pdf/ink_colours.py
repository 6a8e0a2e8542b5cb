"""How inks look on a page that PDFium draws: black ink is black, and its tints keep their value.

PDFium's own table makes solid black a dark grey, which would be halftoned. So a page's CMYK is
given other colours: by its operators, and by a small ICC profile for pictures and shadings.
"""

import functools
import re
import struct
from collections.abc import Sequence

import numpy as np
import pikepdf
from pikepdf import Array, Dictionary, Name, Object, Token

from gpuhalftone.formats.pdf.contents import Content, Missing, dictionary, icc_channels, walk
from gpuhalftone.formats.pdf.rewriting import numbers, replace_spaces, rewrite, rewritten
from gpuhalftone.formats.pdf.survey import ANNOTATION_COLOURS, CMYK_OPERATOR

SOLIDS = np.array([
    [[(255, 255, 255), (255, 242, 0)], [(236, 0, 140), (237, 28, 36)]],
    [[(0, 174, 239), (0, 166, 81)], [(46, 49, 146), (54, 54, 57)]],
]) / 255  # fmt: skip
"""The sRGB of overprints on coated paper, by whether they have cyan, magenta and yellow."""
SRGB_TO_XYZ = np.array(
    [(0.43607, 0.38515, 0.14307), (0.22249, 0.71687, 0.06061), (0.01392, 0.09708, 0.71410)]
)
SRGB_CURVE = (2.4, 1 / 1.055, 0.055 / 1.055, 1 / 12.92, 0.04045)
D50 = (0.9642, 1.0, 0.8249)
GRID = 5
SPACE_NAME = b"/GpuhalftoneInks"


def look(inks: Sequence[float]) -> np.ndarray:
    colour = SOLIDS
    for ink in inks[:3]:
        colour = colour[0] * (1 - ink) + colour[1] * ink
    return np.asarray(colour * (1 - inks[3]))


def recolour(pdf: pikepdf.Pdf) -> None:
    space = pdf.make_indirect(Array([Name.ICCBased, pdf.make_stream(_profile(), N=4)]))

    def better(old: Object) -> Object | None:
        return space if old == Name.DeviceCMYK or icc_channels(old) == 4 else None

    for item in [*walk(pdf.pages[0].obj), dictionary(pdf.Root, "/AcroForm")]:
        if isinstance(item, Missing):
            continue
        replace_spaces(item, better)
        if isinstance(item, Content) and CMYK_OPERATOR.search(item.data):
            rewrite(pdf, item, _in_rgb)
            item.resources.ColorSpace = dictionary(item.resources, "/ColorSpace")
            item.resources.ColorSpace[SPACE_NAME.decode()] = space
            item.owner.Resources = item.resources
        elif isinstance(item, Dictionary):
            _recolour_annotation(pdf, item)


def _in_rgb(operator: bytes, operands: list[Token]) -> bytes | None:
    if operator in (b"k", b"K") and (inks := numbers(operands, 4)):
        return b"%.4f %.4f %.4f " % tuple(look(inks)) + (b"rg" if operator == b"k" else b"RG")
    words = [each.raw_value for each in operands]
    if operator in (b"cs", b"CS") and words == [b"/DeviceCMYK"]:
        return SPACE_NAME + b" " + operator
    if operator == b"ID":  # which follows the keys of an inline picture
        return re.sub(
            rb"(/CS|/ColorSpace) /(Device)?CMYK\b",
            rb"\1 " + SPACE_NAME,
            b" ".join([*words, operator]),
        )
    return None


def _recolour_annotation(pdf: pikepdf.Pdf, item: Object) -> None:
    """For those whose appearance the renderer makes."""
    for key in ANNOTATION_COLOURS:
        if isinstance(inks := item.get(key), Array) and len(inks) == 4:
            item[key] = Array(look([float(ink) for ink in inks.as_list()]).tolist())
    if isinstance(item.get("/DA"), pikepdf.String):
        item.DA = pikepdf.String(rewritten(pdf, bytes(item.DA), _in_rgb))


def _fixed(*values: float) -> bytes:
    return struct.pack(f">{len(values)}i", *(round(value * 65536) for value in values))


@functools.cache
def _profile() -> bytes:
    """One lutAToB tag: the table gives sRGB, and the curves and the matrix take that to XYZ."""
    nodes = np.indices((GRID,) * 4).reshape(4, -1).T / (GRID - 1)
    table = np.rint(np.array([look(inks) for inks in nodes]) * 65535).astype(">u2").tobytes()
    straight = b"curv" + bytes(8)
    parts = [
        straight * 3,
        _fixed(*(SRGB_TO_XYZ / 2).flat, 0, 0, 0),  # XYZ is encoded from 0 to 2
        (b"para" + struct.pack(">IHH", 0, 3, 0) + _fixed(*SRGB_CURVE)) * 3,
        bytes([GRID] * 4).ljust(16, b"\0") + b"\2\0\0\0" + table + bytes(-len(table) % 4),
        straight * 4,
    ]
    offsets = np.cumsum([32, *map(len, parts[:-1])])
    tag = b"mAB " + struct.pack(">IBBH5I", 0, 4, 3, 0, *offsets) + b"".join(parts)
    header_bytes, directory_bytes = 128, 16
    start = header_bytes + directory_bytes
    header = (
        struct.pack(">I4xI", start + len(tag), 0x02400000) + b"scnrCMYKXYZ " + bytes(12) + b"acsp"
    )
    header = (header.ljust(68, b"\0") + _fixed(*D50)).ljust(header_bytes, b"\0")
    return header + struct.pack(">I4sII", 1, b"A2B0", start, len(tag)) + tag
