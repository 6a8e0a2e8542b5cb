"""Annotations and form fields, which PDFium leaves out or draws for a screen."""

import pikepdf
from pikepdf import Array, Dictionary, Name, Object

from gpuhalftone.formats.pdf.contents import dictionary

PRINT, HIDDEN = 4, 2
COMBO = 1 << 17
PDFIUM_CANNOT_MAKE = ("Line", "Polygon", "PolyLine", "FreeText", "Stamp", "Link")


def _annotations(page: Object) -> list[Object]:
    listed = page.get("/Annots")
    found = listed.as_list() if isinstance(listed, Array) else []
    return [each for each in found if isinstance(each, Dictionary)]


def _prints(annotation: Object) -> bool:
    flags = annotation.get("/F")
    return isinstance(flags, int) and flags & (PRINT | HIDDEN) == PRINT


def left_out(page: Object) -> str:
    """The kinds of annotation on a page that PDFium would not draw, as a list in words."""
    kinds = {
        name
        for each in _annotations(page)
        if _prints(each) and "/N" not in dictionary(each, "/AP")
        for name in PDFIUM_CANNOT_MAKE
        if each.get("/Subtype") == f"/{name}" and (name != "Link" or _has_border(each))
    }
    return ", ".join(sorted(kinds))


def has_fields(page: Object) -> bool:
    return any(each.get("/Subtype") == Name.Widget for each in _annotations(page))


def print_fields(pdf: pikepdf.Pdf) -> None:
    """PDFium draws a field as a viewer does, with an arrow on a drop-down and a square round a box.

    So a field that has an appearance becomes a stamp, and a drop-down with none becomes text.
    """
    page = pdf.pages[0].obj
    page.Annots = [
        each for each in _annotations(page) if each.get("/Subtype") != Name.Widget or _prints(each)
    ]
    for widget in (each for each in _annotations(page) if each.get("/Subtype") == Name.Widget):
        widget.F = PRINT
        if "/N" in dictionary(widget, "/AP"):
            widget.Subtype = Name.Stamp
        for field in (widget, dictionary(widget, "/Parent")):
            flags = field.get("/Ff")
            if field.get("/FT") == Name.Ch and isinstance(flags, int) and flags & COMBO:
                field.FT, field.Ff = Name.Tx, 0


def _has_border(link: Object) -> bool:
    border, colour = link.get("/Border"), link.get("/C")
    width = border[2] if isinstance(border, Array) and len(border) > 2 else 1
    return (
        dictionary(link, "/BS").get("/W", width) != 0
        and isinstance(colour, Array)
        and len(colour) > 0
    )
