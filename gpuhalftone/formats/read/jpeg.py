"""JPEG. Its header is tidied, since libjpeg warns alike of harmless quirks and lost pixels."""

import os
import re
import struct
from collections.abc import Iterator
from typing import BinaryIO

from gpuhalftone.colour.inks import Inks
from gpuhalftone.engine.turning import Turn
from gpuhalftone.errors import ContentError
from gpuhalftone.formats.read import Opener
from gpuhalftone.formats.read.by_vips import Decoder
from gpuhalftone.formats.read.spliced import Part
from gpuhalftone.formats.read.stored import Stored
from gpuhalftone.pages.lengths import MM_PER_INCH
from gpuhalftone.pages.page import Page, tidy_resolution

START_OF_SCAN, JFIF, COMMENT = 0xDA, 0xE0, 0xFE
SEQUENTIAL_FRAMES = (0xC0, 0xC1)
FRAMES = (*SEQUENTIAL_FRAMES, 0xC2, 0xC9, 0xCA)
UNKNOWN_HEIGHTS = (b"\0\0", b"\xff\xff")
TAIL_BYTES = 64
WHOLE_SPECTRUM = b"\x00\x3f\x00"
END_OF_IMAGE = b"\xff\xd9"
WANTED_METADATA = (b"JFIF\0", b"Exif\0", b"ICC_PROFILE\0", b"Adobe")
FIELDS = (
    "width",
    "height",
    "bands",
    "orientation",
    "resolution-unit",
    "xres",
    "yres",
    "icc-profile-data",
    "jpeg-multiscan",
)


def pages(path: Stored, kind: str) -> list[Opener]:
    return [lambda: _page(path)]


def _page(path: Stored) -> Page:
    with path.open("rb") as file:
        decoder = Decoder(path, "jpeg", list(_tidied(file)))
    width, height, bands, orientation, unit, across, down, profile, whole = decoder.header(*FIELDS)
    # Where the file gives no unit, libvips makes a resolution up.
    dpi = tidy_resolution((across * MM_PER_INCH, down * MM_PER_INCH)) if unit else None
    return Page(
        width,
        height,
        dpi,
        Inks.of_planes(bands),
        decoder.strips,
        profile=profile and bytes(profile),
        turn=Turn.of_orientation(orientation or 1),
        held_bytes=width * height * bands * 2 if whole else 0,
    )


def _tidied(file: BinaryIO) -> Iterator[Part]:
    yield file.read(2)
    segments = [_segment(file)]
    while segments[-1][0] != START_OF_SCAN:
        segments.append(_segment(file))
    data = range(file.tell(), file.seek(0, os.SEEK_END))
    sequential = any(marker in SEQUENTIAL_FRAMES for marker, _ in segments)
    for marker, body in segments:
        if marker == JFIF and body.startswith(b"JFIF\0"):
            body = body[:5] + b"\x01" + body[6:]  # the only version that there is
        elif marker == START_OF_SCAN and sequential:
            body = body[:-3] + WHOLE_SPECTRUM
        elif marker in FRAMES:
            body = body[:1] + _height(file, data, stated=body[1:3]) + body[3:]
        if not JFIF <= marker <= COMMENT or body.startswith(WANTED_METADATA):
            yield struct.pack(">BBH", 0xFF, marker, len(body) + 2) + body
    yield data
    if sequential:  # which then needs no end mark to show that it is whole
        yield END_OF_IMAGE


def _height(file: BinaryIO, data: range, stated: bytes) -> bytes:
    """Returns a frame's true height.

    A sheet-fed scanner learns the height last, and gives it in a DNL marker after the data.
    """
    is_unknown = stated in UNKNOWN_HEIGHTS
    file.seek(data.start if is_unknown else max(data.start, data.stop - TAIL_BYTES))
    ending = b"" if is_unknown else END_OF_IMAGE
    if found := re.search(b"(?s)\xff\xdc\0\x04(..)" + ending, file.read()):
        return found[1]
    if is_unknown:
        raise ContentError("the JPEG's height should follow its data, and the file ends before it")
    return stated


def _segment(file: BinaryIO) -> tuple[int, bytes]:
    """Passes over any stray bytes before it."""
    pair = file.read(2)
    while len(pair) == 2 and (pair[0] != 0xFF or pair[1] in (0, 0xFF)):
        pair = pair[1:] + file.read(1)
    length = int.from_bytes(file.read(2), "big") - 2
    body = file.read(max(length, 0))
    if len(pair) < 2 or len(body) < length:
        raise ContentError("the file is truncated inside its JPEG header")
    return pair[1], body
