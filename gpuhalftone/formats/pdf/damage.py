"""Finds what a file has lost. Renderers mend a damaged file in silence, and draw what is left."""

import mmap
import os
import re
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

import pikepdf
from pikepdf import Array, Name, Object

from gpuhalftone.engine.bands import drain
from gpuhalftone.formats.pdf.contents import channels_of, is_set
from gpuhalftone.formats.tiff_tags import LONG, Field, Flavour, Tag

PIECE_BYTES = 1 << 22
JPEG_SCAN, END_OF_PICTURE = b"\xff\xda", b"\xff\xd9"
END_OF_FAX, FAX_COLUMNS, GROUP_4 = "000000000001" * 2, 1728, 4


def check_ending(path: Path) -> None:
    """Padding may follow the last cross-reference, and %%EOF may be short. No object may."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        last = data.rfind(b"startxref")
        is_whole = last >= 0 and re.match(rb"startxref\s+\d", data[last : last + 64])
        if not is_whole or re.compile(rb"\d\s+obj\b").search(data, last):
            raise ValueError("the file is truncated: it does not end with its cross-reference")


def _filters(picture: Object) -> list[Object]:
    given = picture.get("/Filter")
    if given is None:
        return []
    return list(given.as_list()) if isinstance(given, Array) else [given]


def is_cut_short(picture: Object) -> bool:
    """One missing row is let pass, as some writers leave it out."""
    filters = _filters(picture)
    if filters in ([Name.DCTDecode], [Name.JPXDecode]):
        data = picture.read_raw_bytes()
        start = data.find(JPEG_SCAN) if filters == [Name.DCTDecode] else 0
        return data.rfind(END_OF_PICTURE) < max(start, data.rfind(JPEG_SCAN) if start else 0)
    with suppress(pikepdf.PdfError, TypeError, AttributeError):  # what only a renderer can decode
        if filters == [Name.CCITTFaxDecode]:
            return _is_short_fax(picture)
        bits = int(picture.get("/BitsPerComponent", 1)) * channels_of(picture.get("/ColorSpace"))
        needed = -(-int(picture.Width) * bits // 8) * (int(picture.Height) - 1)
        if filters == [Name.FlateDecode]:
            return _inflated_length(picture.read_raw_bytes()) < max(needed, 1)
        return len(picture.read_bytes(pikepdf.StreamDecodeLevel.specialized)) < max(needed, 1)
    return False


def _is_short_fax(picture: Object) -> bool:
    """Group 4 data that has lost its closing mark is decoded, to see if it has lost rows too."""
    given = picture.get("/DecodeParms")
    settings: Any = given[0] if isinstance(given, Array) else given
    data, rows = picture.read_raw_bytes(), int(picture.Height) - 1
    if settings.get("/K", 0) >= 0 or is_set(settings, "/EncodedByteAlign") or not rows:
        return False
    if END_OF_FAX in f"{int.from_bytes(data[-8:], 'big'):064b}":
        return False
    from gpuhalftone.formats.read.by_vips import Decoder

    flavour = Flavour("<", big=False)
    start = len(flavour.header(0))
    numbers = {
        Tag.WIDTH: int(settings.get("/Columns", FAX_COLUMNS)),
        Tag.HEIGHT: rows,
        Tag.COMPRESSION: GROUP_4,
        Tag.PHOTOMETRIC: 0,
        Tag.STRIP_OFFSETS: start,
        Tag.STRIP_BYTES: len(data),
    }
    directory, offset = flavour.directory(
        {tag: Field.of(LONG, each) for tag, each in numbers.items()}, start + len(data), 0
    )
    try:
        drain(Decoder(Path(os.devnull), "tiff", [flavour.header(offset), data, directory]).strips())
    except ValueError:
        return True
    return False


def _inflated_length(data: bytes) -> int:
    """Without the header and the checksum, which writers get wrong with no harm done."""
    inflater, length, rest = zlib.decompressobj(-zlib.MAX_WBITS), 0, memoryview(data)[2:]
    step = PIECE_BYTES // 256
    with suppress(zlib.error):
        for start in range(0, len(rest), step):
            length += len(inflater.decompress(rest[start : start + step]))
    return length
