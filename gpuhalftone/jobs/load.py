"""One page as lightness, for the commands that measure or draw."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gpuhalftone.engine.bands import drain, gather
from gpuhalftone.errors import file_errors
from gpuhalftone.formats.read import open_document, selected
from gpuhalftone.pages.prepare import Prepared, prepare
from gpuhalftone.pages.settings import Settings


class OpenPage(NamedTuple):
    prepared: Prepared
    bands: Iterator[np.ndarray]


@contextmanager
def open_page(path: Path, page: int = 1, **options: Any) -> Iterator[OpenPage]:
    """In the file's own colour, unless `color` is given."""

    def bands() -> Iterator[np.ndarray]:
        with file_errors(path):
            yield from prepared.bands()

    with ExitStack() as stack:
        with file_errors(path):
            pages = stack.enter_context(open_document(path))
            _, source = next(selected(pages, Settings.of({"pages": page})))
            prepared = prepare(source, Settings.of({"color": source.color, **options}))
        yield OpenPage(prepared, bands())


def load(path: Path, page: int = 1, **options: Any) -> tuple[np.ndarray, Prepared]:
    """The whole page. Grey is rows x columns."""
    with open_page(path, page, **options) as (prepared, bands):
        pixels = gather(bands, prepared.size.height)
        drain(bands)
    return pixels[..., 0] if prepared.color == "gray" else pixels, prepared
