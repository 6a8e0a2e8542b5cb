"""Finds the label that a plate's file carries."""

import itertools
import os
import re
import struct
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from gpuhalftone.formats.plate_label import MARK, PlateLabel
from gpuhalftone.formats.read.kinds import HEAD_BYTES, reader_of
from gpuhalftone.formats.tiff_tags import Directories, Tag


def label_in(path: Path, page: int) -> PlateLabel | None:
    """Returns the label of a page that is known to be in the file, if it has one."""
    if not path.is_file():  # a pipe cannot be read twice
        return None
    with path.open("rb") as file:
        find = FINDERS.get(reader_of(file.read(HEAD_BYTES)).kind)
        return PlateLabel.read(find(file, page)) if find else None


def _in_tiff(file: BinaryIO, page: int) -> bytes:
    directories = Directories(file)
    offset = next(itertools.islice(directories.offsets(), page - 1, None), None)
    return directories.tags(offset).data(Tag.DESCRIPTION) if offset else b""


def _in_png(file: BinaryIO, page: int) -> bytes:
    file.seek(8)
    while len(head := file.read(8)) == 8:
        size, kind = struct.unpack(">I4s", head)
        if kind != b"tEXt":
            file.seek(size + 4, os.SEEK_CUR)
        elif (text := file.read(size + 4)[:size].partition(b"\0")[2]).startswith(MARK):
            return text
    return b""


def _in_pdf(file: BinaryIO, page: int) -> bytes:
    import pikepdf

    with suppress(pikepdf.PdfError, LookupError, TypeError), pikepdf.open(file) as pdf:
        return bytes(pdf.pages[page - 1].obj["/Plate"])
    return b""


def _in_pnm(file: BinaryIO, page: int) -> bytes:
    """Reads the first page's label, which names the ink of every page that follows."""
    file.seek(0)
    found = re.search(rb"^# (%s.*)" % MARK, file.read(HEAD_BYTES), re.M)
    return found[1] if found else b""


FINDERS = {"tiff": _in_tiff, "png": _in_png, "pdf": _in_pdf, "pnm": _in_pnm}
