"""A file that a reader may open as often as it likes, on disk or in memory."""

import io
from pathlib import Path
from typing import BinaryIO, Literal, NamedTuple


class HeldFile(NamedTuple):
    """A whole file in memory, which can be read as a path can."""

    data: bytes

    def open(self, mode: Literal["rb"], buffering: int = -1) -> BinaryIO:
        return io.BytesIO(self.data)

    def read_bytes(self) -> bytes:
        return self.data


Stored = Path | HeldFile
