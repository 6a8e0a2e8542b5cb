"""Draws bands of PDF pages with PDFium. It runs in a helper process, so it imports little."""

import ctypes
import os
from typing import Any

import pypdfium2_raw as raw

from gpuhalftone.errors import ContentError
from gpuhalftone.formats.pdf.helpers.painting import BandToPaint, PageToPaint
from gpuhalftone.formats.pdf.pdfium.objects import Pass, fit_objects
from gpuhalftone.formats.pdf.space import Box

HELD_BYTES = 1 << 25
"""PDFium keeps all that it has read of a file. Past this, the file is opened afresh."""
HARD_EDGES = raw.FPDF_RENDER_NO_SMOOTHTEXT | raw.FPDF_RENDER_NO_SMOOTHPATH
TRUE_SOLIDS = bytes([0] * 3 + list(range(3, 253)) + [255] * 3)
"""PDFium rounds down twice as it turns a picture, so white is 253, and a solid mask leaves 2."""


class Painter:
    def __init__(self, owns_process: bool) -> None:
        raw.FPDF_InitLibrary()
        self._form_info = raw.FPDF_FORMFILLINFO(version=1)
        self._document: Any = None
        self._forms: Any = None
        self._page: Any = None
        self._file: object = None
        self._held_bytes = 0
        self._painting: PageToPaint | None = None
        self._passes: list[Pass] = []
        self._slanted_pictures: list[Box] = []

    def paint(self, band: BandToPaint, pixels: memoryview) -> list[str]:
        page = band.page
        width, height = page.view.size
        if page is not self._painting:
            self._passes, self._slanted_pictures = fit_objects(self.open_page(page), page)
            self._painting = page
        format = raw.FPDFBitmap_Gray if page.channels == 1 else raw.FPDFBitmap_BGR
        start = (ctypes.c_char * band.bytes).from_buffer(pixels)
        bitmap = raw.FPDFBitmap_CreateEx(width, band.rows, format, start, width * page.channels)
        if not bitmap:
            raise MemoryError
        _clear(bitmap, start, band)
        flags = raw.FPDF_PRINTING | (0 if page.smooth else HARD_EDGES)
        place = 0, -band.top, width, height, 0
        for each in self._passes:
            with each.alone():
                raw.FPDF_RenderPageBitmap(bitmap, self._page, *place, flags | each.flags)
        if self._forms:  # for the fields that have no appearance
            raw.FPDF_FFLDraw(self._forms, bitmap, self._page, *place, flags | raw.FPDF_ANNOT)
        raw.FPDFBitmap_Destroy(bitmap)
        for box in self._slanted_pictures:
            _restore_solids(box, band, pixels)
        return []

    def open_page(self, page: PageToPaint) -> Any:
        self._close_page()
        if page.is_of != self._file or self._held_bytes > HELD_BYTES:
            self._open(page)
        self._held_bytes += page.stored_bytes
        self._page = raw.FPDF_LoadPage(self._document, page.place) or None
        if not self._page:
            raise ContentError("it is damaged, and PDFium cannot load it")
        raw.FPDFPage_SetMediaBox(self._page, *page.view.box)
        raw.FPDFPage_SetCropBox(self._page, *page.view.box)
        raw.FPDFPage_SetRotation(self._page, page.view.degrees // 90)
        if self._forms:
            raw.FORM_OnAfterLoadPage(self._page, self._forms)
        return self._page

    def _open(self, page: PageToPaint) -> None:
        self.close()
        if isinstance(page.file, bytes):  # which `_file` keeps alive
            self._document = raw.FPDF_LoadMemDocument64(page.file, len(page.file), None) or None
        else:
            self._document = raw.FPDF_LoadDocument(os.fsencode(page.file), None) or None
        if not self._document or raw.FPDF_GetPageCount(self._document) != page.pages:
            raise ContentError("the file is damaged, and PDFium cannot find its pages")
        self._file, self._held_bytes = page.is_of, 0
        self._forms = raw.FPDFDOC_InitFormFillEnvironment(self._document, self._form_info)

    def _close_page(self) -> None:
        if self._page:
            raw.FORM_OnBeforeClosePage(self._page, self._forms)
            raw.FPDF_ClosePage(self._page)
        self._page, self._painting, self._passes = None, None, []

    def close(self) -> None:
        self._close_page()
        if self._document:
            raw.FPDFDOC_ExitFormFillEnvironment(self._forms)
            raw.FPDF_CloseDocument(self._document)
        self._document, self._forms, self._file = None, None, None


def _restore_solids(box: Box, band: BandToPaint, pixels: memoryview) -> None:
    width, channels = band.page.view.width, band.page.channels
    grown = Box(box.left - 1, box.bottom - 1, box.right + 2, box.top + 2)
    left, first, right, end = map(int, grown.overlap(Box(0, band.top, width, band.top + band.rows)))
    for row in range(first - band.top, end - band.top):
        part = slice((row * width + left) * channels, (row * width + max(left, right)) * channels)
        pixels[part] = bytes(pixels[part]).translate(TRUE_SOLIDS)


def _clear(bitmap: Any, start: Any, band: BandToPaint) -> None:
    background = band.page.background
    if len(set(background)) == 1:
        ctypes.memset(start, background[0], band.bytes)
    else:
        colour = int.from_bytes(bytes((255, *background)), "big")
        raw.FPDFBitmap_FillRect(bitmap, 0, 0, band.page.view.width, band.rows, colour)
