"""Draws bands of PDF pages with MuPDF. A page is recorded once, and played for each band."""

import ctypes
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from gpuhalftone.colour.models import Model
from gpuhalftone.errors import ContentError
from gpuhalftone.formats.pdf.helpers.painting import BandToPaint, PageToPaint
from gpuhalftone.formats.pdf.mupdf.library import Complaints, load
from gpuhalftone.system.allocator import reuse_freed_bands

if TYPE_CHECKING:
    from gpuhalftone.formats.pdf.mupdf.recorder import Recording

HELD_BYTES = 1 << 25
"""MuPDF keeps the objects that it has read of a file. Past this, the file is opened afresh."""
LARGE_PICTURE_BYTES = 1 << 18
"""Pictures that are stored in more take longer to decode than a page's fonts take to load again."""
SMOOTH_BITS = 8


class Painter:
    def __init__(self, owns_process: bool) -> None:
        self._mupdf, self._owns_process = load(owns_process), owns_process
        from gpuhalftone.formats.pdf.mupdf.recorder import record

        self._record, self._complaints = record, Complaints(self._mupdf)
        self._document: Any = None
        self._file: object = None
        self._held_bytes = 0
        self._painting: PageToPaint | None = None
        self._recording: Recording | None = None

    def paint(self, band: BandToPaint, pixels: memoryview) -> list[str]:
        mupdf, page = self._mupdf, band.page
        usual_bits = mupdf.fz_aa_level()
        mupdf.fz_set_aa_level(SMOOTH_BITS if page.smooth else 0)
        try:
            if page is not self._painting or not self._recording:
                self._painting = self._recording = None
                with self._loaded(page) as loaded:
                    self._recording = self._record(loaded, page, self._complaints)
                self._painting = page
            self._play(self._recording, band, pixels)
        except mupdf.FzErrorBase as error:
            if "Director error" in error.m_text:  # raised by our own code, in a callback
                raise
            if "malloc" in error.m_text:
                raise MemoryError from None
            raise ContentError(f"MuPDF cannot draw it: {error.m_text:.200}") from None
        finally:
            mupdf.fz_set_aa_level(usual_bits)
            mupdf.fz_enable_icc()
        return self._complaints.take()

    def _play(self, recording: "Recording", band: BandToPaint, pixels: memoryview) -> None:
        mupdf, is_inks = self._mupdf, band.page.color == Model.CMYK
        start = (ctypes.c_char * band.bytes).from_buffer(pixels)
        ctypes.memset(start, 0 if is_inks else 255, band.bytes)
        area = 0, band.top, band.page.view.width, band.top + band.rows
        pixmap = mupdf.fz_new_pixmap_with_bbox_and_data(
            recording.space,
            mupdf.FzIrect(*area),
            recording.separations,
            0,
            mupdf.python_mutable_buffer_data(pixels),
        )
        if not is_inks:
            mupdf.fz_disable_icc()  # all is plain grey or RGB by now, and grey is to be luma
        device = self._device_for(pixmap, band.page)
        if recording.repeats_pixels:
            mupdf.fz_enable_device_hints(device, mupdf.FZ_DONT_INTERPOLATE_IMAGES)
        mupdf.fz_run_display_list(
            recording.list, device, mupdf.FzMatrix(), mupdf.FzRect(*area), mupdf.FzCookie()
        )
        mupdf.fz_close_device(device)

    def _device_for(self, pixmap: Any, page: PageToPaint) -> Any:
        """Makes the device that draws on a pixmap.

        MuPDF overprints only on a pixmap that has separations, but then draws to a copy of it.

        Only spots that are mixed afterwards need the copy, which takes longer than the drawing. It
        is made at the first mark, so that is an empty one, during which they are hidden.
        """
        from gpuhalftone.formats.pdf.mupdf.low_level import pointer

        mupdf, separations = self._mupdf, pointer(pixmap).seps
        device = mupdf.fz_new_draw_device(mupdf.FzMatrix(), pixmap)
        if separations and not page.mixes_overprints:
            pointer(pixmap).seps = None
            mupdf.fz_clip_path(device, mupdf.FzPath(), 0, mupdf.FzMatrix(), mupdf.FzRect())
            mupdf.fz_pop_clip(device)
            pointer(pixmap).seps = separations
        return device

    @contextmanager
    def _loaded(self, page: PageToPaint) -> Iterator[Any]:
        mupdf = self._mupdf
        if page.is_of != self._file or self._held_bytes > HELD_BYTES:
            self.close()
            self._document = self._open(page.file)
            if mupdf.pdf_count_pages(self._document) != page.pages:
                raise ContentError("the file is damaged, and MuPDF cannot find its pages")
            self._file, self._held_bytes = page.is_of, 0
            self._complaints.take()  # of faults that it has mended
        elif _has_large_new_pictures(page):
            self._forget_pictures()
        self._held_bytes += page.stored_bytes
        entries = mupdf.pdf_lookup_page_obj(self._document, page.place)
        for box in (mupdf.PDF_ENUM_NAME_MediaBox, mupdf.PDF_ENUM_NAME_CropBox):
            mupdf.pdf_dict_put_rect(entries, mupdf.PdfObj(box), mupdf.FzRect(*page.view.box))
        mupdf.pdf_dict_put_int(entries, mupdf.PdfObj(mupdf.PDF_ENUM_NAME_Rotate), page.view.degrees)
        contents = mupdf.PdfObj(mupdf.PDF_ENUM_NAME_Contents)
        own_contents = mupdf.pdf_dict_get(entries, contents)
        if page.content:
            data = mupdf.fz_new_buffer_from_copied_data(page.content)
            stream = mupdf.pdf_add_stream(self._document, data, mupdf.PdfObj(), 0)
            mupdf.pdf_dict_put(entries, contents, stream)
        try:
            yield mupdf.pdf_load_page(self._document, page.place)
        finally:
            if page.content:
                mupdf.pdf_dict_put(entries, contents, own_contents)

    def _forget_pictures(self) -> None:
        """Frees what MuPDF has decoded, so that a scan can take the memory of the one before."""
        if self._owns_process:
            reuse_freed_bands()
        self._mupdf.fz_empty_store()

    def _open(self, path: str | bytes) -> Any:
        if isinstance(path, bytes):
            data = self._mupdf.fz_new_buffer_from_copied_data(path)
            return self._mupdf.pdf_open_document_with_stream(self._mupdf.fz_open_buffer(data))
        try:
            path.encode()
        except UnicodeEncodeError:  # MuPDF takes only names in UTF-8
            descriptor = os.open(path, os.O_RDONLY)
            try:
                return self._mupdf.pdf_open_document(f"/dev/fd/{descriptor}")
            finally:
                os.close(descriptor)
        return self._mupdf.pdf_open_document(path)

    def close(self) -> None:
        self._document = self._file = None
        self._painting = self._recording = None
        self._mupdf.fz_empty_store()


def _has_large_new_pictures(page: PageToPaint) -> bool:
    picture_bytes = page.stored_bytes - page.content_bytes
    return picture_bytes > LARGE_PICTURE_BYTES and not page.reuses_pictures
