"""Opens a file, a pipe or standard input as pages."""

import importlib
import io
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import BinaryIO

from gpuhalftone.errors import ContentError, LimitError
from gpuhalftone.formats.read.kinds import HEAD_BYTES, LOSSY, RASTER, RAW_PNM, reader_of
from gpuhalftone.formats.read.stored import HeldFile, Stored
from gpuhalftone.pages.page import Page, Source
from gpuhalftone.request import Request
from gpuhalftone.system.scratch import scratch_errors, scratch_folder

Opener = Callable[[], Source]
Pages = Iterable[Opener]
"""A list, unless it is a stream: then each page must be used before the next is asked for."""


@contextmanager
def open_document(
    source: Path | BinaryIO | None, request: Request | None = None
) -> Iterator[Pages]:
    """Opens a file of any kind that we read, and gives its pages. None is standard input."""
    if source is None and sys.stdin is None:
        raise ContentError("it is closed")
    with ExitStack() as stack:
        if source is None or isinstance(source, Path):
            # A thread may be left waiting on a pipe, with the lock of its buffer. So the buffer is
            # our own, not that of sys.stdin, and it is the file under it that is closed.
            raw = stack.enter_context(io.FileIO(source or os.dup(sys.stdin.fileno())))
            file = io.BufferedReader(raw)
            yield _pages(file, source, request or Request(), stack)
        else:
            held = HeldFile(source.read())
            yield _pages(held.open("rb"), held, request or Request(), stack)


def _pages(file: BinaryIO, given: Stored | None, request: Request, stack: ExitStack) -> Pages:
    head = file.read(2)
    if head in RAW_PNM:
        from gpuhalftone.formats.read import pnm

        return pnm.pages(file, head)
    head += file.read(2)
    if head in RASTER:
        from gpuhalftone.formats.read import pwg

        return pwg.pages(file, head)
    # Every other kind needs to seek. /dev/stdin would mean another file in a helper process.
    stored = given.resolve() if isinstance(given, Path) else given
    if stored is None or (isinstance(stored, Path) and not stored.is_file()):
        stored = _copied(head, file, stack)
    with stored.open("rb") as start:
        reader = reader_of(start.read(HEAD_BYTES))
    if reader.kind == "pdf":
        path = stored if isinstance(stored, Path) else _copied(head, file, stack)
        return _pdf_pages(path, request, stack)
    home = "gpuhalftone.formats" if reader.kind == "svg" else __name__
    pages: Pages = importlib.import_module(f"{home}.{reader.module}").pages(stored, reader.kind)
    return [partial(_as_lossy, each) for each in pages] if reader.kind in LOSSY else pages


def _as_lossy(open_page: Opener) -> Source:
    page = open_page()
    return replace(page, is_lossy=True) if isinstance(page, Page) else page


def _pdf_pages(path: Path, request: Request, stack: ExitStack) -> Pages:
    from gpuhalftone.formats.pdf.helpers import helper

    stack.callback(helper.stop_unused)
    if (
        request.cores > 1 and "pikepdf" not in sys.modules
    ):  # its import takes as long as their start
        helper.start_early(request.renderer, request.cores, path.stat().st_size)
    from gpuhalftone.formats.pdf.document import Document

    return stack.enter_context(closing(Document(path, request))).pages()


def _copied(head: bytes, rest: BinaryIO, stack: ExitStack) -> Path:
    path = stack.enter_context(scratch_folder()) / "input"
    with scratch_errors(), path.open("wb") as copy:
        while head:
            copy.write(head)
            head = rest.read(1 << 20)
    return path


def check_page_count(count: int, request: Request, complete: bool = True) -> None:
    """Refuses too many pages, and, once the count is `complete`, fewer than were asked for."""
    if complete and count < request.highest_page_named:
        raise ContentError(
            f"page {request.highest_page_named} was asked for, and the file has only {count}"
        )
    if count > request.max_pages:
        raise LimitError(
            f"it has more than {request.max_pages:,} pages; raise the limit with --max-pages"
        )


def selected(pages: Pages, request: Request) -> Iterator[tuple[int, Source]]:
    """Yields the pages that the request asks for, with their numbers."""
    last_wanted = (
        None if any(last is None for _, last in request.pages) else request.highest_page_named
    )
    if isinstance(pages, list):
        check_page_count(len(pages), request)
        numbers = range(min(first for first, _ in request.pages), (last_wanted or len(pages)) + 1)
        yield from ((number, pages[number - 1]()) for number in filter(request.wants_page, numbers))
        return
    number = 0
    for number, open_page in enumerate(pages, 1):
        check_page_count(number, request, complete=False)
        if request.wants_page(number):
            yield number, open_page()
        if number == last_wanted:
            return
    check_page_count(number, request)
