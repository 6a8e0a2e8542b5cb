"""One file to one output: read, prepare, halftone and write, a band at a time."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, TypeVar

import numpy as np

from gpuhalftone.checking import request_of
from gpuhalftone.colour.inks import RGB, Inks
from gpuhalftone.engine.bands import drain
from gpuhalftone.engine.pipeline import Stopwatch, Untimed
from gpuhalftone.engine.plan import Plan
from gpuhalftone.errors import file_errors
from gpuhalftone.formats.write import Sheet
from gpuhalftone.jobs.inputs import Input, open_input
from gpuhalftone.jobs.keywords import completed
from gpuhalftone.jobs.outputs import Destination, Outputs
from gpuhalftone.jobs.overlap import read_ahead
from gpuhalftone.jobs.staging import Staging
from gpuhalftone.jobs.watching import Checksum, Coverage
from gpuhalftone.keywords import AnyImage, ConvertOptions, PathLike, Unpack
from gpuhalftone.notes import Warnings
from gpuhalftone.options import listing
from gpuhalftone.pages.idle_options import idle_options, options_used
from gpuhalftone.pages.output_inks import output_inks
from gpuhalftone.pages.page import Drawing, Source
from gpuhalftone.pages.prepare import Prepared, prepare
from gpuhalftone.pages.size import Size
from gpuhalftone.request import CONVERT_OPTIONS, Request

T = TypeVar("T")
Progress = Callable[[int, int, int], None]
"""(page number, rows done, rows)."""
Receiver = Callable[[int, Sheet, Iterator[np.ndarray], Callable[[], str]], list[Path | None]]
"""Takes a page as `Outputs.write` does, and returns its files."""

BANDS_AHEAD = 8
MOST_DRAWINGS_AHEAD = 6


@listing(CONVERT_OPTIONS)
def convert(
    source: PathLike | BinaryIO | AnyImage,
    destination: PathLike | BinaryIO,
    *,
    progress: Progress | None = None,
    **options: Unpack[ConvertOptions],
) -> list[Path]:
    """Halftone every page of a file. The keywords are the flags of `gpuhalftone convert`.

    Args:
        source: A picture, a PDF or an SVG. "-" is standard input. It may also be an open binary
            file, a Pillow image, or an array of grey or RGB, with or without alpha.
        destination: A TIFF, PNG, PDF, BMP, PBM, PGM, PPM, PWG or raw file. "-" is standard output.
            `{page}` and `{ink}` in its name give a file for each page and each plate. It may also
            be an open binary file, with `format`.
        progress: Called after each band with the page's number, the rows done, and its rows.

    Keyword Args:
        {options}

    Returns:
        The paths written, of which an open file has none. If anything fails, nothing is written.

    Example:
        >>> written = gh.convert("photo.png", "plate-{ink}.tif", dpi=600, color="cmyk")
        >>> [path.name for path in written]
        ['plate-C.tif', 'plate-M.tif', 'plate-Y.tif', 'plate-K.tif']
    """
    return Conversion.of(destination, options, progress).convert(source).paths


class PageDone(NamedTuple):
    size: Size
    inks: Inks
    backend: str
    options_used: frozenset[str]
    number: int
    files: list[Path | None]
    coverage: tuple[float, ...]
    """Of each ink, if the job `counts_ink`."""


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
    warnings: Warnings = field(default_factory=Warnings)
    counts_ink: bool = False

    @classmethod
    def of(
        cls, destination: Any, options: Mapping[str, Any], progress: Progress | None = None
    ) -> "Conversion":
        return cls(Destination.of(destination), request_of(completed(options)), progress)

    def convert(self, source: Any) -> Summary:
        self.destination.format(self.request)  # a wrong name is refused before a pipe is waited for
        with ExitStack() as stack:
            with self.stopwatch.timing("opening"):
                given = stack.enter_context(open_input(source, self.request))
            with Staging(given.identities) as staging:
                summary = self.write(given, staging)
                pages = ((page.inks, page.options_used) for page in summary.pages)
                self.warnings.note(idle_options(self.request, pages), given.path)
        return summary

    def write(self, given: Input, staging: Staging) -> Summary:
        """Halftones the pages into files that `staging` will put in place."""
        outputs = Outputs(self.destination, self.request, staging, self.warnings.about(given.path))
        done = self.send(given, outputs.write)
        with self.stopwatch.timing("coding"):
            outputs.close()
        self.warnings.note(outputs.doubts(), given.path)
        return Summary(outputs.paths, done)

    def send(self, given: Input, receive: Receiver) -> list[PageDone]:
        """Halftones the pages, and hands each to `receive` as its bands are made."""
        started, done = _blaming(given.name, self._started(given)), []
        for number, source, page in self.stopwatch.timed("opening", started):
            self.warnings.note(page.notes, given.path, number)
            done.append(self._send_page(given, number, source, page, receive))
            self.warnings.note(page.late_notes, given.path, number)
        return done

    def _started(self, given: Input) -> Iterator[tuple[int, Source, Prepared]]:
        """Prepares each page. A drawing is started early, so that the other cores have work."""
        ahead: deque[tuple[int, Source, Prepared]] = deque()
        for number, source in given.pages:
            inks = output_inks(self.request, source.inks)
            self.destination.check_holds(self.request, given.page_count, inks)
            ahead.append((number, source, prepare(source, self.request)))
            # These read a drawing at once, which cannot be done while an earlier one waits.
            reads_at_once = self.request.trim or self.request.knockout
            looks_ahead = isinstance(source, Drawing) and not reads_at_once
            if len(ahead) > min(self.request.cores, MOST_DRAWINGS_AHEAD) * looks_ahead:
                yield ahead.popleft()
        yield from ahead

    def _send_page(
        self, given: Input, number: int, source: Source, page: Prepared, receive: Receiver
    ) -> PageDone:
        request, warn = self.request, self.warnings.about(given.path, number)
        is_drawn, checksum = isinstance(source, Drawing), Checksum(page)
        has_plates = page.inks.are_plates and bool(self.destination.has("ink") or request.inks)
        # A thread with nothing to decode or to sum would only add its handovers.
        needs_thread = request.cores > 1 and (has_plates or not page.is_made_ahead)
        depth = (1 if is_drawn else BANDS_AHEAD) if needs_thread else 0
        read = _blaming(given.name, checksum.watch(page.source) if has_plates else page.source)
        with read_ahead(read, depth, may_block=given.is_pipe or is_drawn) as bands:
            with file_errors(given.name), self.stopwatch.timing("planning"):
                packed = request.levels == 2 and not request.palette
                subject = page.subject(packed, given.page_count, given.toned_share)
                plan = Plan.make(request, subject, warn)
            read = self.stopwatch.timed("reading", bands)
            coverage = Coverage(page, request.levels, request.makes_negative_film, self.counts_ink)
            is_watched = has_plates or (self.counts_ink and not request.palette)
            with (
                self.stopwatch.timing("coding"),
                closing(plan.stream(read, plan.band_rows(), self.stopwatch)) as stream,
            ):
                dots = coverage.watch(stream) if is_watched else stream
                ticket = {} if isinstance(source, Drawing) else source.ticket
                sheet = Sheet(*page.size, page.inks, request.levels, request.palette, ticket=ticket)
                if page.transfer:
                    sheet = Sheet(*page.size, RGB, levels=256, has_alpha=True)
                    dots = page.transfer.coloured(dots)
                dots = self._reported(number, sheet.height, dots, read)
                files = receive(number, sheet, dots, checksum)
        shares = coverage.shares if is_watched else ()
        blank = [name for name, share in zip(page.inks.names, shares, strict=False) if not share]
        if has_plates and blank:
            warn(f"the plate{'s are' if blank[1:] else ' is'} blank for {', '.join(blank)}")
        used = options_used(request, source, page.inks)
        counted = shares if self.counts_ink else ()
        return PageDone(page.size, page.inks, plan.backend.name, used, number, files, counted)

    def _reported(
        self, number: int, height: int, bands: Iterator[np.ndarray], source: Iterator[np.ndarray]
    ) -> Iterator[np.ndarray]:
        """Passes the bands on and reports each. Then it reads whatever is left of their source."""
        rows = 0
        for band in bands:
            yield band
            rows += band.shape[1]
            if self.progress:
                self.progress(number, rows, height)
        drain(source)


def _blaming(name: str, items: Iterator[T]) -> Iterator[T]:
    with file_errors(name):
        yield from items
