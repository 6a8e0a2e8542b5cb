"""One file to one output: read, prepare, halftone and write, a band at a time."""

import os
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from gpuhalftone.engine.bands import drain
from gpuhalftone.engine.pipeline import Stopwatch, Untimed
from gpuhalftone.errors import HalftoneWarning, OptionError, file_errors
from gpuhalftone.formats.read import open_document, selected
from gpuhalftone.formats.write import Sheet
from gpuhalftone.jobs.outputs import Destination, Outputs
from gpuhalftone.jobs.overlap import read_ahead
from gpuhalftone.jobs.request import Request
from gpuhalftone.jobs.staging import Staging
from gpuhalftone.keywords import ConvertOptions, PathLike, Unpack
from gpuhalftone.options import CONVERT_OPTIONS, listing
from gpuhalftone.pages.inks import ink_key
from gpuhalftone.pages.page import Drawing, Source
from gpuhalftone.pages.prepare import Prepared, prepare
from gpuhalftone.pages.size import Size

T = TypeVar("T")
Progress = Callable[[int, int, int], None]
"""(page number, rows done, rows)."""

BANDS_AHEAD = 8
MOST_DRAWINGS_AHEAD = 6


@listing(CONVERT_OPTIONS)
def convert(
    source: PathLike,
    destination: PathLike,
    *,
    progress: Progress | None = None,
    **options: Unpack[ConvertOptions],
) -> list[Path]:
    """Halftone every page of a file. The keywords are the flags of `gpuhalftone convert`.

    Args:
        source: A picture, a PDF or an SVG. "-" is standard input.
        destination: A TIFF, PNG, PDF, BMP, PBM, PGM, PPM, PWG or raw file. "-" is standard output.
            `{page}` and `{ink}` in its name give a file for each page and each plate.
        progress: Called after each band with the page's number, the rows done, and its rows.

    Keyword Args:
        {options}

    Returns:
        The files written. If anything fails, none is.

    Example:
        >>> written = gh.convert("photo.png", "plate-{ink}.tif", dpi=600, color="cmyk")
        >>> [path.name for path in written]
        ['plate-C.tif', 'plate-M.tif', 'plate-Y.tif', 'plate-K.tif']
    """
    return Conversion.of(destination, options, progress).convert(to_path(source)).paths


def to_path(given: PathLike) -> Path | None:
    """Checks a source or a destination. "-" gives None, which stands for a standard stream."""
    if not isinstance(given, str | os.PathLike):
        raise OptionError(
            f"convert takes paths, not {type(given).__name__}; see halftone() for images"
        )
    return None if given == "-" else Path(given)


class Input(NamedTuple):
    """The pages to convert, and the name to blame their faults on."""

    name: str
    pages: Iterator[tuple[int, Source]]
    """With their numbers."""
    page_count: int = 1
    """As far as it is known."""
    is_pipe: bool = False


class PageDone(NamedTuple):
    size: Size
    inks: tuple[str, ...]
    backend: str


class Summary(NamedTuple):
    paths: list[Path]
    pages: list[PageDone]


