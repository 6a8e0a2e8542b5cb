"""Raw PBM, PGM, PPM and PAM: a line of text, then the samples, for any number of pages.

Neither Pillow nor the libvips wheel streams them, and a pipe from Ghostscript has to be streamed.
"""

import os
import stat
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from gpuhalftone.colour.inks import CMYK, GREY, RGB
from gpuhalftone.errors import ContentError
from gpuhalftone.formats.read.samples import stretched
from gpuhalftone.formats.read.stream import PIECE_BYTES, TRUNCATED, read_exactly
from gpuhalftone.operations.numbers import ceil_div
from gpuhalftone.pages.page import Page, Strips, strip_rows

LONGEST_WORD, LONGEST_LINE, MOST_LINES = 64, 1 << 20, 1024


def pages(file: BinaryIO, magic: bytes) -> Iterator["Netpbm"]:
    while magic:
        yield (raster := Netpbm(file, magic))
        raster.skip()
        while (magic := file.read(1)).isspace():
            pass
        magic += file.read(1)


def _byte(file: BinaryIO) -> bytes:
    if not (byte := file.read(1)):
        raise ContentError("the file is truncated inside a header")
    return byte


def _line(file: BinaryIO) -> bytes:
    line = bytearray()
    while (byte := _byte(file)) not in b"\r\n":
        line += byte
        if len(line) > LONGEST_LINE:
            raise ContentError("the PNM header is corrupt")
    if byte == b"\r" and line.strip() == b"ENDHDR" and file.peek(1)[:1] == b"\n":  # type: ignore[attr-defined]
        file.read(1)
    return bytes(line)


def _word(file: BinaryIO) -> str:
    """Reads the one space after it too."""
    word = b""
    while len(word) < LONGEST_WORD:
        if (byte := _byte(file)) == b"#":
            _line(file)
            byte = b"\n"
        if byte.isspace() and word:
            break
        word += byte.strip()
    return word.decode("latin-1")


def _header(file: BinaryIO, magic: bytes) -> dict[str, str]:
    if magic == b"P7":
        return _pam_header(file)
    if magic not in (b"P4", b"P5", b"P6"):
        raise ContentError("what follows a page is not another PBM, PGM, PPM or PAM page")
    fields = {"WIDTH": _word(file), "HEIGHT": _word(file), "DEPTH": "3" if magic == b"P6" else "1"}
    return {**fields, "MAXVAL": "1" if magic == b"P4" else _word(file)}


def _pam_header(file: BinaryIO) -> dict[str, str]:
    fields: dict[str, str] = {}
    for _ in range(MOST_LINES):
        words = _line(file).partition(b"#")[0].decode("latin-1").split()
        if words[:1] == ["TUPLTYPE"]:
            fields["TUPLTYPE"] = " ".join([*fields.get("TUPLTYPE", "").split(), *words[1:]])
        else:
            fields |= zip(words[::2], words[1::2], strict=False)
        if words[-1:] == ["ENDHDR"]:
            return fields
    raise ContentError("the PNM header is corrupt")


class Netpbm:
    """One page of a PNM stream: its header, and the way to read its rows."""

    def __init__(self, file: BinaryIO, magic: bytes) -> None:
        fields = _header(file, magic)
        sizes = [fields.get(name, "") for name in ("WIDTH", "HEIGHT", "DEPTH", "MAXVAL")]
        if not all(
            size.isdecimal() and len(size) < LONGEST_WORD and int(size) > 0 for size in sizes
        ):
            raise ContentError("the PNM header is corrupt")
        self.width, self.height, self.depth, self.maximum = map(int, sizes)
        if fields.get("TUPLTYPE", "").startswith("CMYK"):
            self.inks = CMYK
        else:
            self.inks = RGB if self.depth > 2 else GREY
        if self.maximum > 65535 or not 0 <= self.depth - len(self.inks) <= 1:
            raise ContentError(
                f"a PAM of depth {self.depth} and maximum {self.maximum} is not a picture"
            )
        self.file, self.is_bits = file, magic == b"P4"
        self.dtype = np.dtype(">u2" if self.maximum > 255 else "u1")
        self.row_bytes = (
            ceil_div(self.width, 8)
            if self.is_bits
            else self.width * self.depth * self.dtype.itemsize
        )
        self.unread = self.row_bytes * self.height

    def __call__(self) -> Page:
        alpha = "straight" if self.depth > len(self.inks) else None
        return Page(self.width, self.height, None, self.inks, self._strips, alpha=alpha)

    def skip(self) -> None:
        if self._check_length():
            self.file.seek(self.unread, os.SEEK_CUR)
            return
        while self.unread:
            self._read(PIECE_BYTES)

    def _check_length(self) -> bool:
        """Returns whether this is a file whose length is known."""
        try:
            status = os.fstat(self.file.fileno())
        except OSError:  # it is in memory
            return False
        is_file = stat.S_ISREG(status.st_mode)
        if is_file and status.st_size - self.file.tell() < self.unread:
            raise ContentError(TRUNCATED)
        return is_file

    def _read(self, most: int) -> bytes:
        data = read_exactly(self.file, min(most, self.unread))
        self.unread -= len(data)
        return data

    def _strips(self) -> Strips:
        self._check_length()
        while self.unread:
            samples = np.frombuffer(
                self._read(self.row_bytes * strip_rows(self.width * self.depth)), self.dtype
            )
            if self.is_bits:
                samples = np.unpackbits(
                    ~samples.reshape(-1, self.row_bytes), axis=1, count=self.width
                )
            if self.maximum in (255, 65535):
                samples = samples.astype(self.dtype.newbyteorder("="), copy=False)
            elif samples.max() <= self.maximum:
                samples = stretched(samples, self.maximum)
            else:
                raise ContentError(
                    f"the file is corrupt: a sample is over its maximum, {self.maximum}"
                )
            yield samples.reshape(-1, self.width, self.depth)
