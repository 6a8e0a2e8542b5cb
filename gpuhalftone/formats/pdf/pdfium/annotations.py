"""Annotations that carry no appearance, which a renderer has to make for them."""

import pikepdf
from pikepdf import Array, Dictionary, Name, Object

from gpuhalftone.formats.pdf.contents import dictionary

PRINT, HIDDEN = 4, 2
COMBO = 1 << 17
PDFIUM_CANNOT_MAKE = ("Line", "Polygon", "PolyLine", "FreeText", "Stamp", "Link")


def _without_appearance(page: Object) -> list[Object]:
    """Those that should print."""
    listed = page.get("/Annots")
    return [
        each
        for each in (listed.as_list() if isinstance(listed, Array) else [])
        if isinstance(each, Dictionary)
        and isinstance(flags := each.get("/F"), int)
        and int(flags) & (PRINT | HIDDEN) == PRINT
        and "/N" not in dictionary(each, "/AP")
    ]


def left_out(page: Object) -> str:
    """The kinds of annotation on a page that PDFium would not draw, as a list in words."""
    kinds = {
        name
        for each in _without_appearance(page)
        for name in PDFIUM_CANNOT_MAKE
        if each.get("/Subtype") == f"/{name}" and (name != "Link" or _has_border(each))
    }
    return ", ".join(sorted(kinds))


def lacks_field_appearances(page: Object) -> bool:
    return any(each.get("/Subtype") == Name.Widget for each in _without_appearance(page))


def make_field_appearances(pdf: pikepdf.Pdf) -> None:
    """PDFium would make a drop-down's appearance with an arrow. As a text field it has none."""
    for widget in _without_appearance(pdf.pages[0].obj):
        for field in (widget, dictionary(widget, "/Parent")):
            flags = field.get("/Ff")
            if field.get("/FT") == Name.Ch and isinstance(flags, int) and flags & COMBO:
                field.FT, field.Ff = Name.Tx, 0
    if "/AcroForm" in pdf.Root:
        pdf.Root.AcroForm.NeedAppearances = True


def _has_border(link: Object) -> bool:
    border, colour = link.get("/Border"), link.get("/C")
    width = border[2] if isinstance(border, Array) and len(border) > 2 else 1
    return (
        dictionary(link, "/BS").get("/W", width) != 0
        and isinstance(colour, Array)
        and len(colour) > 0
    )
