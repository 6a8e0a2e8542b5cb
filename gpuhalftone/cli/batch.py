"""`gpuhalftone batch`."""

from functools import partial
from typing import Any

from gpuhalftone.cli import say
from gpuhalftone.cli.output import print_json, progress_bar
from gpuhalftone.jobs.batch import batch
from gpuhalftone.user_files.tables import with_table_paths


def run(sources: list[str], out_dir: str, json: bool, **options: Any) -> int:
    with progress_bar("pages") as show:
        result = batch(sources, out_dir, progress=partial(show, ""), **with_table_paths(options))
    for failure in result.failed:
        say(f"error: {failure.error}" + (f" (page {failure.page})" if failure.page else ""))
    say(
        f"{len(result.written)} written, {len(result.skipped)} skipped, {len(result.failed)} failed"
    )
    if json:
        failed, warnings = (
            [each._asdict() for each in listed] for listed in (result.failed, result.warnings)
        )
        print_json({**vars(result), "failed": failed, "warnings": warnings})
    return 1 if result.failed else 0
