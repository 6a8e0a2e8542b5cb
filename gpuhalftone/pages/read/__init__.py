"""Readers. A file is known by its content, never by its name."""

import io
import os
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

from gpuhalftone.errors import LimitError
from gpuhalftone.pages.page import Page
from gpuhalftone.pages.settings import Settings

Pages = Iterator[Callable[[], Page]]
"""Opens each page in turn. A page must be used before the next is asked for."""

SIGNATURES = {
    "pnm": (b"P4", b"P5", b"P6", b"P7"),
    "plain-pnm": (b"P1", b"P2", b"P3"),
    "png": (b"\x89PNG",),
    "jpeg": (b"\xff\xd8\xff",),
    "tiff": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    "gif": (b"GIF87a", b"GIF89a"),
    "bmp": (b"BM",),
}
EXTENSIONS = {
    ".png",
    ".jpg",
    ".jpeg",
    ".tif",
    ".tiff",
    ".pbm",
    ".pgm",
    ".ppm",
    ".pnm",
    ".pam",
    ".bmp",
    ".gif",
    ".webp",
    ".pdf",
}
HEAD_BYTES = 1024


def kind_of(head: bytes) -> str | None:
    if head[:4] == b"RIFF" and head[8:12] == b"WEBP":
        return "webp"
    for kind, signatures in SIGNATURES.items():
        if head.startswith(signatures) and (head[:1] != b"P" or head[2:3] in b" \t\r\n#"):
            return kind
    return "pdf" if b"%PDF-" in head else None


@contextmanager
def open_pages(path: Path | None, settings: Settings) -> Iterator[Iterator[tuple[int, Page]]]:
    """The pages that the settings ask for, with their numbers. None is standard input."""
    with ExitStack() as stack:
        # A thread may be left waiting on a pipe, with the lock of its buffer. So the buffer is our
        # own, not that of sys.stdin, and it is the file under it that is closed.
        raw = stack.enter_context(io.FileIO(path or os.dup(sys.stdin.fileno())))
        file = io.BufferedReader(raw)
        yield _selected(_pages(file, path, stack), settings)


def _pages(file: BinaryIO, path: Path | None, stack: ExitStack) -> Pages | list[Callable[[], Page]]:
    """A list, if the number of pages is known without reading them all."""
    head = file.read(2)
    if head.startswith(SIGNATURES["pnm"]):
        from gpuhalftone.pages.read import pnm

        return pnm.pages(file, head)
    if not (path and path.is_file()):  # only PNM can be read without seeking
        import tempfile

        folder = stack.enter_context(
            tempfile.TemporaryDirectory(prefix="gpuhalftone-", ignore_cleanup_errors=True)
        )
        path = Path(folder) / "input"
        with path.open("wb") as copy:
            copy.write(head)
            shutil.copyfileobj(file, copy)
        file = stack.enter_context(path.open("rb"))
    file.seek(0)
    kind = kind_of(head := file.read(HEAD_BYTES))
    if kind is None:
        raise ValueError(
            "not a PNG, JPEG, TIFF, PNM, PAM, BMP, GIF, WebP or PDF file"
            if head
            else "the file is empty"
        )
    if kind == "pdf":
        from gpuhalftone.pages.read import pdf

        return stack.enter_context(pdf.pages(file))
    from gpuhalftone.pages.read import raster

    return raster.pages(path, file, kind)


def check_page_count(count: int, settings: Settings, complete: bool = True) -> None:
    if complete and count < settings.highest_page_named:
        raise ValueError(f"page {settings.highest_page_named} was asked for, and there are {count}")
    if count > settings.max_pages:
        raise LimitError(
            f"it has more than {settings.max_pages:,} pages; raise the limit with --max-pages"
        )


def _selected(
    pages: Pages | list[Callable[[], Page]], settings: Settings
) -> Iterator[tuple[int, Page]]:
    if isinstance(pages, list):
        check_page_count(len(pages), settings)
    open_ended, number = any(last is None for _, last in settings.pages), 0
    for number, open_page in enumerate(pages, 1):
        check_page_count(number, settings, complete=False)
        if settings.wants_page(number):
            yield number, open_page()
        if number == settings.highest_page_named and not open_ended:
            return
    check_page_count(number, settings)
