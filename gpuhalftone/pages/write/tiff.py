"""TIFF: strips that are compressed side by side, and a directory for each page.

libvips writes only pages of one size and gives each a resolution, so the directories are made here.
"""

import struct
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from fractions import Fraction
from typing import BinaryIO

import numpy as np

from gpuhalftone.errors import OptionError
from gpuhalftone.pages.settings import Settings
from gpuhalftone.pages.write import strips
from gpuhalftone.pages.write.sheet import Sheet, Writer

COMPRESSIONS = {"none": 1, "group4": 4, "lzw": 5, "deflate": 8, "packbits": 32773}
SHORT, LONG, RATIONAL, LONG8 = (3, "H"), (4, "I"), (5, "I"), (16, "Q")
STRIP_PIXELS = 1 << 20
CLASSIC_BYTES = 2**32 - 2**26
"""A longer file is BigTIFF. The rest of the 4 GB is for the directories."""

Tags = dict[int, tuple[tuple[int, str], list[int]]]


class TiffWriter(Writer):
    def __init__(self, file: BinaryIO, settings: Settings, threads: int) -> None:
        super().__init__(file, settings, threads)
        self._pages: list[tuple[Tags, list[int], list[int]]] = []
        self._pool = ThreadPoolExecutor(threads)
        self._compressing: deque[Future[bytes]] = deque()
        file.write(bytes(16))  # room for either kind of header

    def begin(self, sheet: Sheet) -> None:
        super().begin(sheet)
        settings, grey = self.settings, sheet.color == "gray"
        self._bits = sheet.bits(settings.bits, (1, 2, 4, 8) if grey else (8,))
        self._compression = settings.compression or ("group4" if self._bits == 1 else "lzw")
        if self._compression == "group4" and self._bits > 1:
            hint = "" if grey else ", or put {ink} in the output's name for a file for each plate"
            raise OptionError(f"Group 4 holds one plane of 1 bit; use lzw or deflate{hint}")
        min_is_white = (
            settings.photometric == "min-is-white" if settings.photometric else self._bits == 1
        )
        self._zero_is_white = min_is_white if grey else sheet.color == "cmyk"
        self._strip_rows = min(sheet.height, max(8, STRIP_PIXELS // sheet.width))
        if settings.single_strip:
            self._strip_rows = sheet.height
        self._rows: list[np.ndarray] = []
        tags: Tags = {
            256: (LONG, [sheet.width]),
            257: (LONG, [sheet.height]),
            258: (SHORT, [self._bits] * sheet.channels),
            259: (SHORT, [COMPRESSIONS[self._compression]]),
            262: (SHORT, [{"gray": int(not min_is_white), "rgb": 2, "cmyk": 5}[sheet.color]]),
            277: (SHORT, [sheet.channels]),
            278: (LONG, [self._strip_rows]),
            284: (SHORT, [1]),  # interleaved
        }
        if sheet.dpi:
            across, down = (
                list(Fraction(dpi).limit_denominator(10_000).as_integer_ratio())
                for dpi in sheet.dpi
            )
            tags |= {282: (RATIONAL, across), 283: (RATIONAL, down), 296: (SHORT, [2])}  # per inch
        self._pages.append((tags, [], []))

    def add(self, band: np.ndarray) -> None:
        self._rows.append(self.sheet.samples(band, self._bits, self._zero_is_white))
        if sum(map(len, self._rows)) >= self._strip_rows:
            rows = np.concatenate(self._rows)
            whole = len(rows) - len(rows) % self._strip_rows
            for top in range(0, whole, self._strip_rows):
                self._compress(rows[top : top + self._strip_rows])
            self._rows = [rows[whole:]]

    def end(self) -> None:
        if len(rows := np.concatenate(self._rows)):
            self._compress(rows)
        self._write_strips(leave=0)

    def _compress(self, rows: np.ndarray) -> None:
        self._compressing.append(
            self._pool.submit(strips.compress, rows, self.sheet.width, self._compression)
        )
        self._write_strips(leave=8 * self.threads)

    def _write_strips(self, leave: int) -> None:
        _, offsets, lengths = self._pages[-1]
        while len(self._compressing) > leave:
            offsets.append(self.file.tell())
            lengths.append(self.file.write(self._compressing.popleft().result()))

    def close(self) -> None:
        self._pool.shutdown()
        big, following = self.file.tell() > CLASSIC_BYTES, 0
        for tags, offsets, lengths in reversed(self._pages):
            kind = LONG8 if big else LONG
            following = self._directory(
                tags | {273: (kind, offsets), 279: (kind, lengths)}, following, big
            )
        self.file.seek(0)
        self.file.write(
            struct.pack("<2sHHHQ", b"II", 43, 8, 0, following)
            if big
            else struct.pack("<2sHI", b"II", 42, following)
        )

    def _directory(self, tags: Tags, following: int, big: bool) -> int:
        word, count, room = ("Q", "Q", 8) if big else ("I", "H", 4)
        self.file.write(bytes(self.file.tell() % 2))
        entries = [struct.pack(f"<{count}", len(tags))]
        for tag, (kind, numbers) in sorted(tags.items()):
            data = struct.pack(f"<{len(numbers)}{kind[1]}", *numbers)
            field = data if len(data) <= room else struct.pack(f"<{word}", self.file.tell())
            self.file.write(data if len(data) > room else b"")
            length = 1 if kind is RATIONAL else len(numbers)
            entries.append(struct.pack(f"<HH{word}{room}s", tag, kind[0], length, field))
        start = self.file.tell()
        self.file.writelines([*entries, struct.pack(f"<{word}", following)])
        return start
