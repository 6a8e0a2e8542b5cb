"""Counts what a content stream names and paints. `cpu_kernels/codecs/pdf_tally.cpp` is its twin."""

import enum
import itertools
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from gpuhalftone.backends.native.library import codecs
from gpuhalftone.formats.pdf.inspect.statements import Statement, statements

ALMOST_WHITE = 254.5 / 255
MARKS = frozenset(b"f F f* S s B B* b b* Tj TJ ' \" Do sh".split())
COLOURS = frozenset(b"g G rg RG k K sc SC scn SCN".split())
DEVICE_COLOURS = {b"g": 1, b"G": 1, b"rg": 3, b"RG": 3, b"k": 4, b"K": 4}
NAME_PLACES = {**dict.fromkeys(b"Do sh gs cs CS BDC scn SCN".split(), -1), b"Tf": -2}
"""Which operand names a resource, by operator."""


class Sign(enum.IntFlag):
    """Kinds of content that change how a page is drawn."""

    NONE = 0
    RGB = 1
    CMYK = 2
    MIXED_INKS = 4
    """CMYK that is not black ink alone."""
    TINT = 8
    """A colour with a part that is neither 0 nor 1."""
    FAINT = 16
    """A colour that is almost white, and is not plain grey or RGB, which fitting makes white."""
    INLINE_PICTURE = 32
    BY_SPACE = 64
    """A colour that is given in the current space, and not by `g`, `rg` or `k`."""


class Tally(NamedTuple):
    uses: Mapping[tuple[bytes, bytes], int]
    """How often each operator is given each name."""
    marks: int
    signs: Sign


def tally(content: bytes) -> Tally:
    """Reads a content stream once, by the compiled scanner if there is one."""
    if not (native := codecs()):
        return tally_in_python(content)
    uses, marks, signs = native.tally_content(content)
    return Tally(uses, marks, Sign(signs))


def tally_in_python(content: bytes) -> Tally:
    uses, marks, signs = Counter[tuple[bytes, bytes]](), 0, Sign.NONE
    for statement in statements(content):
        operator, operands = statement[:2]
        marks += operator in MARKS
        if operator in COLOURS:
            signs |= _signs_of_colour(statement)
        if operator == b"ID":
            signs |= Sign.INLINE_PICTURE
            uses.update((operator, each) for each in operands[1:] if each.startswith(b"/"))
        elif place := NAME_PLACES.get(operator):
            named = operands[place:][:1] if len(operands) >= -place else []
            uses.update((operator, each) for each in named if each.startswith(b"/"))
    return Tally(dict(sorted(uses.items())), marks, signs)


def split_at_colours(content: bytes) -> list[bytes]:
    """Cuts content into pieces, of which every second one sets a grey, RGB or CMYK colour."""
    if native := codecs():
        return list(native.split_at_colours(content))
    cuts = [0]
    for statement in statements(content):
        count = DEVICE_COLOURS.get(statement.operator)
        if count and statement.numbers(count):
            cuts += statement.start, statement.end
    return [content[start:end] for start, end in itertools.pairwise([*cuts, len(content)])]


def _signs_of_colour(statement: Statement) -> Sign:
    values = statement.numbers(min(len(statement.operands), 4)) or []
    signs = {3: Sign.RGB, 4: Sign.CMYK}.get(len(values), Sign.NONE)
    if len(values) == 4:
        signs |= Sign.MIXED_INKS if any(values[:3]) else Sign.NONE
        values = [1 - ink for ink in values]
    if any(0 < lightness < 1 for lightness in values):
        signs |= Sign.TINT
    if values and statement.operator.lower().startswith(b"s"):
        signs |= Sign.BY_SPACE
    is_whitened = statement.operator.lower() in (b"g", b"rg")
    if ALMOST_WHITE <= min(values, default=1) < 1 and not is_whitened:
        signs |= Sign.FAINT
    return signs
