"""Finds what a file has lost. Renderers mend a damaged file in silence, and draw what is left."""

import mmap
import re
import zlib
from contextlib import suppress
from pathlib import Path

import pikepdf
from pikepdf import Array, Dictionary, Name, Object

from gpuhalftone.formats.pdf.contents import channels_of
from gpuhalftone.formats.pdf.fax_damage import is_short_fax, is_short_jbig2

PIECE_BYTES = 1 << 22
JPEG_SCAN, END_OF_PICTURE = b"\xff\xda", b"\xff\xd9"
PICTURE_CODINGS = (Name.DCTDecode, Name.JPXDecode, Name.CCITTFaxDecode, Name.JBIG2Decode)


def check_ending(path: Path) -> None:
    """Padding may follow the last cross-reference, and %%EOF may be short. No object may."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        last = data.rfind(b"startxref")
        is_whole = last >= 0 and re.match(rb"startxref\s+\d", data[last : last + 64])
        if not is_whole or re.compile(rb"\d\s+obj\b").search(data, last):
            raise ValueError("the file is truncated: it does not end with its cross-reference")


def is_cut_short(picture: Object) -> bool | None:
    """None if it may be. One missing row is let pass, as some writers leave it out."""
    filters = _listed(picture, "/Filter")
    with suppress(pikepdf.PdfError, TypeError, AttributeError):  # what only a renderer can decode
        if filters and filters[-1] in PICTURE_CODINGS:
            return _is_short_coding(picture, filters)
        bits = int(picture.get("/BitsPerComponent", 1)) * channels_of(picture.get("/ColorSpace"))
        needed = -(-int(picture.Width) * bits // 8) * (int(picture.Height) - 1)
        if filters == [Name.FlateDecode]:
            return _inflated_length(picture.read_raw_bytes()) < max(needed, 1)
        return len(picture.read_bytes(pikepdf.StreamDecodeLevel.specialized)) < max(needed, 1)
    return False


def _listed(picture: Object, key: str) -> list[Object]:
    given = picture.get(key)
    if given is None:
        return []
    return list(given.as_list()) if isinstance(given, Array) else [given]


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
    if coding == Name.CCITTFaxDecode:
        given = _listed(picture, "/DecodeParms")[-1:]
        settings = given[0] if given and isinstance(given[0], Dictionary) else Dictionary()
        return is_short_fax(data, settings, int(picture.Height) - 1)
    if coding == Name.JBIG2Decode:
        return is_short_jbig2(data)
    start = data.find(JPEG_SCAN) if coding == Name.DCTDecode else 0
    return data.rfind(END_OF_PICTURE) < max(start, data.rfind(JPEG_SCAN) if start else 0)


def _inflated_length(data: bytes) -> int:
    """Without the header and the checksum, which writers get wrong with no harm done."""
    inflater, length, rest = zlib.decompressobj(-zlib.MAX_WBITS), 0, memoryview(data)[2:]
    step = PIECE_BYTES // 256
    with suppress(zlib.error):
        for start in range(0, len(rest), step):
            length += len(inflater.decompress(rest[start : start + step]))
    return length
