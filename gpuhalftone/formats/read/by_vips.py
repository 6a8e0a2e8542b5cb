"""Streams pixels from one of libvips's decoders.

A decoder reports lost pixels as a warning, so any but a known harmless one is an error.
libvips gives only the words of a warning, so they are matched here. Unknown words refuse a file,
and never pass it; `tests/formats/test_libraries.py` fails if a library rewords them.
"""

import logging
import re
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from gpuhalftone.errors import ContentError
from gpuhalftone.formats.read.spliced import Part, Spliced
from gpuhalftone.formats.read.stored import Stored
from gpuhalftone.pages.page import Strips, strip_rows
from gpuhalftone.system import libvips

FIRST_ROWS = 16
HARMLESS = (
    r"(?i)extraneous bytes before marker 0x(?!d[0-7])|Invalid SOS parameters|unknown JFIF revision"
    r"|Unknown Adobe color transform|Old-style LZW|old-style JPEG|JPEG strip size exceeds"
    r"|subsampling|sampling factors|progressive mode|to avoid buffer overrun|legacy Deflate"
    r"|not terminated with EOI|Nonstandard tile|Too much image data|Extra compressed data"
)
BAD_FAX_ROW = (
    r"(?:Premature EOL|Line length mismatch|Bad code word|Uncompressed data.*)"
    r" at (line \d+ of \w+ \d+)"
)
MOST_WARNINGS = 5000
NO_CAUSE = r"unable to |error in tile|read error|out of order read|^$|^read gave \d+ warn"


class _Warnings(logging.Handler):
    """What libvips has logged on this thread. Its errors often leave the cause out."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self._own = threading.local()

    def emit(self, record: logging.LogRecord) -> None:
        if len(heard := vars(self._own).setdefault("heard", [])) < MOST_WARNINGS:
            heard.append(record.getMessage().removeprefix("VIPS: "))

    def take(self) -> list[str]:
        return list(vars(self._own).pop("heard", []))


_warnings = _Warnings()
logging.getLogger("pyvips").addHandler(_warnings)


class _OnlyHarmless(Exception):
    pass


@dataclass
class Decoder:
    """It opens its file only while it reads, and goes on from where it stopped."""

    path: Stored
    kind: str
    parts: Sequence[Part] | None = None
    bad_rows: set[str] | None = None
    """If it is given, it gains a fax's damaged rows, which are then no error."""
    _strict: bool = field(default=True, init=False)

    @contextmanager
    def opened(self, **options: Any) -> Iterator[libvips.Image]:
        vips = libvips.library()
        if self.kind in ("tiff", "jpeg", "png"):
            options["unlimited"] = True  # we have limits of our own
        with Spliced(self.path, self.parts) as file, self._explained():
            source = vips.SourceCustom()
            source.on_read(file.read)
            source.on_seek(file.seek)
            load = getattr(vips.Image, f"{self.kind}load_source")
            yield load(
                source,
                access="sequential",
                fail_on="warning" if self._strict else "error",
                **options,
            )

    def header(self, *names: str, **options: Any) -> list[Any]:
        """Reads the named fields of the header. One that the file lacks is None."""
        try:
            with self.opened(**options) as image:
                return [image.get(name) if image.get_typeof(name) else None for name in names]
        except _OnlyHarmless:
            return self.header(*names, **options)

    def strips(self, rows: int | None = None, **options: Any) -> Strips:
        top = 0
        while True:
            try:
                with self.opened(**options) as image:
                    region = libvips.library().Region.new(image)
                    step = rows or strip_rows(image.width * image.bands)
                    while top < image.height:
                        # The first is short, so that work on it can start.
                        wanted = step if top or rows else min(step, FIRST_ROWS)
                        strip = libvips.fetch(image, region, top, min(wanted, image.height - top))
                        if not self._strict:
                            self._check(_warnings.take())
                        yield strip
                        top += len(strip)
                return
            except _OnlyHarmless:
                continue

    @contextmanager
    def _explained(self) -> Iterator[None]:
        _warnings.take()
        libvips.forget_errors()
        try:
            yield
        except libvips.library().Error as error:
            said = [*_warnings.take(), *(error.detail or "").splitlines()]
            self._check(said)
            if not (self._strict and (self.bad_rows or re.search(HARMLESS, " ".join(said)))):
                raise ContentError(
                    f"the {self.kind.upper()} data is truncated or corrupt"
                ) from None
            self._strict = False
            raise _OnlyHarmless from None

    def _check(self, said: list[str]) -> None:
        for message in (re.sub(r"^(\w+: )+", "", line.strip()) for line in said):
            if self.bad_rows is not None and (row := re.search(BAD_FAX_ROW, message)):
                self.bad_rows.add(row[1])
            elif not (re.search(HARMLESS, message) or re.search(NO_CAUSE, message)):
                raise ContentError(f"the {self.kind.upper()} data cannot be read whole: {message}")
