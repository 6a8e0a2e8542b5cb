"""Finds pictures that have lost pixels. Renderers would draw what is left, and say nothing."""

from contextlib import suppress

import pikepdf
from pikepdf import Dictionary, Name, Object

from gpuhalftone.errors import LimitError
from gpuhalftone.formats.pdf.inspect.contents import channels_of
from gpuhalftone.formats.pdf.inspect.limits import (
    MOST_PICTURE_BYTES,
    MOST_STREAM_BYTES,
    check_decoded_size,
    decoded_size,
    filters_of,
)
from gpuhalftone.operations.numbers import ceil_div

JPEG_SCAN, END_OF_PICTURE = b"\xff\xda", b"\xff\xd9"
PICTURE_CODINGS = (Name.DCTDecode, Name.JPXDecode, Name.CCITTFaxDecode, Name.JBIG2Decode)


def is_cut_short(picture: Object) -> bool | None:
    """Says whether a picture has lost rows, or None if that cannot be told.

    One missing row is let pass, as some writers leave it out.

    Raises LimitError for one that is too large.
    """
    filters = filters_of(picture)
    # Only a renderer can make sense of a picture whose keys are missing or strange.
    with suppress(pikepdf.PdfError, TypeError, ValueError, AttributeError):
        width, height = int(picture.Width), int(picture.Height)
        bits = int(picture.get("/BitsPerComponent", 1)) * channels_of(picture.get("/ColorSpace"))
        row_bytes = ceil_div(width * bits, 8)
        if row_bytes * height > MOST_PICTURE_BYTES:
            raise LimitError(
                f"a picture on it has {width:,} x {height:,} pixels, which is more than the "
                f"limit of {MOST_PICTURE_BYTES // 10**9} GB"
            )
        needed = max(row_bytes * (height - 1), 1)
        if filters and filters[-1] in PICTURE_CODINGS:
            check_decoded_size(picture, MOST_STREAM_BYTES + needed)
            return _is_short_coding(picture, filters)
        size = decoded_size(picture, MOST_STREAM_BYTES + needed)
        if size > MOST_STREAM_BYTES + needed:
            raise LimitError("a picture on it inflates to far more than its own size")
        return size < needed
    return False


def _is_short_coding(picture: Object, filters: list[Object]) -> bool | None:
    *wrappings, coding = filters
    data = picture.read_raw_bytes()
    if wrappings:
        with pikepdf.new() as pdf:
            wrapped = pdf.make_stream(data, Filter=[Name(str(each)) for each in wrappings])
            try:
                data = wrapped.read_bytes(pikepdf.StreamDecodeLevel.specialized)
            except (pikepdf.PdfError, pikepdf.DataDecodingError):
                return None
    if coding in (Name.CCITTFaxDecode, Name.JBIG2Decode):
        from gpuhalftone.formats.pdf.inspect.fax_damage import is_short_fax, is_short_jbig2

        if coding == Name.JBIG2Decode:
            return is_short_jbig2(data)
        given = filters_of(picture, "/DecodeParms")[-1:]
        settings = given[0] if given and isinstance(given[0], Dictionary) else Dictionary()
        return is_short_fax(data, settings, int(picture.Height) - 1)
    start = data.find(JPEG_SCAN) if coding == Name.DCTDecode else 0
    return data.rfind(END_OF_PICTURE) < max(start, data.rfind(JPEG_SCAN) if start else 0)
