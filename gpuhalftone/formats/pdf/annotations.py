"""Annotations that carry no appearance, which a renderer has to make for them."""

from pikepdf import Array, Name, Object

from gpuhalftone.formats.pdf.contents import dictionary

PRINT, HIDDEN = 4, 2
PDFIUM_CANNOT_MAKE = ("Line", "Polygon", "PolyLine", "FreeText", "Stamp", "Link")


def lost_by_pdfium(item: Object) -> str | None:
    """Its kind, if it is an annotation that should print, and that PDFium would leave out."""
    kind, flags = item.get("/Subtype"), item.get("/F")
    if not (isinstance(kind, Name) and isinstance(flags, int)) or "/N" in dictionary(item, "/AP"):
        return None
    prints = flags & (PRINT | HIDDEN) == PRINT and (kind != Name.Link or _has_border(item))
    return next((name for name in PDFIUM_CANNOT_MAKE if prints and kind == f"/{name}"), None)


def _has_border(link: Object) -> bool:
    border, colour = link.get("/Border"), link.get("/C")
    width = border[2] if isinstance(border, Array) and len(border) > 2 else 1
    return (
        dictionary(link, "/BS").get("/W", width) != 0
        and isinstance(colour, Array)
        and len(colour) > 0
    )
