"""Gives a page's CMYK the colours of `ink_profile.py`, for a renderer that cannot be told them."""

from collections.abc import Sequence

import pikepdf
from pikepdf import Array, Dictionary, Name, Object

from gpuhalftone.formats.pdf.ink_profile import look, profile
from gpuhalftone.formats.pdf.inspect.contents import (
    Content,
    Missing,
    dictionary,
    walk,
)
from gpuhalftone.formats.pdf.inspect.survey import ANNOTATION_COLOURS, sets_cmyk
from gpuhalftone.formats.pdf.rewrite.editing import (
    colour_statement,
    name_device_space,
    replace_spaces,
    with_colours,
)


def recolour(pdf: pikepdf.Pdf) -> None:
    """Puts all of the page's plain CMYK into our own ICC colour space."""
    space = pdf.make_indirect(Array([Name.ICCBased, pdf.make_stream(profile(), N=4)]))
    for item in [*walk(pdf.pages[0].obj), dictionary(pdf.Root, "/AcroForm")]:
        if isinstance(item, Missing):
            continue
        replace_spaces(item, lambda old: space if old == Name.DeviceCMYK else None)
        if isinstance(item, Content) and sets_cmyk(item.tally):
            name_device_space(pdf, item, "CMYK", space)
        elif isinstance(item, Dictionary):
            _recolour_annotation(item)


def _in_rgb(values: Sequence[float], strokes: bool) -> bytes | None:
    return colour_statement(look(values), strokes) if len(values) == 4 else None


def _recolour_annotation(item: Object) -> None:
    """Turns an annotation's CMYK into RGB, for when the renderer makes its appearance."""
    for key in ANNOTATION_COLOURS:
        if isinstance(inks := item.get(key), Array) and len(inks) == 4:
            item[key] = Array(look([float(ink) for ink in inks.as_list()]))
    if isinstance(item.get("/DA"), pikepdf.String):
        item.DA = pikepdf.String(with_colours(bytes(item.DA), _in_rgb))
