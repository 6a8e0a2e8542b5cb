"""Each renderer's own drawing of a page, with hard edges and none of our mends."""

from pathlib import Path

import numpy as np
from files import tool
from PIL import Image


def unmended(renderer, name, dpi, color="gray"):
    """Returns the first page as grey, or as rows x columns x 4 amounts of ink."""
    return globals()[f"_by_{renderer}"](name, dpi, color)


def _by_mupdf(name, dpi, color):
    from pymupdf import mupdf

    space = mupdf.fz_device_cmyk() if color == "cmyk" else mupdf.fz_device_gray()
    usual = mupdf.fz_aa_level()
    mupdf.fz_set_aa_level(0)
    try:
        page = mupdf.fz_load_page(mupdf.fz_open_document(str(Path(name).absolute())), 0)
        scale = mupdf.fz_scale(dpi / 72, dpi / 72)
        pixmap = mupdf.fz_new_pixmap_from_page(page, scale, space, 0)
    finally:
        mupdf.fz_set_aa_level(usual)
    samples = np.array(mupdf.fz_pixmap_samples_memoryview(pixmap))
    return samples.reshape(pixmap.h(), pixmap.w(), -1).squeeze()


def _by_pdfium(name, dpi, color):
    import pypdfium2

    with pypdfium2.PdfDocument(name) as document:
        document.init_forms()
        hard = {"no_smoothtext": True, "no_smoothpath": True, "optimize_mode": "print"}
        bitmap = document[0].render(dpi / 72 * (1 - 1e-9), grayscale=True, **hard)
        return np.array(bitmap.to_pil().convert("L"))


def _by_ghostscript(name, dpi, color):
    device = "tiff32nc" if color == "cmyk" else "tiffgray"
    tool("gs", "-q", f"-sDEVICE={device}", f"-r{dpi}", "-o", "unmended.tif", name)
    with Image.open("unmended.tif") as picture:
        return np.array(picture)
