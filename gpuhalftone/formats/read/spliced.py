"""A file as a decoder should see it: stretches of the real one, and bytes of our own between."""

import bisect
import io
import itertools
import os
from collections.abc import Iterable
from typing import Any

from gpuhalftone.formats.read.stored import Stored

Part = bytes | range
"""Bytes of our own, or offsets in the file."""


class Spliced(io.RawIOBase):
    def __init__(self, path: Stored, parts: Iterable[Part] | None = None) -> None:
        self._file = path.open("rb", buffering=0)
        self._parts: list[Part] = []
        for part in parts or [range(self._file.seek(0, os.SEEK_END))]:
            last = self._parts[-1] if self._parts else None
            if isinstance(last, range) and isinstance(part, range) and last.stop == part.start:
                self._parts[-1] = range(last.start, part.stop)
            else:
                self._parts.append(part)
        self._ends = list(itertools.accumulate(map(len, self._parts)))
        self._place = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._place = max(0, offset + (0, self._place, self._ends[-1])[whence])
        return self._place

    def readinto(self, buffer: Any) -> int:
        index = bisect.bisect_right(self._ends, self._place)
        if index == len(self._parts):
            return 0
        wanted = self._parts[index][self._place - self._ends[index] :][: len(buffer)]
        if isinstance(wanted, range):
            self._file.seek(wanted.start)
            wanted = self._file.read(len(wanted))
        buffer[: len(wanted)] = wanted
        self._place += len(wanted)
        return len(wanted)

    def close(self) -> None:
        if hasattr(self, "_file"):
            self._file.close()
        super().close()
