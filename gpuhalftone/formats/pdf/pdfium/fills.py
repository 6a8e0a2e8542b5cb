"""Asks PDFium what colour each shape on a page is filled with."""

import ctypes
from typing import Any

import pypdfium2_raw as raw

from gpuhalftone.colour.inks import Shade, shade_of
from gpuhalftone.formats.pdf.helpers.painters import in_library


def fill_colours(file: bytes, count: int) -> list[Shade | None]:
    """Returns the sRGB of the first shapes of a PDF, with None for any that it cannot work out."""
    with in_library:
        raw.FPDF_InitLibrary()
        document = raw.FPDF_LoadMemDocument64(file, len(file), None)
        page = raw.FPDF_LoadPage(document, 0)
        colours = [_fill_of(raw.FPDFPage_GetObject(page, place)) for place in range(count)]
        raw.FPDF_ClosePage(page)
        raw.FPDF_CloseDocument(document)
    return colours


def _fill_of(shape: Any) -> Shade | None:
    channels = [ctypes.c_uint() for _ in "RGBA"]
    is_known = raw.FPDFPageObj_GetFillColor(shape, *channels)
    return shade_of(each.value for each in channels[:3]) if is_known else None
