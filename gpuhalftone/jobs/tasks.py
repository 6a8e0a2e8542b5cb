"""The pages of a batch: finding them, naming their outputs, and converting one."""

import os
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from gpuhalftone.errors import HalftoneError, OptionError
from gpuhalftone.jobs import convert, records
from gpuhalftone.jobs.outputs import Destination
from gpuhalftone.pages import read, write
from gpuhalftone.pages.page import file_errors
from gpuhalftone.pages.settings import Settings

Outcome = dict[Path, str] | str
"""The digest of each output, or what went wrong."""


@dataclass(frozen=True)
class Task:
    """One page. It holds only paths and numbers, so no pixel passes through a scheduler."""

    source: Path
    page: int
    destination: Destination
    outputs: tuple[Path, ...]
    key: str


def find_sources(given: Path, out_dir: Path, done: records.Records) -> Iterator[tuple[Path, Path]]:
    """Each file, and the folder for its outputs. Folders keep their shape, less hidden files."""
    if not given.is_dir():
        yield given, out_dir
        return
    unreadable: list[OSError] = []
    for folder, subfolders, names in os.walk(given, onerror=unreadable.append):
        subfolders[:] = sorted(
            name for name in subfolders if name[0] != "." and Path(folder, name) != out_dir
        )
        for path in (Path(folder, name) for name in sorted(names) if name[0] != "."):
            if _looks_like_a_page(path) and not done.made(path):
                yield path, out_dir / path.parent.relative_to(given)
    yield from ((Path(error.filename), out_dir) for error in unreadable)  # to be reported


def _looks_like_a_page(path: Path) -> bool:
    if path.suffix.lower() in read.EXTENSIONS or not path.is_file():
        return path.suffix.lower() in read.EXTENSIONS
    with suppress(OSError), path.open("rb") as file:
        return read.kind_of(file.read(read.HEAD_BYTES)) is not None
    return True


def list_tasks(source: Path, folder: Path, settings: Settings, request_digest: str) -> list[Task]:
    """`name.tif`, with `-2` for a page of several and `-C` for a plate."""
    with file_errors(source):
        if source.exists() and not (source.is_file() or source.is_dir()):
            raise ValueError("a batch reads files, not pipes or devices")
        with read.open_pages(source, replace(settings, pages=Settings().pages)) as pages:
            colors = {number: page.color for number, page in pages}
        read.check_page_count(len(colors), settings)
        content = records.file_digest(source)
    tasks = []
    for number in filter(settings.wants_page, colors):
        color = settings.output_color(colors[number])
        stem = source.stem + (f"-{number}" if len(colors) > 1 else "")
        ending = write.EXTENSIONS[settings.format or "tiff"]
        destination = Destination(
            folder, (f"{stem}-", "ink", ending) if color == "cmyk" else (stem + ending,)
        )
        outputs = tuple(filter(None, destination.paths(number, color)))
        tasks.append(
            Task(
                source,
                number,
                destination,
                outputs,
                records.digest(content, number, request_digest),
            )
        )
    return tasks


def check_names(tasks: Sequence[Task], sources: Iterable[Path]) -> None:
    """Names that differ only in case count as one, as they do on Windows and macOS."""
    inputs, claimed = {source.resolve() for source in sources}, dict[str, Task]()
    for task in tasks:
        for output in task.outputs:
            rival = claimed.setdefault(unicodedata.normalize("NFC", str(output)).casefold(), task)
            if rival is not task:
                raise OptionError(
                    f"{rival.source} and {task.source} would both be written to {output}"
                )
            if output.resolve() in inputs:
                raise OptionError(
                    f"{output} is an input, and would be overwritten by {task.source}"
                )


def run_task(task: Task, request: convert.Request, staging_folder: Path) -> Outcome:
    """Runs in a worker."""
    one_page = replace(request, settings=replace(request.settings, pages=((task.page, task.page),)))
    try:
        with file_errors(task.outputs[0]):
            task.outputs[0].parent.mkdir(parents=True, exist_ok=True)
            written = convert.run(task.source, task.destination, one_page, None, staging_folder)
            return {path: records.file_digest(path) for path in written}
    except HalftoneError as error:
        return str(error)
