"""PDFium draws nothing of forms that lie over 40 deep, so some are written out in their callers."""

import itertools
from copy import copy

import pikepdf
from pikepdf import Array, Dictionary, Name, Object, Stream, Token, TokenType

from gpuhalftone.formats.pdf.helpers.painting import CannotDraw
from gpuhalftone.formats.pdf.inspect.contents import (
    CATEGORIES,
    Content,
    contents_of,
    dictionary,
    look_up,
    parsed_name,
)
from gpuhalftone.formats.pdf.inspect.nesting import Nesting
from gpuhalftone.formats.pdf.rewrite.editing import rewrite, rewritten

DEEPEST = 38
MOST_BYTES = 1 << 24


def unnest(pdf: pikepdf.Pdf) -> None:
    """Raises CannotDraw if too many of the forms are of kinds that must stay forms."""
    names = itertools.count()
    while (nesting := Nesting(contents := contents_of(pdf.pages[0].obj).values())).depth > DEEPEST:
        callers = (
            (content, form)
            for content in contents
            for form, times in content.uses
            if _is_plain_form(form) and times * len(form.read_bytes()) < MOST_BYTES
        )
        found = max(callers, key=lambda pair: nesting.depth_of(pair[1]), default=None)
        if not found or nesting.draws_itself or next(names) > DEEPEST * 8:
            raise CannotDraw(f"PDFium cannot draw forms that lie over {DEEPEST} deep")
        _write_out(pdf, *found, suffix=b"_%d" % next(names))


def _is_plain_form(form: Object) -> bool:
    """Says whether a form can be replaced by its content.

    A group or a layer is more than its content, and a pattern is placed by the form's space.
    """
    return (
        isinstance(form, Stream)
        and form.get("/Subtype") == Name.Form
        and isinstance(form.get("/BBox"), Array)
        and not {"/Group", "/OC"} & form.keys()
        and not dictionary(dictionary(form, "/Resources"), "/Pattern").keys()
    )


def _write_out(pdf: pikepdf.Pdf, caller: Content, form: Object, suffix: bytes) -> None:
    own = dictionary(form, "/Resources")
    resources = Dictionary(
        {key: copy(dictionary(caller.resources, key)) for key in CATEGORIES.values()}
    )

    def renamed(operator: bytes, operands: list[Token]) -> bytes | None:
        category = CATEGORIES.get(operator)
        if not category:
            return None
        words = [each.raw_value for each in operands]
        for at, token in enumerate(operands):
            found = look_up(own, category, words[at]) if token.type_ == TokenType.name_ else None
            if found is not None:
                words[at] += suffix
                resources[category][parsed_name(words[at])] = found
        return b" ".join([*words, operator])

    left, bottom, right, top = (float(side) for side in form.BBox.as_list())
    matrix = b" ".join(b"%f" % float(each) for each in form.get("/Matrix", [1, 0, 0, 1, 0, 0]))
    clip = b"%f %f %f %f re W n" % (left, bottom, right - left, top - bottom)
    inside = b"q %s cm %s\n%s\nQ" % (matrix, clip, rewritten(pdf, form.read_bytes(), renamed))

    def called(operator: bytes, operands: list[Token]) -> bytes | None:
        if operator != b"Do" or not operands:
            return None
        drawn = look_up(caller.resources, "/XObject", operands[-1].raw_value)
        return inside if drawn is not None and drawn.objgen == form.objgen else None

    rewrite(pdf, caller, called)
    caller.owner.Resources = resources
