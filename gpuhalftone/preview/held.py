"""A source that is decoded once, however often its options change."""

import bisect
import mmap
import threading
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from gpuhalftone.errors import HalftoneError, OptionError, file_errors
from gpuhalftone.formats.read import check_page_count, open_document, selected
from gpuhalftone.pages.limits import check_source
from gpuhalftone.pages.page import Canvas, Drawing, Page, Source
from gpuhalftone.request import LimitOptions, Request
from gpuhalftone.system.scratch import scratch_errors, scratch_file

IN_MEMORY_BYTES = 200_000_000
OPENING_OPTIONS = ("renderer", "page_box", "password", "marks", "threads", *LimitOptions.options)
"""Those that a reader looks at. A file is opened again when one of them changes."""
DRAWINGS_KEPT = 2
"""One for the dots, and one for the original."""


class Outdated(HalftoneError):
    """The work is no longer wanted, since the options or the file have changed."""


def kept(arrays: Iterable[np.ndarray], keep_going: Callable[[], None]) -> list[np.ndarray]:
    """Reads all the arrays. Those past a budget lie in a temporary file that has no name."""
    held, size = [], 0
    spilled: list[tuple[tuple[int, ...], np.dtype, int]] = []
    with ExitStack() as stack:
        for array in arrays:
            keep_going()
            if (size := size + array.nbytes) <= IN_MEMORY_BYTES:
                held.append(array)
                continue
            if not spilled:
                file = stack.enter_context(scratch_file())
            spilled.append((array.shape, array.dtype, file.tell()))
            file.write(np.ascontiguousarray(array).data)
        if spilled:
            with scratch_errors():
                file.flush()
                memory = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY)
            held += [np.ndarray(shape, dtype, memory, start) for shape, dtype, start in spilled]
    return held


class HeldBands:
    """A stream of bands, whose rows can then be read in any order."""

    def __init__(self, bands: Iterable[np.ndarray], keep_going: Callable[[], None]) -> None:
        self._bands = kept(bands, keep_going)
        self._tops = np.cumsum([0, *(band.shape[1] for band in self._bands)]).tolist()
        self.height: int = self._tops[-1]

    def rows(self, first: int, end: int) -> np.ndarray:
        places = range(bisect.bisect(self._tops, first) - 1, bisect.bisect_left(self._tops, end))
        parts = [
            self._bands[at][:, max(first - self._tops[at], 0) : end - self._tops[at]]
            for at in places
        ]
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)


class HeldSource:
    """An open file, with the pixels of the page that is being looked at."""

    def __init__(self, path: Path, label: str, keep_going: Callable[[], None]) -> None:
        self.path, self.label, self._keep_going = path, label, keep_going
        self._lock, self._open = threading.RLock(), ExitStack()
        self._count: int | None = None
        self._key: object = None
        self._page: Source | None = None
        self._drawn: dict[Canvas, Page] = {}

    def page_numbers(self, request: Request) -> list[int]:
        """Returns those of the pages that the request asks for."""
        with self._lock, file_errors(self.label):
            if self._count is None:
                if self.path.exists() and not (self.path.is_file() or self.path.is_dir()):
                    raise OptionError(f"{self.label}: the preview reads files, not pipes")
                with open_document(self.path, request.but(threads=1)) as pages:
                    self._count = sum(1 for _ in pages)
            check_page_count(self._count, request)
            return list(filter(request.wants_page, range(1, self._count + 1)))

    def page(self, number: int, request: Request) -> Source:
        """Returns a page, whose strips and drawings are read from memory after the first time."""
        key = number, [getattr(request, name) for name in OPENING_OPTIONS]
        with self._lock, file_errors(self.label):
            if key != self._key or not self._page:
                self.close()
                pages = self._open.enter_context(open_document(self.path, request))
                _, page = next(selected(pages, request.but(pages=((number, number),))))
                check_source(page, request)
                if isinstance(page, Drawing):
                    self._page = replace(page, draw=partial(self._draw, page, key))
                else:
                    self._page = self._decoded(page)
                self._key = key
            return self._page if isinstance(self._page, Drawing) else _afresh(self._page)

    def _draw(self, drawing: Drawing, key: Any, canvas: Canvas) -> Page:
        with self._lock:
            if key != self._key:
                raise Outdated
            page = self._drawn.pop(canvas, None)
            if len(self._drawn) == DRAWINGS_KEPT:
                del self._drawn[next(iter(self._drawn))]
            self._drawn[canvas] = page or self._decoded(drawing.draw(canvas))
            return _afresh(self._drawn[canvas])

    def _decoded(self, page: Page) -> Page:
        return replace(page, strips=kept(page.strips(), self._keep_going).__iter__, held_bytes=0)

    def close(self) -> None:
        with self._lock:
            self._key, self._page, self._drawn = None, None, {}
            self._open.close()


def _afresh(page: Page) -> Page:
    """Returns a copy of a page for one job. Each job adds late notes of its own."""
    return replace(page, late_notes=list(page.late_notes))