@dataclass
class Conversion:
    """A request and its destination, ready to be given a source."""

    destination: Destination
    request: Request
    progress: Progress | None = None
    stopwatch: Stopwatch = field(default_factory=Untimed)
    warn: Callable[[str], None] = lambda note: warnings.warn(note, HalftoneWarning, 2)

    @classmethod
    def of(
        cls, destination: PathLike, options: Mapping[str, Any], progress: Progress | None = None
    ) -> "Conversion":
        return cls(Destination.parse(to_path(destination)), Request.of(options), progress)

    def convert(self, source: Path | None) -> Summary:
        name, settings = str(source or "standard input"), self.request.settings
        with file_errors(name):
            identity = source.stat() if source else os.fstat(0)
        self.destination.format(settings)  # a wrong name is refused before a pipe is waited for
        with Staging([identity]) as staging, ExitStack() as stack:
            with file_errors(name), self.stopwatch.timing("opening"):
                pages = stack.enter_context(open_document(source, settings, self.request.threads))
            count = (
                sum(map(settings.wants_page, range(1, len(pages) + 1)))
                if isinstance(pages, list)
                else 1
            )
            is_pipe = not (source and source.is_file())
            summary = self.write(Input(name, selected(pages, settings), count, is_pipe), staging)
            for doubt in ink_doubts(self.request, (page.inks for page in summary.pages)):
                self.warn(f"{name}: {doubt}")
        return summary

    def write(self, given: Input, staging: Staging) -> Summary:
        outputs = Outputs(self.destination, self.request.settings, staging, self.request.threads)
        done, said = [], set[str]()

        def say_once(notes: Iterable[str]) -> None:
            for note in notes:
                if note not in said:
                    self.warn(f"{given.name}: {note}")
                    said.add(note)

        prepared = _blaming(given.name, self._prepared(given.pages))
        for number, page, is_drawn in self.stopwatch.timed("opening", prepared):
            say_once(page.notes)
            source = _blaming(given.name, page.source)
            depth = 0 if self.request.threads == 1 else 1 if is_drawn else BANDS_AHEAD
            with read_ahead(source, depth, may_block=given.is_pipe or is_drawn) as bands:
                done.append(self._write_page(given, number, page, bands, outputs))
            say_once(page.late_notes)
        with self.stopwatch.timing("coding"):
            outputs.close()
        for doubt in outputs.doubts():
            self.warn(doubt)
        return Summary(outputs.paths, done)

    def _prepared(
        self, pages: Iterator[tuple[int, Source]]
    ) -> Iterator[tuple[int, Prepared, bool]]:
        """A drawing is started some pages early, so that the other cores have work."""
        ahead: deque[tuple[int, Prepared, bool]] = deque()
        for number, source in pages:
            is_drawn = isinstance(source, Drawing)
            ahead.append(
                (number, prepare(source, self.request.settings, self.request.levels), is_drawn)
            )
            # Trimming reads a drawing at once, which cannot be done while an earlier one waits.
            looks_ahead = is_drawn and not self.request.settings.trim
            if len(ahead) > min(self.request.threads, MOST_DRAWINGS_AHEAD) * looks_ahead:
                yield ahead.popleft()
        yield from ahead

    def _write_page(
        self,
        given: Input,
        number: int,
        page: Prepared,
        bands: Iterator[np.ndarray],
        outputs: Outputs,
    ) -> PageDone:
        with file_errors(given.name), self.stopwatch.timing("planning"):
            plan = self.request.plan(page, given.page_count)
        sheet = Sheet(*page.size, page.color, self.request.levels, self.request.settings.palette)
        read = self.stopwatch.timed("reading", bands)
        with (
            self.stopwatch.timing("coding"),
            closing(plan.stream(read, plan.band_rows(), self.stopwatch)) as dots,
        ):
            outputs.write(number, sheet, page.inks, self._reported(number, sheet.height, dots))
            drain(read)
        return PageDone(page.size, page.inks, plan.backend.name)

    def _reported(
        self, number: int, height: int, bands: Iterator[np.ndarray]
    ) -> Iterator[np.ndarray]:
        rows = 0
        for band in bands:
            yield band
            rows += band.shape[1]
            if self.progress:
                self.progress(number, rows, height)


def ink_doubts(request: Request, inks_of_pages: Iterable[tuple[str, ...]]) -> Iterator[str]:
    """Warnings for each curve or angle that was given for an ink which no page has."""
    found = dict.fromkeys(ink for inks in inks_of_pages for ink in inks)
    for ink in sorted(request.inks_named - set(map(ink_key, found))):
        yield f"the curve or angle for {ink} was not used; the inks are {', '.join(found)}"


def _blaming(name: str, items: Iterator[T]) -> Iterator[T]:
    with file_errors(name):
        yield from items
