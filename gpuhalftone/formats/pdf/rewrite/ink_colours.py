"""Gives a page's CMYK the colours of `ink_profile.py`, for a renderer that cannot be told them."""

import re

import pikepdf
from pikepdf import Array, Dictionary, Name, Object, Token

from gpuhalftone.formats.pdf.ink_profile import look, profile
from gpuhalftone.formats.pdf.inspect.contents import (
    Content,
    Missing,
    dictionary,
    icc_channels,
    walk,
)
from gpuhalftone.formats.pdf.inspect.survey import ANNOTATION_COLOURS, CMYK_OPERATOR
from gpuhalftone.formats.pdf.rewrite.editing import numbers, replace_spaces, rewrite, rewritten

SPACE_NAME = b"/GpuhalftoneInks"


def recolour(pdf: pikepdf.Pdf) -> None:
    """Puts all of the page's CMYK into our own ICC colour space."""
    space = pdf.make_indirect(Array([Name.ICCBased, pdf.make_stream(profile(), N=4)]))

    def better(old: Object) -> Object | None:
        return space if old == Name.DeviceCMYK or icc_channels(old) == 4 else None

    for item in [*walk(pdf.pages[0].obj), dictionary(pdf.Root, "/AcroForm")]:
        if isinstance(item, Missing):
            continue
        replace_spaces(item, better)
        if isinstance(item, Content) and CMYK_OPERATOR.search(item.data):
            rewrite(pdf, item, _in_our_space)
            resources = _own_resources(item)
            resources.ColorSpace = dictionary(resources, "/ColorSpace")
            resources.ColorSpace[SPACE_NAME.decode()] = space
        elif isinstance(item, Dictionary):
            _recolour_annotation(pdf, item)


def _own_resources(content: Content) -> Object:
    """Gives content resources of its own.

    It is left out of them, or a renderer would see a loop.
    """
    owner = content.owner
    if not isinstance(owner.get("/Resources"), Dictionary):
        owner.Resources = {
            category: {
                name: each
                for name, each in dictionary(content.resources, category).items()
                if getattr(each, "objgen", None) != owner.objgen
            }
            for category in content.resources.keys() - {"/ProcSet"}
        }
    return owner.Resources


def _in_rgb(operator: bytes, operands: list[Token]) -> bytes | None:
    if operator in (b"k", b"K") and (inks := numbers(operands, 4)):
        return b"%.4f %.4f %.4f " % look(inks) + (b"rg" if operator == b"k" else b"RG")
    return None


def _in_our_space(operator: bytes, operands: list[Token]) -> bytes | None:
    """Rewrites an operator that sets CMYK. The new space has four components too, since a later
    `sc` may give four without naming a space.
    """
    if operator in (b"k", b"K") and (inks := numbers(operands, 4)):
        set_space, set_colour = (b"cs", b"scn") if operator == b"k" else (b"CS", b"SCN")
        return b" ".join([SPACE_NAME, set_space, *(b"%.5f" % ink for ink in inks), set_colour])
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
    """Turns an annotation's CMYK into RGB, for when the renderer makes its appearance."""
    for key in ANNOTATION_COLOURS:
        if isinstance(inks := item.get(key), Array) and len(inks) == 4:
            item[key] = Array(look([float(ink) for ink in inks.as_list()]))
    if isinstance(item.get("/DA"), pikepdf.String):
        item.DA = pikepdf.String(rewritten(pdf, bytes(item.DA), _in_rgb))
