"""The boxes that describe an AVIF's pictures, for the little that its decoders do not tell."""

import os
import struct
from collections.abc import Iterator
from contextlib import suppress

from gpuhalftone.formats.read.spliced import Part
from gpuhalftone.formats.read.stored import Stored

HEAD_BYTES = 1 << 22
"""These boxes come before the data, and may hold a large profile."""
FLAGS_BYTES = 4


def _boxes(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Yields each box's name and body."""
    at = 0
    while at + 8 <= len(data):
        size, name = struct.unpack_from(">I4s", data, at)
        yield name, data[at + 8 : at + size]
        at += size if size >= 8 else len(data)


def _box(name: bytes, body: bytes) -> bytes:
    return struct.pack(">I4s", len(body) + 8, name) + body


class Description:
    """Which properties each item has. A file that cannot be followed seems to have none."""

    def __init__(self, path: Stored) -> None:
        with path.open("rb") as file:
            self._head, self._size = file.read(HEAD_BYTES), file.seek(0, os.SEEK_END)
        self._primary, self._links = 0, dict[int, list[int]]()
        with suppress(KeyError, IndexError, struct.error):
            self._meta = dict(_boxes(self._head))[b"meta"]
            boxes = dict(_boxes(self._meta[FLAGS_BYTES:]))
            self._tables = dict(_boxes(boxes[b"iprp"]))
            self._properties = list(_boxes(self._tables[b"ipco"]))
            self._primary = int.from_bytes(boxes[b"pitm"][FLAGS_BYTES:], "big")
            self._links = dict(_links(self._tables[b"ipma"]))

    def _found(self, item: int, name: bytes) -> Iterator[tuple[int, bytes]]:
        for link in self._links.get(item, ()):
            if 0 < (place := link & 0x7FFF) <= len(self._properties):
                own_name, body = self._properties[place - 1]
                if own_name == name:
                    yield link, body

    def own(self, name: bytes, start: bytes = b"") -> bytes:
        """Returns a property of the main picture, after `start`, or nothing."""
        bodies = (body for _, body in self._found(self._primary, name) if body.startswith(start))
        return next(bodies, b"").removeprefix(start)

    def with_sized_alpha(self) -> list[Part] | None:
        """Returns the file with the picture's size given to its alpha, if that lacks one.

        Early writers left it out. The new description goes last, so that no offset changes.
        """
        sizes = [link for link, _ in self._found(self._primary, b"ispe")]
        links = {
            item: sizes + own
            for item, own in self._links.items()
            if any(self._found(item, b"auxC")) and not any(self._found(item, b"ispe"))
        }
        if not links:
            return None
        table = struct.pack(">BxxBI", 1, 1, len(self._links)) + b"".join(
            struct.pack(f">IB{len(own)}H", item, len(own), *own)
            for item, own in (self._links | links).items()
        )
        tables = _box(b"ipco", self._tables[b"ipco"]) + _box(b"ipma", table)
        boxes = dict(_boxes(self._meta[FLAGS_BYTES:])) | {b"iprp": tables}
        meta = self._meta[:FLAGS_BYTES] + b"".join(_box(*each) for each in boxes.items())
        start = self._head.index(self._meta)
        return [range(start - 4), b"free", range(start, self._size), _box(b"meta", meta)]


def _links(table: bytes) -> Iterator[tuple[int, list[int]]]:
    """Yields each item and the places of its properties, as 16 bits with a flag at the top."""
    version, flags, items = struct.unpack_from(">BxxBI", table)
    entry, at = struct.Struct(">IB" if version else ">HB"), 8
    for _ in range(items):
        item, count = entry.unpack_from(table, at)
        links = struct.Struct(f">{count}{'H' if flags & 1 else 'B'}")
        found = links.unpack_from(table, at + entry.size)
        yield item, [link if flags & 1 else (link & 0x80) << 8 | link & 0x7F for link in found]
        at += entry.size + links.size
