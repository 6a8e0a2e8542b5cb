"""The kinds of file that Pillow decodes, a whole frame at a time."""

import importlib
import io
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

from gpuhalftone.errors import ContentError
from gpuhalftone.formats.read import Opener, picture
from gpuhalftone.formats.read.spliced import Part, Spliced
from gpuhalftone.formats.read.stored import Stored
from gpuhalftone.formats.read.video_colour import in_srgb
from gpuhalftone.pages.page import Page, Strips

TITLES = {"Ppm": "PNM", "Jpeg2K": "JPEG 2000", "Heif": "HEIC"}
HELD_BYTES_A_PIXEL = 12
WARNING_FILTERS = threading.RLock()
"""Two threads in `catch_warnings` at once could leave their filter behind for good."""


def pages(path: Stored, kind: str, parts: Sequence[Part] | None = None) -> list[Opener]:
    frames = _Frames(path, kind, parts)
    with frames.at(0) as opened:
        # Pillow counts an APNG's picture for viewers that lack animation as a frame.
        count = getattr(opened, "n_frames", 1)
        first = int(bool(opened.info.get("default_image")))
    return [partial(frames.page, index) for index in range(first, count)]


def first_page(path: Stored, kind: str, parts: Sequence[Part]) -> Page:
    return _Frames(path, kind, parts).page(0)


def _opener(kind: str) -> Any:
    """Returns the plugin's own class, because `Image.open` has a pixel limit of its own."""
    if kind == "Heif":
        try:
            return importlib.import_module("pillow_heif.as_plugin").HeifImageFile
        except ImportError:
            raise ContentError(
                'this is HEIC, which needs the heic extra: pip install "gpuhalftone[heic]"'
            ) from None
    plugin = importlib.import_module(f"PIL.{kind}ImagePlugin")
    opener = getattr(plugin, f"{kind}ImageFile")
    # Pillow checks that limit again when it crops, as it does between frames. It has no public way
    # to lift it for one file, so `tests/formats/test_libraries.py` guards this private method.
    return type(opener.__name__, (opener,), {"_crop": lambda self, core, box: core.crop(box)})


class _Frames:
    def __init__(self, path: Stored, kind: str, parts: Sequence[Part] | None) -> None:
        self._path, self._kind, self._parts = path, kind, parts
        self._opened: Any = None

    @contextmanager
    def at(self, index: int) -> Iterator[Any]:
        opener = _opener(self._kind)
        with WARNING_FILTERS, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module=r"PIL\.")  # of tags that we do not use
            try:
                if self._opened is None:
                    self._opened = opener(io.BufferedReader(Spliced(self._path, self._parts)))
                self._opened.seek(index)
                yield self._opened
            except (OSError, SyntaxError, ValueError, RuntimeError, EOFError, KeyError) as error:
                title = TITLES.get(self._kind, self._kind.upper())
                raise ContentError(
                    f"the {title} data is truncated, corrupt or of a rare kind ({error})"
                ) from None

    def page(self, index: int) -> Page:
        with self.at(index) as opened:
            page, code = picture.outline(opened), opened.info.get("nclx_profile")
        page = replace(
            page,
            strips=partial(self._strips, index, page),
            held_bytes=page.width * page.height * HELD_BYTES_A_PIXEL,
        )
        if code and not page.profile:  # HEIC
            return in_srgb(page, code["color_primaries"], code["transfer_characteristics"])
        return page

    def _strips(self, index: int, page: Page) -> Strips:
        with self.at(index) as opened:
            pixels = picture.samples(opened, page)
        yield from picture.in_strips(pixels)
