"""Many files, a page at a time, on this machine or a Dask cluster."""

import os
from collections.abc import Callable, Collection, Generator, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from gpuhalftone.checking import request_of
from gpuhalftone.colour.inks import GREY, Inks
from gpuhalftone.engine.recipes import screens_of
from gpuhalftone.errors import HalftoneError, OptionError
from gpuhalftone.formats import write
from gpuhalftone.jobs import records
from gpuhalftone.jobs.keywords import completed
from gpuhalftone.jobs.staging_folder import clear_dead, staging_folder
from gpuhalftone.jobs.tasks import Task, check_names, find_sources, left_over, list_tasks
from gpuhalftone.jobs.worker import Outcome
from gpuhalftone.keywords import ConvertOptions, PathLike, Unpack
from gpuhalftone.notes import JobWarning, Warn, Warnings
from gpuhalftone.options import listing
from gpuhalftone.pages.idle_options import idle_options
from gpuhalftone.pages.separation import table_of
from gpuhalftone.request import CONVERT_OPTIONS, Request


class Failure(NamedTuple):
    source: Path
    page: int | None
    """None where the file could not be opened at all."""
    error: str


@dataclass
class BatchResult:
    """What became of each page of a batch."""

    written: list[Path] = field(default_factory=list)
    skipped: list[Path] = field(default_factory=list)
    """Outputs that an earlier run finished, from the same input and options."""
    failed: list[Failure] = field(default_factory=list)
    warnings: list[JobWarning] = field(default_factory=list)
    """Those of the pages that were skipped are here too."""


@listing(CONVERT_OPTIONS)
def batch(
    sources: PathLike | Iterable[PathLike],
    out_dir: PathLike,
    *,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
    **options: Unpack[ConvertOptions],
) -> BatchResult:
    """Halftone files and folders into `out_dir`. A bad file is reported, and the rest go on.

    `threads` is the number of cores to use in all or, on a cluster, for each page.

    Args:
        sources: Files, and folders to search.
        out_dir: Gets `name.tif`: `name-2.tif` for page 2, `name-C.tif` for a plate.
        scheduler: The address of a Dask scheduler whose workers see the same paths.
        progress: Called after each page with the pages done, and the pages to do.

    Keyword Args:
        {options}

    Returns:
        The lists `written`, `skipped`, `failed` and `warnings`. A failure is (source, page, error),
        and a warning is (file, page, text).

    Raises:
        OptionError: Before any work, for a bad option or for two inputs that would get one name.

    Example:
        >>> len(gh.batch("scans", "dots", dpi=600).written)
        1
        >>> len(gh.batch("scans", "dots", dpi=600).skipped)
        1
    """
    request, warnings = request_of(completed(options)), Warnings()
    result = BatchResult(warnings=warnings.found)
    write.format_of("name" + write.usual_extension(request), request)
    folder = Path(out_dir).resolve()
    clear_dead(folder / records.FOLDER)
    done, to_do = records.Records(folder), list[Task]()
    tasks = _tasks(sources, folder, request, done, result)
    warnings.note(idle_options(request, ((task.inks, task.options_used) for task in tasks)))
    warnings.extend(left_over(tasks, done))
    for task in tasks:
        if done.is_finished(task.key, task.outputs):
            result.skipped += task.outputs
            warnings.extend(done.warnings_of(task.key, task.source))
        else:
            to_do.append(task)
    if to_do:
        request = request.but(separation=table_of(request)) if request.inks else request
        with (
            staging_folder(folder / records.FOLDER) as staging,
            closing(_run(to_do, request, staging, scheduler, warnings.about())) as outcomes,
        ):
            for count, (task, outcome) in enumerate(outcomes, 1):
                if isinstance(outcome, str):
                    result.failed.append(Failure(task.source, task.page, outcome))
                else:
                    done.add(task.key, task.source, task.page, outcome.digests, outcome.warnings)
                    result.written += outcome.digests
                    warnings.extend(outcome.warnings)
                if progress:
                    progress(count, len(to_do))
    result.written.sort()
    result.warnings.sort(key=lambda warning: (str(warning.file or ""), warning.page or 0))
    result.failed.sort(key=lambda failure: (failure.source, failure.page or 0))
    return result


def _tasks(
    sources: PathLike | Iterable[PathLike],
    folder: Path,
    request: Request,
    done: records.Records,
    result: BatchResult,
) -> list[Task]:
    given = [sources] if isinstance(sources, str | os.PathLike) else sources
    paths = (
        Path(each).resolve() if Path(each).is_dir() else Path(each).absolute() for each in given
    )
    found = dict(pair for path in paths for pair in find_sources(path, folder, done))
    tasks, options = [], records.request_digest(request)
    for source, output_folder in found.items():
        try:
            tasks += list_tasks(source, output_folder, request, options)
        except HalftoneError as error:
            result.failed.append(Failure(source, None, str(error)))
    check_names(tasks, found)
    _refuse_if_no_page_suits(request, {task.inks for task in tasks})
    return tasks


def _refuse_if_no_page_suits(request: Request, kinds: Collection[Inks]) -> None:
    """Raises the error that every page would meet.

    An angle for an ink that no page has is the caller's mistake, and not a bad file.
    """
    refusals = []
    for inks in kinds:
        try:
            screens_of(request, GREY if request.palette else inks, None)
        except OptionError as error:
            refusals.append(error)
    if refusals and len(refusals) == len(kinds):
        raise refusals[0]


def _run(
    tasks: Sequence[Task], request: Request, staging: Path, scheduler: str | None, warn: Warn
) -> Generator[tuple[Task, Outcome], None, None]:
    if scheduler:
        from gpuhalftone.jobs import cluster

        return cluster.run(tasks, request, staging, scheduler, warn)
    from gpuhalftone.jobs import local

    return local.run(tasks, request, staging)
