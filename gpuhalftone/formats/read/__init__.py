"""Opens a file, a pipe or standard input as pages."""

import importlib
import io
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import BinaryIO

from gpuhalftone.errors import ContentError, LimitError
from gpuhalftone.formats.read.kinds import HEAD_BYTES, RASTER, RAW_PNM, reader_of
from gpuhalftone.pages.page import Source
from gpuhalftone.pages.settings import Settings
from gpuhalftone.scratch import scratch_errors, scratch_folder

Opener = Callable[[], Source]
Pages = Iterable[Opener]
"""A list, unless it is a stream: then each page must be used before the next is asked for."""


@contextmanager
def open_document(
    path: Path | None, settings: Settings | None = None, threads: int = 1
) -> Iterator[Pages]:
    """Opens a file of any kind that we read, and gives its pages. None is standard input."""
    if path is None and sys.stdin is None:
        raise ContentError("it is closed")
    with ExitStack() as stack:
        # A thread may be left waiting on a pipe, with the lock of its buffer. So the buffer is our
        # own, not that of sys.stdin, and it is the file under it that is closed.
        raw = stack.enter_context(io.FileIO(path or os.dup(sys.stdin.fileno())))
        file = io.BufferedReader(raw)
        yield _pages(file, path, settings or Settings(), threads, stack)


def _pages(
    file: BinaryIO, path: Path | None, settings: Settings, threads: int, stack: ExitStack
) -> Pages:
    head = file.read(2)
    if head in RAW_PNM:
        from gpuhalftone.formats.read import pnm

        return pnm.pages(file, head)
    head += file.read(2)
    if head in RASTER:
        from gpuhalftone.formats.read import pwg

        return pwg.pages(file, head)
    path = path and path.resolve()  # /dev/stdin would mean another file in a helper process
    if not (path and path.is_file()):  # every other kind needs to seek
        path = _copied(head, file, stack.enter_context(scratch_folder()) / "input")
    with path.open("rb") as start:
        reader = reader_of(start.read(HEAD_BYTES))
    if reader.module == "pdf":
        return _pdf_pages(path, settings, threads, stack)
    pages: Pages = importlib.import_module(f"{__name__}.{reader.module}").pages(path, reader.kind)
    return pages


def _pdf_pages(path: Path, settings: Settings, threads: int, stack: ExitStack) -> Pages:
    from gpuhalftone.formats.pdf.helpers import helper

    stack.callback(helper.stop_unused)
    if threads > 1 and "pikepdf" not in sys.modules:  # its import takes as long as their start
        helper.start_early(settings.renderer, threads, path.stat().st_size)
    from gpuhalftone.formats.pdf.document import Document

    return stack.enter_context(closing(Document(path, settings, threads))).pages()


def _copied(head: bytes, rest: BinaryIO, path: Path) -> Path:
    with scratch_errors(), path.open("wb") as copy:
        while head:
            copy.write(head)
            head = rest.read(1 << 20)
    return path


def check_page_count(count: int, settings: Settings, complete: bool = True) -> None:
    """Refuses too many pages, and, once the count is `complete`, fewer than were asked for."""
    if complete and count < settings.highest_page_named:
        raise ContentError(
            f"page {settings.highest_page_named} was asked for, and the file has only {count}"
        )
    if count > settings.max_pages:
        raise LimitError(
            f"it has more than {settings.max_pages:,} pages; raise the limit with --max-pages"
        )


def selected(pages: Pages, settings: Settings) -> Iterator[tuple[int, Source]]:
    """The pages that the settings ask for, with their numbers."""
    last_wanted = (
        None if any(last is None for _, last in settings.pages) else settings.highest_page_named
    )
    if isinstance(pages, list):
        check_page_count(len(pages), settings)
        numbers = range(min(first for first, _ in settings.pages), (last_wanted or len(pages)) + 1)
        yield from (
            (number, pages[number - 1]()) for number in filter(settings.wants_page, numbers)
        )
        return
    number = 0
    for number, open_page in enumerate(pages, 1):
        check_page_count(number, settings, complete=False)
        if settings.wants_page(number):
            yield number, open_page()
        if number == last_wanted:
            return
    check_page_count(number, settings)
