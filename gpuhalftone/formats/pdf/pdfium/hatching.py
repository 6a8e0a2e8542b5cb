"""PDFium rounds a rectangle's size up, and so darkens a pattern of thin ones, such as hatching.

It does not do so to any other shape. So each rectangle in a pattern is given one side that is a
straight curve.
"""

import math
import re
from functools import partial

import pikepdf
from pikepdf import Array, Object, Stream, Token

from gpuhalftone.formats.pdf.inspect.contents import Content, dictionary
from gpuhalftone.formats.pdf.rewrite.editing import NUMBERS, rewrite
from gpuhalftone.formats.pdf.space import View


def true_hatching(pdf: pikepdf.Pdf, view: View) -> None:
    """Keeps PDFium from thickening the rectangles of the page's own patterns, whose scale is
    known.
    """
    patterns = dictionary(dictionary(pdf.pages[0].obj, "/Resources"), "/Pattern")
    for pattern in patterns.as_dict().values():
        if isinstance(pattern, Stream):
            data = pattern.read_bytes(pikepdf.StreamDecodeLevel.specialized)
            if not re.search(rb"\bcm\b", data):
                rule = partial(_with_a_curve, min(view.scale) * _scale(pattern))
                rewrite(pdf, Content(pattern, data, dictionary(pattern, "/Resources")), rule)


def _scale(pattern: Object) -> float:
    matrix = pattern.get("/Matrix")
    if not isinstance(matrix, Array) or len(matrix) != 6:
        return 1
    a, b, c, d = (float(matrix[at]) for at in range(4))
    return min(math.hypot(a, b), math.hypot(c, d))


def _with_a_curve(scale: float, operator: bytes, operands: list[Token]) -> bytes | None:
    if operator != b"re" or [each.type_ in NUMBERS for each in operands] != [True] * 4:
        return None
    x, y, width, height = (float(each.raw_value) for each in operands)
    if min(abs(width), abs(height)) * scale < 1:  # as another shape it might vanish
        return None
    right, top = x + width, y + height
    bottom_side = b"%f %f m %f %f %f %f v" % (x, y, x + width / 2, y, right, y)
    return bottom_side + b" %f %f l %f %f l h" % (right, top, x, top)
