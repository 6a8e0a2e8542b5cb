"""PDF pages, drawn by PDFium a band at a time."""

import ctypes
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, BinaryIO

import numpy as np
import pypdfium2
from pypdfium2 import raw

from gpuhalftone.pages.page import Page, Rows, strip_rows

BAND_PIXELS = 40_000_000
"""Every band draws the page again, so an A4 page at 600 dpi should be one."""
PROCESS_BLACK = (35, 31, 32)
"""How PDFium shows 100% K."""

_LOCK = threading.RLock()  # PDFium is not thread-safe


@contextmanager
def pages(file: BinaryIO) -> Iterator[list[Callable[[], Page]]]:
    # PDFium would mend a truncated file, and draw what is left of it.
    file.seek(max(0, file.seek(0, os.SEEK_END) - (1 << 16)))
    _, end, after = file.read().rpartition(b"%%EOF")
    if not end or b" obj" in after:
        raise ValueError("the file is truncated: it does not end with %%EOF")
    with _LOCK:
        document = pypdfium2.PdfDocument(file)
        openers: list[Callable[[], Page]] = [
            partial(_page, document, i) for i in range(len(document))
        ]
    try:
        yield openers
    finally:
        with _LOCK:
            document.close()


def _page(document: Any, index: int) -> Page:
    with _LOCK:
        width, height = document.get_page_size(index)
    return Page(
        1,
        1,
        None,
        "rgb",
        render=partial(_render, document, index),
        inches=(width / 72, height / 72),
    )


def _render(
    document: Any,
    index: int,
    width: int,
    height: int,
    color: str,
    background: tuple[int, ...],
    smooth: bool,
) -> Rows:
    with _LOCK:
        page = document[index]
        _blacken(page)
    channels, format = (1, raw.FPDFBitmap_Gray) if color == "gray" else (3, raw.FPDFBitmap_BGR)
    hard_edges = raw.FPDF_RENDER_NO_SMOOTHTEXT | raw.FPDF_RENDER_NO_SMOOTHPATH
    flags = raw.FPDF_ANNOT | raw.FPDF_PRINTING | (0 if smooth else hard_edges)
    step, strip = max(1, BAND_PIXELS // width), strip_rows(width * channels)
    for top in range(0, height, step):
        band = np.empty((min(step, height - top), width, channels), np.uint8)
        with _LOCK:
            if not page.raw:
                return  # the job was abandoned, and the document closed
            bitmap = raw.FPDFBitmap_CreateEx(
                width, len(band), format, band.ctypes.data, band.strides[0]
            )
            if not bitmap:
                raise MemoryError
            raw.FPDFBitmap_FillRect(
                bitmap, 0, 0, width, len(band), int.from_bytes(bytes((255, *background)), "big")
            )
            raw.FPDF_RenderPageBitmap(bitmap, page, 0, -top, width, height, 0, flags)
            raw.FPDFBitmap_Destroy(bitmap)
        for first in range(0, len(band), strip):
            yield band[first : first + strip, :, ::-1].copy()
    with _LOCK:
        page.close()


def _blacken(page: Any) -> None:
    """Make text and line art in 100% K pure black. Left dark grey, it would be screened."""
    paints = (
        (raw.FPDFPageObj_GetFillColor, raw.FPDFPageObj_SetFillColor),
        (raw.FPDFPageObj_GetStrokeColor, raw.FPDFPageObj_SetStrokeColor),
    )
    colour = [ctypes.c_uint() for _ in "RGBA"]
    for shape in page.get_objects([raw.FPDF_PAGEOBJ_TEXT, raw.FPDF_PAGEOBJ_PATH]):
        for get, put in paints:
            if get(shape, *colour) and tuple(each.value for each in colour[:3]) == PROCESS_BLACK:
                put(shape, 0, 0, 0, colour[3].value)
