"""Raw PBM, PGM, PPM and PAM: a line of text, then the samples, for any number of pages.

Neither Pillow nor the libvips wheel streams them, and a pipe from Ghostscript has to be streamed.
"""

import os
import stat
from collections.abc import Callable, Iterator
from typing import Any, BinaryIO

import numpy as np

from gpuhalftone.pages.page import CHANNELS, Page, Rows, strip_rows

TRUNCATED = "the file is truncated: it ends before the page does"


def pages(file: BinaryIO, magic: bytes) -> Iterator[Callable[[], Page]]:
    while magic:
        raster = _Raster(file, magic)
        yield raster.page
        raster.skip()
        while (magic := file.read(1)).isspace():
            pass
        magic += file.read(1)


def _word(file: BinaryIO) -> str:
    """Reads the one space after it too."""
    word = b""
    while len(word) < 64:
        byte = file.read(1)
        if byte == b"#":
            byte = file.readline(1 << 16)[-1:]
        if not byte:
            raise ValueError("the file is truncated inside a header")
        if byte.isspace() and word:
            break
        word += byte.strip()
    return word.decode("latin-1")


def _header(file: BinaryIO, magic: bytes) -> dict[str, str]:
    if magic == b"P7":
        fields: dict[str, str] = {}
        while (name := _word(file)) != "ENDHDR" and len(fields) < 16:
            fields[name] = _word(file)
        return fields
    if magic not in (b"P4", b"P5", b"P6"):
        raise ValueError("what follows a page is not another PBM, PGM, PPM or PAM page")
    fields = {"WIDTH": _word(file), "HEIGHT": _word(file), "DEPTH": "3" if magic == b"P6" else "1"}
    return {**fields, "MAXVAL": "1" if magic == b"P4" else _word(file)}


class _Raster:
    def __init__(self, file: BinaryIO, magic: bytes) -> None:
        fields = _header(file, magic)
        sizes = [fields.get(name, "") for name in ("WIDTH", "HEIGHT", "DEPTH", "MAXVAL")]
        if not all(size.isdecimal() and int(size) > 0 for size in sizes):
            raise ValueError("the PNM header is corrupt")
        self.width, self.height, self.depth, self.maximum = map(int, sizes)
        inks = fields.get("TUPLTYPE", "").startswith("CMYK")
        self.color = "cmyk" if inks else "rgb" if self.depth > 2 else "gray"
        if self.maximum > 65535 or not 0 <= self.depth - len(CHANNELS[self.color]) <= 1:
            raise ValueError(
                f"a PAM of depth {self.depth} and maximum {self.maximum} is not a picture"
            )
        self.file, self.is_bits = file, magic == b"P4"
        self.dtype = np.dtype(">u2" if self.maximum > 255 else "u1")
        self.row_bytes = (
            -(-self.width // 8) if self.is_bits else self.width * self.depth * self.dtype.itemsize
        )
        self.unread = self.row_bytes * self.height

    def page(self) -> Page:
        if self.depth > len(CHANNELS[self.color]):
            held = 2 * self.unread
            return Page(
                self.width, self.height, None, self.color, image=self._image, held_bytes=held
            )
        return Page(self.width, self.height, None, self.color, rows=self._rows)

    def skip(self) -> None:
        if self._check_length():
            self.file.seek(self.unread, os.SEEK_CUR)
            return
        while self.unread:
            self._read(1 << 22)

    def _check_length(self) -> bool:
        """Returns whether this is a file whose length is known."""
        status = os.fstat(self.file.fileno())
        is_file = stat.S_ISREG(status.st_mode)
        if is_file and status.st_size - self.file.tell() < self.unread:
            raise ValueError(TRUNCATED)
        return is_file

    def _read(self, most: int) -> bytes:
        data = self.file.read(count := min(most, self.unread))
        if len(data) < count:
            raise ValueError(TRUNCATED)
        self.unread -= count
        return data

    def _rows(self) -> Rows:
        self._check_length()
        full = np.uint8 if 255 % self.maximum == 0 else np.uint16
        scale = np.linspace(0, np.iinfo(full).max, self.maximum + 1).round().astype(full)
        while self.unread:
            samples = np.frombuffer(
                self._read(self.row_bytes * strip_rows(self.row_bytes)), self.dtype
            )
            if self.is_bits:
                samples = np.unpackbits(
                    ~samples.reshape(-1, self.row_bytes), axis=1, count=self.width
                )
            if self.maximum not in (255, 65535):
                if samples.max() > self.maximum:
                    raise ValueError(
                        f"the file is corrupt: a sample is over its maximum, {self.maximum}"
                    )
                samples = scale[samples]
            yield samples.astype(full, copy=False).reshape(-1, self.width, self.depth)

    def _image(self) -> Any:
        from gpuhalftone.pages import vips

        return vips.from_array(np.concatenate(list(self._rows())))
