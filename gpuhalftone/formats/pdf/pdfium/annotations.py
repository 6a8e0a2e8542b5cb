"""Annotations and form fields, which PDFium leaves out or draws for a screen."""

import pikepdf
from pikepdf import Array, Dictionary, Name, Object, Stream

from gpuhalftone.formats.pdf.inspect.contents import annotations_of, dictionary
from gpuhalftone.formats.pdf.rewrite.editing import DEVICE_OPERATORS
from gpuhalftone.formats.pdf.rewrite.fields import widgets_of

PRINT, HIDDEN = 4, 2
COMBO = 1 << 17
PDFIUM_CANNOT_MAKE = ("Line", "Polygon", "PolyLine", "FreeText", "Stamp", "Link")


def _prints(annotation: Object) -> bool:
    flags = annotation.get("/F")
    return isinstance(flags, int) and flags & (PRINT | HIDDEN) == PRINT


def left_out(page: Object) -> str:
    """Returns the kinds of annotation on a page that PDFium would not draw, as a list in words."""
    kinds = {
        name
        for each in annotations_of(page)
        if _prints(each) and "/N" not in dictionary(each, "/AP")
        for name in PDFIUM_CANNOT_MAKE
        if each.get("/Subtype") == f"/{name}" and (name != "Link" or _has_border(each))
    }
    return ", ".join(sorted(kinds))


def print_fields(pdf: pikepdf.Pdf) -> None:
    """Gives fields the appearances that they have in print.

    PDFium draws a field as a viewer does, with an arrow on a drop-down and a square round a box.

    So a field that has an appearance becomes a stamp, and a drop-down with none becomes text.
    """
    page = pdf.pages[0].obj
    page.Annots = [
        each
        for each in annotations_of(page)
        if each.get("/Subtype") != Name.Widget or _prints(each)
    ]
    for widget in widgets_of(page):
        widget.F = PRINT
        if "/N" in dictionary(widget, "/AP"):
            widget.Subtype = Name.Stamp
            if not isinstance(states := widget.AP.N, Stream) and not _has_own_state(widget, states):
                widget.AP.N = _empty_box(pdf, widget)
        for field in (widget, dictionary(widget, "/Parent")):
            flags = field.get("/Ff")
            if field.get("/FT") == Name.Ch and isinstance(flags, int) and flags & COMBO:
                field.FT, field.Ff = Name.Tx, 0


def _has_own_state(widget: Object, states: Object) -> bool:
    state = widget.get("/AS")
    return isinstance(states, Dictionary) and isinstance(states.get(str(state)), Stream)


def _empty_box(pdf: pikepdf.Pdf, widget: Object) -> Object:
    """Draws an empty box.

    A box that is not ticked shows only the ground and the border that the file gives it.
    """
    marks, rectangle = b"", widget.get("/Rect")
    if not isinstance(rectangle, Array) or len(rectangle) != 4:
        rectangle = Array([0, 0, 1, 1])
    left, bottom, right, top = (float(side) for side in rectangle.as_list())
    width, height = abs(right - left), abs(top - bottom)
    for key, in_case, paint in (("/BG", bytes.lower, b"f"), ("/BC", bytes.upper, b"S")):
        colour = dictionary(widget, "/MK").get(key)
        if isinstance(colour, Array) and len(colour) in DEVICE_OPERATORS:
            operator = in_case(DEVICE_OPERATORS[len(colour)])
            marks += b"%s %s " % (colour.unparse().strip(b"[]"), operator)
            marks += b".5 .5 %f %f re %s " % (width - 1, height - 1, paint)
    return pdf.make_stream(marks, Subtype=Name.Form, BBox=[0, 0, width, height])


def _has_border(link: Object) -> bool:
    border, colour = link.get("/Border"), link.get("/C")
    width = border[2] if isinstance(border, Array) and len(border) > 2 else 1
    return (
        dictionary(link, "/BS").get("/W", width) != 0
        and isinstance(colour, Array)
        and len(colour) > 0
    )
