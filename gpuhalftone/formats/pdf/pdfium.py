"""Draws bands of PDF pages with PDFium. It runs in a helper process, so it imports little."""

import ctypes
import os
from typing import Any

import pypdfium2_raw as raw

from gpuhalftone.formats.pdf.order import BandOrder, PageOrder
from gpuhalftone.formats.pdf.pdfium_objects import Pass, passes_of

HELD_BYTES = 1 << 25
"""PDFium keeps all that it has read of a file. Past this, the file is opened afresh."""
HARD_EDGES = raw.FPDF_RENDER_NO_SMOOTHTEXT | raw.FPDF_RENDER_NO_SMOOTHPATH


class Painter:
    """Keeps the last file and page open. Only one thread of a process may be in PDFium."""

    def __init__(self) -> None:
        raw.FPDF_InitLibrary()
        self._form_info = raw.FPDF_FORMFILLINFO(version=1)
        self._document: Any = None
        self._forms: Any = None
        self._page: Any = None
        self._path, self._held_bytes = "", 0
        self._order: PageOrder | None = None
        self._passes: list[Pass] = []

    def paint(self, band: BandOrder, pixels: memoryview) -> None:
        order = band.page
        width, height = order.view.size
        if order != self._order:
            self._load(order)
        format = raw.FPDFBitmap_Gray if order.channels == 1 else raw.FPDFBitmap_BGR
        start = (ctypes.c_char * band.bytes).from_buffer(pixels)
        bitmap = raw.FPDFBitmap_CreateEx(width, band.rows, format, start, width * order.channels)
        if not bitmap:
            raise MemoryError
        _clear(bitmap, start, band)
        flags = raw.FPDF_PRINTING | (0 if order.smooth else HARD_EDGES)
        place = 0, -band.top, width, height, 0
        for each in self._passes:
            with each.alone(band, pixels) as is_wanted:
                if is_wanted:
                    raw.FPDF_RenderPageBitmap(bitmap, self._page, *place, flags | each.flags)
        if self._forms:
            raw.FPDF_FFLDraw(self._forms, bitmap, self._page, *place, flags | raw.FPDF_ANNOT)
        raw.FPDFBitmap_Destroy(bitmap)

    def _load(self, order: PageOrder) -> None:
        self._close_page()
        if order.path != self._path or self._held_bytes > HELD_BYTES:
            self._open(order)
        self._held_bytes += order.stored_bytes
        page = self._page = raw.FPDF_LoadPage(self._document, order.place) or None
        if not page:
            raise ValueError("it is damaged, and PDFium cannot load it")
        raw.FPDFPage_SetMediaBox(page, *order.view.box)
        raw.FPDFPage_SetCropBox(page, *order.view.box)
        raw.FPDFPage_SetRotation(page, order.view.degrees // 90)
        if self._forms:
            _show_fields_that_print(page)
            raw.FORM_OnAfterLoadPage(page, self._forms)
        self._passes, self._order = passes_of(page, order), order

    def _open(self, order: PageOrder) -> None:
        self.close()
        self._document = raw.FPDF_LoadDocument(os.fsencode(order.path), None) or None
        if not self._document or raw.FPDF_GetPageCount(self._document) != order.pages:
            raise ValueError("the file is damaged, and PDFium cannot find its pages")
        self._path, self._held_bytes = order.path, 0
        self._forms = raw.FPDFDOC_InitFormFillEnvironment(self._document, self._form_info)

    def _close_page(self) -> None:
        if self._page:
            raw.FORM_OnBeforeClosePage(self._page, self._forms)
            raw.FPDF_ClosePage(self._page)
        self._page, self._order, self._passes = None, None, []

    def close(self) -> None:
        self._close_page()
        if self._document:
            raw.FPDFDOC_ExitFormFillEnvironment(self._forms)
            raw.FPDF_CloseDocument(self._document)
        self._document, self._forms, self._path = None, None, ""


def _clear(bitmap: Any, start: Any, band: BandOrder) -> None:
    background = band.page.background
    if len(set(background)) == 1:
        ctypes.memset(start, background[0], band.bytes)
    else:
        colour = int.from_bytes(bytes((255, *background)), "big")
        raw.FPDFBitmap_FillRect(bitmap, 0, 0, band.page.view.width, band.rows, colour)


def _show_fields_that_print(page: Any) -> None:
    """PDFium draws the fields that a screen would show."""
    for index in range(raw.FPDFPage_GetAnnotCount(page)):
        annotation = raw.FPDFPage_GetAnnot(page, index)
        if raw.FPDFAnnot_GetSubtype(annotation) == raw.FPDF_ANNOT_WIDGET:
            flags = raw.FPDFAnnot_GetFlags(annotation) & ~raw.FPDF_ANNOT_FLAG_NOVIEW
            hidden = 0 if flags & raw.FPDF_ANNOT_FLAG_PRINT else raw.FPDF_ANNOT_FLAG_HIDDEN
            raw.FPDFAnnot_SetFlags(annotation, flags | hidden)
        raw.FPDFPage_CloseAnnot(annotation)
