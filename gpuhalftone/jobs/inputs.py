"""Opens whatever a job is given as its source: a path, a pipe, an open file or an image."""

import io
import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from gpuhalftone.errors import OptionError, file_errors
from gpuhalftone.formats.read import Opener, Pages, open_document, selected
from gpuhalftone.pages.page import Drawing, Source
from gpuhalftone.request import Request
from gpuhalftone.system.machine import has_driver

SAMPLED_PAGES, GOLDEN = 32, (5**0.5 - 1) / 2


class Input(NamedTuple):
    """The pages to convert, and the name to blame their faults on."""

    name: str
    pages: Iterator[tuple[int, Source]]
    """With their numbers."""
    path: Path | None = None
    page_count: int = 1
    """As far as it is known."""
    is_pipe: bool = False
    identities: Sequence[os.stat_result] = ()
    """Of the files that no output may replace."""
    toned_share: float = 1
    """Roughly how much of all the pages is neither paper nor solid."""


@contextmanager
def open_input(source: Any, request: Request) -> Iterator[Input]:
    """Opens a source, and gives the pages that the request asks for."""
    if isinstance(source, io.TextIOBase):
        raise OptionError("the source is open for text; open it with mode 'rb'")
    if isinstance(source, bytes | bytearray):
        raise OptionError("the source is bytes; wrap a file's content in io.BytesIO")
    is_named, is_open = isinstance(source, str | os.PathLike), hasattr(source, "read")
    path = Path(source) if is_named and source != "-" else None
    name = (
        str(path or "standard input") if is_named else "the open file" if is_open else "the image"
    )
    with ExitStack() as stack:
        with file_errors(name):
            identities = [path.stat() if path else os.fstat(0)] if is_named else []
            if is_named or is_open:
                pages = stack.enter_context(open_document(source if is_open else path, request))
            else:
                pages = _only_page(source)
            listed = pages if isinstance(pages, list) else []
            wanted = [each for number, each in enumerate(listed, 1) if request.wants_page(number)]
            toned = toned_share(wanted, request)
        is_pipe = is_named and not (path and path.is_file())
        count = max(len(wanted), 1)
        yield Input(name, selected(pages, request), path, count, is_pipe, identities, toned)


def toned_share(pages: Sequence[Opener], request: Request) -> float:
    """Estimates how much of these pages takes work, if that could sway the choice of a GPU."""
    if not (pages and request.backend == "auto" and has_driver()) or min(request.background) < 255:
        return 1
    # Steps of the golden ratio do not fall in with a document's own period.
    places = {int(at * GOLDEN % 1 * len(pages)) for at in range(SAMPLED_PAGES)}
    sources = [pages[place]() for place in places]
    shares = [each.find_toned_share() if isinstance(each, Drawing) else 1 for each in sources]
    return sum(shares) / len(shares)


def _only_page(image: Any) -> Pages:
    from gpuhalftone.formats.read.in_memory import page_of

    page = page_of(image)
    return [lambda: page]
