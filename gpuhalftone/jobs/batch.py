"""Many files, a page at a time, on this machine or a Dask cluster."""

import os
import warnings
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from gpuhalftone.errors import HalftoneError, HalftoneWarning
from gpuhalftone.formats import write
from gpuhalftone.jobs import records
from gpuhalftone.jobs.convert import ink_doubts
from gpuhalftone.jobs.request import Request
from gpuhalftone.jobs.staging_folder import clear_dead, staging_folder
from gpuhalftone.jobs.tasks import Task, check_names, find_sources, list_tasks
from gpuhalftone.jobs.worker import Outcome
from gpuhalftone.keywords import ConvertOptions, PathLike, Unpack
from gpuhalftone.options import CONVERT_OPTIONS, listing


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
        The lists `written`, `skipped` and `failed`. A failure is (source, page, error).

    Raises:
        OptionError: Before any work, for a bad option or for two inputs that would get one name.

    Example:
        >>> len(gh.batch("scans", "dots", dpi=600).written)
        1
        >>> len(gh.batch("scans", "dots", dpi=600).skipped)
        1
    """
    request, result = Request.of(options), BatchResult()
    write.format_of("name" + write.EXTENSIONS[request.settings.format or "tiff"], request.settings)
    folder = Path(out_dir).resolve()
    clear_dead(folder / records.FOLDER)
    done, to_do, said = records.Records(folder), list[Task](), set[str]()

    def warn(notes: Iterable[str]) -> None:
        for note in notes:
            if note not in said:
                said.add(note)
                warnings.warn(note, HalftoneWarning, 3)

    tasks = _tasks(sources, folder, request, done, result)
    for task in tasks:
        if done.is_finished(task.key, task.outputs):
            result.skipped += task.outputs
        else:
            to_do.append(task)
    if to_do:
        warn(ink_doubts(request, (task.inks for task in tasks)))
        with (
            staging_folder(folder / records.FOLDER) as staging,
            closing(_run(to_do, request, staging, scheduler)) as outcomes,
        ):
            for count, (task, outcome) in enumerate(outcomes, 1):
                if isinstance(outcome, str):
                    result.failed.append(Failure(task.source, task.page, outcome))
                else:
                    done.add(task.key, outcome.digests)
                    result.written += outcome.digests
                    warn(outcome.notes)
                if progress:
                    progress(count, len(to_do))
    result.written.sort()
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
            tasks += list_tasks(source, output_folder, request.settings, options)
        except HalftoneError as error:
            result.failed.append(Failure(source, None, str(error)))
    check_names(tasks, found)
    return tasks


def _run(
    tasks: Sequence[Task], request: Request, staging: Path, scheduler: str | None
) -> Generator[tuple[Task, Outcome], None, None]:
    if scheduler:
        from gpuhalftone.jobs import cluster

        return cluster.run(tasks, request, staging, scheduler)
    from gpuhalftone.jobs import local

    return local.run(tasks, request, staging)
