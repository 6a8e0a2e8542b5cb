"""PNG and APNG. A decoder is shown only the chunks that hold pixels, so no metadata can stop it."""

import io
import os
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import BinaryIO

from gpuhalftone.colour.inks import GREY, RGB
from gpuhalftone.engine.turning import Turn
from gpuhalftone.errors import ContentError
from gpuhalftone.formats.read import Opener
from gpuhalftone.formats.read.by_vips import Decoder
from gpuhalftone.formats.read.spliced import Part
from gpuhalftone.formats.read.stored import Stored
from gpuhalftone.formats.read.video_colour import in_srgb
from gpuhalftone.formats.tiff_tags import Directories, Tag
from gpuhalftone.pages.lengths import METRES_PER_INCH
from gpuhalftone.pages.page import Page, tidy_resolution

SIGNATURE_BYTES = 8
PIXEL_CHUNKS = (b"IHDR", b"PLTE", b"tRNS", b"IDAT", b"acTL", b"fcTL", b"fdAT")
READ_CHUNKS = (b"IHDR", b"pHYs", b"iCCP", b"eXIf", b"acTL", b"cICP")
END = b"\0\0\0\0IEND\xaeB`\x82"
HAS_COLOUR = 2
CHUNK_FRAME_BYTES = 12
"""A chunk's length, name and checksum."""
LARGEST_PROFILE = 1 << 26


def pages(path: Stored, kind: str) -> list[Opener]:
    parts: list[Part] = [range(SIGNATURE_BYTES)]
    chunks: dict[bytes, bytes] = {}
    with path.open("rb") as file:
        for name, place in _chunks(file):
            if name in PIXEL_CHUNKS:
                parts.append(place)
            if name in READ_CHUNKS:
                chunks[name] = file.read(len(place) - CHUNK_FRAME_BYTES)
    if len(chunks.get(b"IHDR", b"")) != 13:
        raise ContentError("the file is truncated or corrupt: it has no PNG header")
    width, height, colour_type, interlaced = struct.unpack(">IIxBxxB", chunks[b"IHDR"])
    parts.append(END)
    if interlaced or b"acTL" in chunks:  # libvips would use its pool, or give one frame
        from gpuhalftone.formats.read import by_pillow

        return [
            partial(_described, opener, chunks) for opener in by_pillow.pages(path, "Png", parts)
        ]
    inks = RGB if colour_type & HAS_COLOUR else GREY
    decoder = Decoder(path, "png", parts)
    (bands,) = decoder.header("bands")
    page = Page(width, height, None, inks, decoder.strips, alpha=None if bands % 2 else "straight")
    return [partial(_described, lambda: page, chunks)]


def _chunks(file: BinaryIO) -> Iterator[tuple[bytes, range]]:
    """Leaves the file at each chunk's data. The decoder will say if pixels are missing."""
    size, start = file.seek(0, os.SEEK_END), SIGNATURE_BYTES
    while start + CHUNK_FRAME_BYTES <= size:
        file.seek(start)
        length, name = struct.unpack(">I4s", file.read(8))
        if name == b"IEND":
            return
        yield name, range(start, end := min(start + length + CHUNK_FRAME_BYTES, size))
        start = end


def _described(opener: Opener, chunks: dict[bytes, bytes]) -> Page:
    page = opener()
    assert isinstance(page, Page)
    with suppress(KeyError, struct.error):
        across, down, per_metre = struct.unpack(">IIB", chunks[b"pHYs"])
        dpi = (across * METRES_PER_INCH, down * METRES_PER_INCH) if per_metre else None
        page = replace(page, dpi=tidy_resolution(dpi))
    with suppress(KeyError, zlib.error):
        deflated = chunks[b"iCCP"].partition(b"\0")[2][1:]
        page = replace(page, profile=zlib.decompressobj().decompress(deflated, LARGEST_PROFILE))
    with suppress(KeyError, ValueError, StopIteration):
        exif = Directories(io.BytesIO(chunks[b"eXIf"].removeprefix(b"Exif\0\0")))
        page = replace(
            page, turn=Turn.of_orientation(exif.tags(next(exif.offsets())).one(Tag.ORIENTATION, 1))
        )
    if len(code := chunks.get(b"cICP", b"")) == 4:  # which comes before any profile
        return in_srgb(page, code[0], code[1], is_full_range=bool(code[3]))
    return page
