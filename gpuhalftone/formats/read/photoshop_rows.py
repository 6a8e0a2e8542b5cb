"""Decodes some rows of a Photoshop file's flattened picture.

psd-tools decodes all the channels as one image, and refuses that when a PSB makes it too tall.
"""

import zlib
from typing import Any

import numpy as np
from psd_tools.compression import decompress
from psd_tools.constants import Compression

from gpuhalftone.operations.numbers import ceil_div


class StoredRows:
    """The rows of every channel, one channel after another."""

    def __init__(self, document: Any) -> None:
        self._header = header = document.header
        self._coding, data = document.image_data.compression, document.image_data.data
        self._row_bytes = ceil_div(header.width * header.depth, 8)
        rows = header.channels * header.height
        self._lengths = np.full(rows, self._row_bytes)
        if self._coding == Compression.RLE:
            self._lengths = np.frombuffer(data, f">u{2 * header.version}", rows)
        elif self._coding != Compression.RAW:
            data = zlib.decompressobj().decompress(data, rows * self._row_bytes)
        start = self._lengths.nbytes if self._coding == Compression.RLE else 0
        self._data, self._starts = data, np.cumsum([start, *self._lengths.tolist()])
        if self._starts[-1] > len(data):
            raise EOFError("its last rows are missing")

    def planes(self, top: int, end: int) -> np.ndarray:
        """Returns channels x rows x samples. Bits stay packed."""
        header = self._header
        firsts = range(0, header.channels * header.height, header.height)
        data = b"".join(self._decoded(first + top, first + end) for first in firsts)
        dtype = {16: ">u2", 32: ">f4"}.get(header.depth, "u1")
        return np.frombuffer(data, dtype).reshape(header.channels, end - top, -1)

    def _decoded(self, first: int, end: int) -> bytes:
        header, rows = self._header, end - first
        data: bytes = self._data[self._starts[first] : self._starts[end]]
        # Bits go as whole bytes, since an older psd-tools drops a row's last few.
        width, depth = (self._row_bytes, 8) if header.depth == 1 else (header.width, header.depth)
        if self._coding == Compression.RLE:
            data = self._lengths[first:end].tobytes() + data
        elif self._coding == Compression.ZIP_WITH_PREDICTION:
            data = zlib.compress(data, 0)  # only from there can its prediction be undone
        else:
            return data
        return bytes(decompress(data, self._coding, width, rows, depth, header.version))
