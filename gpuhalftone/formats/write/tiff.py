"""TIFF: strips that are compressed side by side, and a directory for each page.

libvips writes only pages of one size and gives each a resolution, so the directories are made here.
"""

import io
import shutil
import sys
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, nullcontext
from dataclasses import dataclass, field
from functools import partial
from typing import IO

import numpy as np

from gpuhalftone.colour.models import Model
from gpuhalftone.errors import OptionError
from gpuhalftone.formats.tiff_tags import (
    ASCII,
    LONG,
    LONG8,
    RATIONAL,
    SHORT,
    Field,
    Flavour,
    Photometric,
    Tag,
    Tags,
)
from gpuhalftone.formats.write.sheet import DEPTHS, Sheet, Writer
from gpuhalftone.formats.write.tiff_strips import compress
from gpuhalftone.notes import FileNote, Warn
from gpuhalftone.request import Request
from gpuhalftone.system.scratch import scratch_errors, spool_file

AUTO_CANDIDATES = ("none", "group4", "deflate", "lzw")
COMPRESSIONS = {"none": 1, "group4": 4, "lzw": 5, "deflate": 8, "packbits": 32773}
STRIP_PIXELS = 1 << 21
STRIPS_AT_ONCE = 4
"""Handing work to a thread costs as much as coding a strip of text does."""
CLASSIC_BYTES = 2**32 - 2**26
"""A longer file is BigTIFF. The rest of the 4 GB is for the directories."""
HEADER_ROOM = 16
CANDIDATE_BYTES = 1 << 22
"""Of each coding that `auto` tries, this much waits in memory, and the rest on disk."""


