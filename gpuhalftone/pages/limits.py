"""The limits on a page's size, which are checked before anything is decoded."""

from collections.abc import Iterable

from gpuhalftone.errors import LimitError
from gpuhalftone.pages.page import Drawing, Source
from gpuhalftone.request import Request
from gpuhalftone.system.machine import free_host_bytes

UNCHECKED_BYTES = 1 << 28
WIDEST_PAGE = 2_000_000
"""In pixels, which is 21 metres at 2400 dpi. A band has at least 64 rows, however wide it is."""


def check_source(source: Source, request: Request) -> None:
    if isinstance(source, Drawing):
        if max(source.inches) > request.max_page_inches:
            raise LimitError(
                f"a page is {max(source.inches):,.0f} inches long, and the limit is "
                f"{request.max_page_inches:g}; raise it with --max-page-inches"
            )
        return
    check_sizes([(source.width, source.height)], request)
    if source.held_bytes > UNCHECKED_BYTES and source.held_bytes > (free := free_host_bytes()):
        raise LimitError(
            f"decoding this file needs {source.held_bytes / 1e9:.1f} GB of memory at once, "
            f"and {free / 1e9:.1f} GB is free"
        )


def check_sizes(sizes: Iterable[tuple[int, int]], request: Request) -> None:
    for width, height in sizes:
        if width * height > request.max_pixels:
            raise LimitError(
                f"a page of {width:,} x {height:,} pixels is past the limit of "
                f"{request.max_pixels:,}; raise it with --max-pixels"
            )
        check_width(width)


def check_width(width: int) -> None:
    if width > WIDEST_PAGE:
        raise LimitError(f"a page is {width:,} pixels wide, and the limit is {WIDEST_PAGE:,}")
