"""`gpuhalftone convert`."""

import sys
import time
from typing import Any

from gpuhalftone.cli import say
from gpuhalftone.cli.output import progress_bar
from gpuhalftone.cli.process import STARTED
from gpuhalftone.cli.values import with_tables
from gpuhalftone.jobs.convert import Conversion, Summary
from gpuhalftone.operations.grids import resolution_text
from gpuhalftone.pages.lengths import in_millimetres


def run(source: str, destination: str, **options: Any) -> None:
    with progress_bar("rows") as show:
        conversion = Conversion.of(
            destination,
            with_tables(options),
            lambda page, done, rows: show(f"page {page}", done, rows),
        )
        summary = conversion.convert(source)
    say_what_was_written(conversion, summary)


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