def _strip_rows(width: int) -> int:
    """Returns a power of two, so that strips fall within bands and need no joining."""
    return 1 << max(STRIP_PIXELS // width, 8).bit_length() - 1


def _as_ratio(dpi: float) -> tuple[int, int]:
    if dpi == int(dpi):
        return int(dpi), 1
    from fractions import Fraction  # which is slow to import

    return Fraction(dpi).limit_denominator(10_000).as_integer_ratio()


@dataclass
class _Coding:
    """A page's strips in one compression."""

    compression: str
    file: IO[bytes]
    lengths: list[int] = field(default_factory=list)


class TiffWriter(Writer):
    seeks = True

    def __init__(self, file: IO[bytes], request: Request, warn: Warn) -> None:
        super().__init__(file, request, warn)
        self._directories: list[Tags] = []
        self._threads = request.cores
        self._pool = ThreadPoolExecutor(self._threads)
        self._compressing: deque[tuple[_Coding, Callable[[], list[bytes]]]] = deque()
        self._spools = ExitStack()
        file.write(bytes(HEADER_ROOM))

    def begin(self, sheet: Sheet) -> None:
        super().begin(sheet)
        self._bits = sheet.bits(self.request.bits, DEPTHS if sheet.channels == 1 else (8,))
        self._photometric = self._choose_photometric()
        self._strip_rows = (
            sheet.height
            if self.request.single_strip
            else min(sheet.height, _strip_rows(sheet.width))
        )
        self._rows: list[np.ndarray] = []
        self._start = self.file.tell()
        compressions = self._compressions()
        self._zero_is_white = self._photometric in (Photometric.MIN_IS_WHITE, Photometric.SEPARATED)
        self._takes_dots = compressions == ["group4"] and sheet.levels == 2 and not sheet.palette
        room = sys.maxsize if isinstance(self.file, io.BytesIO) else CANDIDATE_BYTES
        competing = len(compressions) > 1
        self._codings = [
            _Coding(
                compression,
                self._spools.enter_context(spool_file(room)) if competing else self.file,
            )
            for compression in compressions
        ]

    def _choose_photometric(self) -> Photometric:
        if self.sheet.palette:
            return Photometric.PALETTE
        if self.sheet.color != Model.GREY:
            if self.request.photometric:
                self.warn(FileNote("photometric had no effect: it is for grey output and plates"))
            return Photometric.RGB if self.sheet.color == Model.RGB else Photometric.SEPARATED
        wanted = self.request.photometric or ("min-is-white" if self._bits == 1 else "min-is-black")
        return Photometric[wanted.upper().replace("-", "_")]

    def _compressions(self) -> list[str]:
        is_bilevel, wanted = self._bits == 1 and not self.sheet.palette, self.request.compression
        if wanted == "auto":
            return [name for name in AUTO_CANDIDATES if is_bilevel or name != "group4"]
        if wanted == "group4" and self._bits > 1:
            advice = "use lzw or deflate"
            if self.sheet.channels > 1:
                advice += ", or put {ink} in the output's name for a file for each plate"
            raise OptionError(f"Group 4 holds one plane of 1 bit; {advice}")
        return [wanted or ("group4" if is_bilevel else "lzw")]

    def add(self, band: np.ndarray) -> None:
        self._rows.append(
            band[0]
            if self._takes_dots
            else self.sheet.samples(band, self._bits, self._zero_is_white)
        )
        if sum(map(len, self._rows)) >= self._strip_rows:
            rows = self._rows[0] if len(self._rows) == 1 else np.concatenate(self._rows)
            whole = len(rows) - len(rows) % self._strip_rows
            step = self._strip_rows * STRIPS_AT_ONCE
            for top in range(0, whole, step):
                self._compress(rows[top : min(top + step, whole)])
            self._rows = [rows[whole:]] if whole < len(rows) else []

    def end(self) -> None:
        if self._rows:
            self._compress(np.concatenate(self._rows))
        self._write_strips(leave=0)
        best = min(self._codings, key=lambda coding: sum(coding.lengths))
        with self._spools:
            if best.file is not self.file:
                best.file.seek(0)
                shutil.copyfileobj(best.file, self.file)
        self._directories.append(self._tags(best))

    def _compress(self, rows: np.ndarray) -> None:
        inverts = self._takes_dots and self._zero_is_white
        for coding in self._codings:
            how = self.sheet.width, coding.compression, self._strip_rows, inverts
            work = partial(compress, rows, *how)
            coded = self._pool.submit(work).result if self._threads > 1 else work
            self._compressing.append((coding, coded))
        self._write_strips(leave=3 * self._threads)

    def _write_strips(self, leave: int) -> None:
        while len(self._compressing) > leave:
            coding, coded = self._compressing.popleft()
            strips = coded()
            with nullcontext() if coding.file is self.file else scratch_errors():
                coding.lengths += map(coding.file.write, strips)

    def _tags(self, coding: _Coding) -> Tags:
        sheet = self.sheet
        tags = Tags(
            {
                Tag.WIDTH: Field.of(LONG, sheet.width),
                Tag.HEIGHT: Field.of(LONG, sheet.height),
                Tag.BITS: Field.of(SHORT, [self._bits] * sheet.channels),
                Tag.COMPRESSION: Field.of(SHORT, COMPRESSIONS[coding.compression]),
                Tag.PHOTOMETRIC: Field.of(SHORT, self._photometric),
                Tag.STRIP_OFFSETS: Field.of(LONG8, np.cumsum([self._start, *coding.lengths[:-1]])),
                Tag.SAMPLES: Field.of(SHORT, sheet.channels),
                Tag.STRIP_ROWS: Field.of(LONG, self._strip_rows),
                Tag.STRIP_BYTES: Field.of(LONG8, coding.lengths),
                Tag.PLANAR: Field.of(SHORT, 1),  # interleaved
            }
        )
        if sheet.palette:
            colours = np.pad(
                sheet.colour_map.T, ((0, 0), (0, 2**self._bits - len(sheet.colour_map)))
            )
            tags[Tag.COLOUR_MAP] = Field.of(SHORT, colours.ravel() * np.uint16(257))
        if sheet.label:
            name = sheet.label.ink.encode("ascii", "replace")
            for tag, text in (Tag.DESCRIPTION, sheet.label.line()), (Tag.PAGE_NAME, name):
                tags[tag] = Field.of(ASCII, [*text, 0])
        if sheet.dpi:
            for tag, dpi in zip((Tag.X_RESOLUTION, Tag.Y_RESOLUTION), sheet.dpi, strict=True):
                tags[tag] = Field.of(RATIONAL, _as_ratio(dpi))
            tags[Tag.RESOLUTION_UNIT] = Field.of(SHORT, 2)  # per inch
        return tags

    def close(self) -> None:
        self._pool.shutdown()
        flavour, following = Flavour("<", big=self.file.tell() > CLASSIC_BYTES), 0
        for tags in reversed(self._directories):
            if not flavour.big:
                tags |= {
                    tag: Field(LONG, each.values)
                    for tag, each in tags.items()
                    if each.type == LONG8
                }
            block, following = flavour.directory(tags, self.file.tell(), following)
            self.file.write(block)
        self.file.seek(0)
        self.file.write(flavour.header(following))
