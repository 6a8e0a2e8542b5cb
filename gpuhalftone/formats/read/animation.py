"""GIF and WebP. Each frame is a page."""

from functools import partial

from gpuhalftone.colour.inks import RGB
from gpuhalftone.engine.turning import Turn
from gpuhalftone.formats.read import Opener
from gpuhalftone.formats.read.by_vips import Decoder
from gpuhalftone.formats.read.stored import Stored
from gpuhalftone.pages.lengths import MM_PER_INCH
from gpuhalftone.pages.page import Page, Strips, tidy_resolution

FIELDS = (
    "width",
    "height",
    "bands",
    "n-pages",
    "orientation",
    "resolution-unit",
    "xres",
    "yres",
    "icc-profile-data",
)


class _Frames:
    """A frame builds on the one before, so one decoder serves all that are read in order."""

    def __init__(self, decoder: Decoder, height: int) -> None:
        self._start = partial(decoder.strips, height, n=-1)
        self._frames, self._next = self._start(), 0

    def strips(self, index: int) -> Strips:
        if index < self._next:
            self._frames, self._next = self._start(), 0
        while self._next <= index:
            frame, self._next = next(self._frames), self._next + 1
        yield frame


def pages(path: Stored, kind: str) -> list[Opener]:
    decoder = Decoder(path, kind)
    width, height, bands, count, orientation, unit, across, down, profile = decoder.header(*FIELDS)
    frames = _Frames(decoder, height)
    return [
        partial(
            Page,
            width,
            height,
            tidy_resolution((across * MM_PER_INCH, down * MM_PER_INCH)) if unit else None,
            RGB,
            partial(frames.strips, index),
            alpha="straight" if bands == 4 else None,
            profile=profile and bytes(profile),
            turn=Turn.of_orientation(orientation or 1),
            held_bytes=width * height * 12,
        )
        for index in range(count or 1)
    ]
