"""One page as lightness, for the commands that measure or draw."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gpuhalftone.checking import request_of
from gpuhalftone.colour.inks import GREY
from gpuhalftone.engine.bands import drain, gather
from gpuhalftone.errors import file_errors
from gpuhalftone.formats.read import open_document, selected
from gpuhalftone.notes import Warnings
from gpuhalftone.pages.page import Drawing, tidy_resolution
from gpuhalftone.pages.prepare import Prepared, prepare


class OpenPage(NamedTuple):
    prepared: Prepared
    bands: Iterator[np.ndarray]


@contextmanager
def open_page(
    path: Path, page: int = 1, *, is_halftone: bool = False, **options: Any
) -> Iterator[OpenPage]:
    """Opens one page of a file, in its own colour unless `color` is given.

    A halftone in PDF keeps its own dots.
    """

    def bands() -> Iterator[np.ndarray]:
        with file_errors(path):
            yield from prepared.bands()

    with ExitStack() as stack:
        with file_errors(path):
            pages = stack.enter_context(open_document(path))
            _, source = next(selected(pages, request_of({"pages": page})))
            own: dict[str, Any] = {"color": source.inks.model}
            if is_halftone and isinstance(source, Drawing):
                own |= _for_own_dots(path, source)
            prepared = prepare(source, request_of(own | options), keeps_greys=True)
        Warnings().note(prepared.notes if is_halftone else (), path, page)
        yield OpenPage(prepared, bands())


def _for_own_dots(path: Path, drawing: Drawing) -> dict[str, Any]:
    if own := drawing.find_own_pixels():
        return {"dpi": tidy_resolution(own.dpi), "color": own.color}
    doubt = (
        "the page is not one picture of dots, so is drawn afresh, and any dots on it may be shown "
        "wrongly; give the file that `convert` wrote"
    )
    Warnings().note([doubt], path)
    return {}


def load(path: Path, page: int = 1, **options: Any) -> tuple[np.ndarray, Prepared]:
    """Returns the whole page. Grey is rows x columns."""
    with open_page(path, page, **options) as (prepared, bands):
        pixels = gather(bands, prepared.size.height)
        drain(bands)
    return pixels[..., 0] if prepared.inks == GREY else pixels, prepared
