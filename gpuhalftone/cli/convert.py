from typing import Any

from gpuhalftone.cli.output import progress_bar
from gpuhalftone.cli.values import with_tables
from gpuhalftone.jobs.convert import convert


def run(source: str, destination: str, **options: Any) -> None:
    with progress_bar("rows") as show:
        convert(
            source,
            destination,
            progress=lambda page, done, rows: show(f"page {page}", done, rows),
            **with_tables(options),
        )
