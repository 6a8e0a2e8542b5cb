"""`gpuhalftone convert`."""

import itertools
import sys
import time
from collections.abc import Iterator
from typing import Any

from gpuhalftone.cli import say
from gpuhalftone.cli.output import print_json, progress_bar
from gpuhalftone.cli.process import STARTED
from gpuhalftone.errors import OptionError
from gpuhalftone.jobs.convert import Conversion, PageDone, Summary
from gpuhalftone.operations.grids import resolution_text
from gpuhalftone.pages.lengths import in_millimetres
from gpuhalftone.user_files.tables import with_table_paths


def run(source: str, destination: str, json: bool, **options: Any) -> None:
    if json and destination == "-":
        raise OptionError("--json needs standard output, so the dots must go to a file")
    with progress_bar("rows") as show:
        conversion = Conversion.of(
            destination,
            with_table_paths(options),
            lambda page, done, rows: show(f"page {page}", done, rows),
        )
        conversion.counts_ink = json
        summary = conversion.convert(source)
    say_what_was_written(conversion, summary)
    if json:
        files = [each for page in summary.pages for each in _files_of(page)]
        warnings = [each._asdict() for each in conversion.warnings.found]
        print_json({"files": files, "warnings": warnings})


def _files_of(page: PageDone) -> Iterator[dict[str, Any]]:
    """Yields a record for each plate of a page, or one for a picture in a palette."""
    plates: list[tuple[Any, Any]] = list(zip(page.inks.names, page.coverage, strict=False))
    for path, (ink, coverage) in zip(itertools.cycle(page.files), plates or [(None, None)]):
        about = {"path": path, "page": page.number, **page.size._asdict()}
        yield about | {"ink": ink, "coverage": coverage}


def say_what_was_written(conversion: Conversion, summary: Summary) -> None:
    if sys.stderr.isatty():
        say(_closing_line(summary, conversion.request.method))


def _closing_line(summary: Summary, method: str) -> str:
    paths, pages = summary
    width, height, dpi = pages[0].size
    what = str(paths[0]) if paths else "standard output"
    if len(paths) > 1:
        what += f" and {len(paths) - 1} more"
    size = f"{width:,} x {height:,} dots"
    if dpi:
        resolution = resolution_text(dpi)
        size += f", {in_millimetres(width / dpi[0], height / dpi[1])} at {resolution} dpi"
    else:
        size += ", with no size on paper (see --dpi)"
    if len(pages) > 1:
        are_alike = len({page.size for page in pages}) == 1
        size = f"{len(pages)} pages{' of' if are_alike else ', the first of'} {size}"
    backends = " and ".join(dict.fromkeys(page.backend for page in pages))
    return f"wrote {what}: {size}; {method} on {backends}, {time.perf_counter() - STARTED:.1f} s"
