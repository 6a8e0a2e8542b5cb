"""Opens a PDF, and refuses one that has lost part of itself."""

import io
import mmap
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import pikepdf

from gpuhalftone.errors import ContentError
from gpuhalftone.formats.pdf.inspect.contents import dictionary, is_set
from gpuhalftone.formats.pdf.inspect.limits import bounded_decoding
from gpuhalftone.system.children import PASSWORD_VARIABLE, password_in_environment

OBJECT = re.compile(rb"\d\s+obj\b")
CATALOG = re.compile(
    rb"\b(\d{1,9}\s+\d{1,5})\s+obj\b(?:(?!endobj).){0,2000}?/Type\s*/Catalog\b", re.S
)
TRUNCATED = "the file is truncated: it does not end with its cross-reference, and has lost content"
SIGNS_OF_LOSS = re.compile("EOF|expected endobj|too many errors|Pages tree")
"""In qpdf's warnings."""


def open_pdf(path: Path, password: str | None) -> tuple[pikepdf.Pdf, bool]:
    """Opens a PDF. It also gives whether it had to be mended."""
    password = (password_in_environment() or "") if password is None else password
    has_its_ending = _has_its_ending(path)
    try:
        with bounded_decoding():
            source = _readable(path) if has_its_ending else _with_ending(path.read_bytes())
            pdf = _unlocked(source, password)
            has_lost_objects = not has_its_ending and any(each is None for each in pdf.objects)
    except pikepdf.PdfError as error:
        cause = str(error).removeprefix(str(path)).strip(": ")
        raise ContentError(
            f"the file is damaged: {cause}" if has_its_ending else TRUNCATED
        ) from None
    said = [warning.removeprefix(str(path)) for warning in pdf.get_warnings()]
    if has_lost_objects or (not has_its_ending and any(map(SIGNS_OF_LOSS.search, said))):
        pdf.close()
        raise ContentError(TRUNCATED)
    return pdf, bool(said)


def _with_ending(data: bytes) -> BinaryIO:
    """Ends a file that has lost its ending. qpdf drops an object that nothing follows, and an old
    one cannot do without a trailer.
    """
    catalog = None if b"trailer" in data else CATALOG.search(data)
    trailer = b"trailer << /Root %b R >>\n" % catalog[1] if catalog else b""
    return io.BytesIO(data + b"\nxref\n" + trailer)


def _readable(path: Path) -> Path | BinaryIO:
    """Returns what pikepdf can open. It takes only names that are UTF-8."""
    try:
        str(path).encode()
    except UnicodeEncodeError:
        return os.fdopen(os.open(path, os.O_RDONLY), "rb")
    return path


def _unlocked(source: Path | BinaryIO, password: str) -> pikepdf.Pdf:
    """Opens a PDF that may be encrypted.

    A password is tried second, since one from the environment may be for other files.
    """
    for attempt in dict.fromkeys(("", password)):
        try:
            return pikepdf.open(source, password=attempt)
        except pikepdf.PasswordError:
            continue
    raise ContentError(
        "the password is wrong"
        if password
        else f"it needs a password; give it with --password, or in {PASSWORD_VARIABLE}"
    )


def _has_its_ending(path: Path) -> bool:
    """Says whether a file ends as it should.

    Padding may follow the last cross-reference, and %%EOF may be short. No object may.

    A file with none may still be whole, if it stops between two objects and is not an update to
    an earlier version, whose lost objects would be stood in for by their old selves.
    """
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        last = data.rfind(b"startxref")
        has_offset = last >= 0 and re.match(rb"startxref\s+\d", data[last : last + 64])
        if has_offset and not OBJECT.search(data, last):
            return True
        last_end = data.rfind(b"endobj")
        is_updated = 0 <= data.find(b"startxref") < last_end
        if last_end < 0 or is_updated or OBJECT.search(data, last_end):
            raise ContentError(TRUNCATED)
    return False


def file_notes(pdf: pikepdf.Pdf) -> Iterator[str]:
    """Yields what the user should be warned of, whatever the page."""
    if is_set(pdf.Root, "/NeedsRendering") and "/XFA" in dictionary(pdf.Root, "/AcroForm"):
        yield "it is a dynamic XFA form, of which only the stand-in pages can be printed"
