"""Whether the data of a fax or JBIG2 picture holds all its rows."""

import os
import struct
from pathlib import Path

import numpy as np
from pikepdf import Object

from gpuhalftone.engine.bands import drain
from gpuhalftone.formats.pdf.inspect.contents import is_set
from gpuhalftone.formats.tiff_tags import LONG, Field, Flavour, Tag

END_OF_LINE = "000000000001"
CLOSING_MARK = END_OF_LINE * 2
USUAL_COLUMNS, GROUP_4 = 1728, 4
MANY_REFERENCES, LONG_PAGE_NUMBER, UNKNOWN_LENGTH = 7, 0x40, 0xFFFFFFFF


def is_short_fax(data: bytes, settings: Object, rows: int) -> bool | None:
    """Says whether fax data has lost rows.

    None if its closing mark is gone and its rows cannot be counted.
    """
    if not rows or CLOSING_MARK in f"{int.from_bytes(data[-10:], 'big'):080b}":
        return False
    if settings.get("/K", 0) < 0:
        if is_set(settings, "/EncodedByteAlign"):  # which libtiff cannot decode
            return None
        return not _decodes_as_group_4(data, int(settings.get("/Columns", USUAL_COLUMNS)), rows)
    ones = np.flatnonzero(np.unpackbits(np.frombuffer(data, np.uint8)))
    ends_line = np.diff(ones, prepend=-1) >= len(END_OF_LINE)
    has_line_ends = ends_line[:1].all()  # which Group 3 may leave out
    return bool(ends_line.sum() <= rows) if has_line_ends else None


def _decodes_as_group_4(data: bytes, columns: int, rows: int) -> bool:
    from gpuhalftone.formats.read.by_vips import Decoder

    flavour = Flavour("<", big=False)
    start = len(flavour.header(0))
    numbers = {
        Tag.WIDTH: columns,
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
        return False
    return True


def is_short_jbig2(data: bytes) -> bool:
    """Says whether JBIG2 data ends inside a segment.

    Each segment's header gives its length. Less than a header at the end is padding.
    """
    at = 0
    while True:
        try:
            number, flags, references = struct.unpack_from(">IBI", data, at)
            at += 5
            if (count := references >> 29) == MANY_REFERENCES:
                count = references & (1 << 29) - 1
                at += 4 + count // 8
            size = next(size for size in (1, 2, 4) if number <= 256**size)
            at += 1 + count * size + (4 if flags & LONG_PAGE_NUMBER else 1)
            (length,) = struct.unpack_from(">I", data, at)
        except struct.error:
            return not data
        if length == UNKNOWN_LENGTH:
            return False
        at += 4 + length
        if at > len(data):
            return True
