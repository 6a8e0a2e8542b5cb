"""PWG and CUPS raster, as a stream of pages."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gpuhalftone.backends.native.library import codecs
from gpuhalftone.colour.inks import CMYK, GREY, RGB
from gpuhalftone.engine.turning import Turn
from gpuhalftone.errors import ContentError
from gpuhalftone.formats import pwg_header as spaces
from gpuhalftone.formats.pwg_header import FIRST_VERSION_BYTES, HEADER
from gpuhalftone.formats.read.samples import stretched, unpacked
from gpuhalftone.formats.read.stream import TRUNCATED
from gpuhalftone.operations.numbers import ceil_div
from gpuhalftone.pages.limits import check_width
from gpuhalftone.pages.page import Page, Strips, strip_rows, tidy_resolution

COLOURS = {
    spaces.GREY: GREY, spaces.BLACK: GREY, spaces.SGRAY: GREY,
    spaces.RGB: RGB, spaces.SRGB: RGB, spaces.ADOBE_RGB: RGB, spaces.CMYK: CMYK,
}  # fmt: skip
LINE_INCOMPLETE, LINE_OVERRUN = -1, -2
BLANK_REST = 128


class _Input:
    """A run-length line's length is known only when it has been read, so bytes wait here."""

    def __init__(self, file: Any) -> None:
        self._file, self.waiting = file, np.zeros(0, np.uint8)

    def read_more(self) -> bool:
        data = self._file.read1(1 << 20)
        self.waiting = np.concatenate([self.waiting, np.frombuffer(data, np.uint8)])
        return bool(data)

    def take(self, count: int) -> np.ndarray:
        while len(self.waiting) < count:
            if not self.read_more():
                raise ContentError(TRUNCATED)
        taken, self.waiting = self.waiting[:count], self.waiting[count:]
        return taken


def pages(file: Any, mark: bytes) -> Iterator["_StreamedPage"]:
    stream = _Input(file)
    while len(stream.waiting) or stream.read_more():
        yield (raster := _StreamedPage(stream, mark))
        for _ in raster.lines:
            pass


def expand_line(data: np.ndarray, line: np.ndarray, unit: int, blank: int) -> int:
    """Returns the bytes of `data` that it took. This is for an install with no compiler."""
    taken = filled = 0
    while filled < len(line):
        if taken >= len(data):
            return LINE_INCOMPLETE
        code, taken = int(data[taken]), taken + 1
        if code == BLANK_REST:
            line[filled:] = blank
            break
        length = (code + 1 if code < BLANK_REST else 257 - code) * unit
        given = unit if code < BLANK_REST else length
        if filled + length > len(line):
            return LINE_OVERRUN
        if taken + given > len(data):
            return LINE_INCOMPLETE
        line[filled : filled + length].reshape(-1, given)[:] = data[taken : taken + given]
        taken, filled = taken + given, filled + length
    return taken


class _StreamedPage:
    def __init__(self, stream: _Input, mark: bytes) -> None:
        self._stream, self._order = stream, ">" if mark.startswith(b"Ra") else "<"
        size = FIRST_VERSION_BYTES if b"t" in mark else HEADER.itemsize
        data = stream.take(size).tobytes().ljust(HEADER.itemsize, b"\0")
        self._header = np.frombuffer(data, HEADER.newbyteorder(self._order))[0]  # type: ignore[arg-type]
        self._width, self._height, self._bits, self._pixel_bits, self._line_bytes, self._space = (
            int(self._header[name])
            for name in ("width", "height", "colour_bits", "pixel_bits", "line_bytes", "space")
        )
        self._check()
        self.lines = (
            self._coded_lines()
            if b"2" in mark
            else (stream.take(self._line_bytes) for _ in range(self._height))
        )

    def _check(self) -> None:
        if not (self._width and self._height and self._bits in (1, 2, 4, 8, 16)):
            raise ContentError("the raster header is corrupt: it has no size, or an unknown depth")
        if self._space not in COLOURS:
            raise ContentError(
                f"the raster's colour space is {self._space}; send grey, black, RGB or CMYK"
            )
        colours = len(COLOURS[self._space])
        if self._header["order"] and colours > 1:
            raise ContentError("the raster's colours are in bands or planes; send them interleaved")
        slots = 4 if colours == 3 and self._bits < 8 else colours  # such RGB has a spare first
        check_width(self._width)
        line_bytes = ceil_div(self._width * self._pixel_bits, 8)
        if self._pixel_bits != slots * self._bits or self._line_bytes != line_bytes:
            raise ContentError("the raster header is corrupt: its sizes do not agree")

    def __call__(self) -> Page:
        dpi = tidy_resolution(self._header["dpi"].tolist())
        is_pwg = self._header["mark"] == spaces.PWG_MARK
        kept = spaces.PWG_TICKET if is_pwg else spaces.TICKET
        ticket = {name: self._header[name].tolist() for name in kept}
        across, down = ticket.get("feed_directions", (1, 1))  # a sheet's back may come turned
        return Page(
            self._width,
            self._height,
            dpi,
            COLOURS[self._space],
            self._strips,
            turn=Turn(mirrored=across == -1, upside_down=down == -1),
            ticket=ticket,
        )

    def _coded_lines(self) -> Iterator[np.ndarray]:
        expand = native.expand_raster_line if (native := codecs()) else expand_line
        unit = ceil_div(self._pixel_bits, 8)
        blank = 0 if self._space in (spaces.BLACK, spaces.CMYK) else 255
        stream, left = self._stream, self._height
        while left:
            repeats, line = int(stream.take(1)[0]) + 1, np.empty(self._line_bytes, np.uint8)
            while (taken := expand(stream.waiting, line, unit, blank)) == LINE_INCOMPLETE:
                if not stream.read_more():
                    raise ContentError(TRUNCATED)
            if taken == LINE_OVERRUN or repeats > left:
                raise ContentError("the raster is corrupt: a run goes past the edge of the page")
            stream.take(taken)
            left -= repeats
            yield from [line] * repeats

    def _strips(self) -> Strips:
        slots = self._pixel_bits // self._bits
        channels = len(COLOURS[self._space])  # any padding comes before them
        step = strip_rows(self._width * slots)
        for top in range(0, self._height, step):
            rows = np.stack([next(self.lines) for _ in range(min(step, self._height - top))])
            if self._bits < 8:
                rows = stretched(unpacked(rows, self._width * slots, self._bits), 2**self._bits - 1)
            elif self._bits == 16:
                rows = rows.view(f"{self._order}u2").astype(np.uint16)
            pixels = rows.reshape(len(rows), self._width, slots)[..., -channels:]
            yield ~pixels if self._space == spaces.BLACK else pixels
