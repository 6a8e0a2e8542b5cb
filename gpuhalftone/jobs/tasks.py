"""The pages of a batch: finding them, and naming their outputs."""

import os
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from gpuhalftone.colour.inks import Inks
from gpuhalftone.errors import ContentError, OptionError, file_errors
from gpuhalftone.formats import read, write
from gpuhalftone.formats.read import kinds
from gpuhalftone.jobs import records
from gpuhalftone.jobs.outputs import Destination
from gpuhalftone.notes import JobWarning
from gpuhalftone.pages.idle_options import options_used
from gpuhalftone.pages.output_inks import inks_of
from gpuhalftone.request import Request


@dataclass(frozen=True)
class Task:
    """One page. It holds only paths and numbers, so no pixel passes through a scheduler."""

    source: Path
    page: int
    page_count: int
    destination: Destination
    outputs: tuple[Path, ...]
    key: str
    inks: Inks
    options_used: frozenset[str]


def find_sources(given: Path, out_dir: Path, done: records.Records) -> Iterator[tuple[Path, Path]]:
    """Gives each file to convert, with the folder for its outputs. Hidden files are passed over."""
    if not given.is_dir():
        yield given, out_dir
        return
    unreadable: list[OSError] = []
    for folder, subfolders, names in os.walk(given, onerror=unreadable.append, followlinks=True):
        subfolders[:] = sorted(
            name
            for name in subfolders
            if name[0] != "." and _is_new_ground(Path(folder, name), out_dir)
        )
        for path in (Path(folder, name) for name in sorted(names) if name[0] != "."):
            if _looks_like_a_page(path) and not done.made(path):
                yield path, out_dir / path.parent.relative_to(given)
    yield from ((Path(error.filename), out_dir) for error in unreadable)  # to be reported


def _is_new_ground(folder: Path, out_dir: Path) -> bool:
    """Says whether a folder is to be searched.

    The outputs of any batch are not, nor is a link back to a folder on its own way.
    """
    if os.path.lexists(folder / records.FOLDER / records.FILE):
        return False
    return folder.resolve() not in (out_dir, *(parent.resolve() for parent in folder.parents))


def _looks_like_a_page(path: Path) -> bool:
    if path.suffix.lower() in kinds.EXTENSIONS or not path.is_file():
        return path.suffix.lower() in kinds.EXTENSIONS
    with suppress(OSError), path.open("rb") as file:
        return kinds.is_known(file.read(kinds.HEAD_BYTES))
    return True


def list_tasks(source: Path, folder: Path, request: Request, request_digest: str) -> list[Task]:
    """Makes a task for each page.

    Its output is `name.tif`, with `-2` for page 2 and `-C` for a plate.
    """
    with file_errors(source):
        if source.exists() and not (source.is_file() or source.is_dir()):
            raise ContentError("a batch reads files, not pipes or devices")
        with read.open_document(source, request.but(threads=1)) as pages:
            found, count = {}, 0
            for count, open_page in enumerate(pages, 1):
                read.check_page_count(count, request, complete=False)
                if request.wants_page(count):
                    inks = inks_of(page := open_page(), request)
                    found[count] = inks, options_used(request, page, inks)
        read.check_page_count(count, request)
        content = records.file_digest(source), records.renderer_digest(source, request)
    tasks, ending = [], write.usual_extension(request)
    for number, (inks, used) in found.items():
        stem = source.stem + (f"-{number}" if count > 1 else "")
        destination = Destination(
            folder, (f"{stem}-", "ink", ending) if inks.are_plates else (stem + ending,)
        )
        outputs = tuple(filter(None, destination.paths(number, inks.names)))
        key = records.digest(content, number, request_digest)
        tasks.append(Task(source, number, count, destination, outputs, key, inks, used))
    return tasks


def check_names(tasks: Sequence[Task], sources: Iterable[Path]) -> None:
    """Refuses two outputs of one name, and an output that is an input.

    Names that differ only in case count as one, as they do on Windows and macOS.
    """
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


def left_over(tasks: Sequence[Task], done: records.Records) -> Iterator[JobWarning]:
    """Yields a warning for each source whose earlier outputs include some that it no longer has."""
    current = {output for task in tasks for output in task.outputs}
    pages: dict[Path, dict[int, Task]] = {}
    for task in tasks:
        pages.setdefault(task.source, {})[task.page] = task
    earlier: dict[Path, list[tuple[Path, int]]] = {}
    for output, stem, page in done.outputs():
        if output not in current and output.is_file():
            earlier.setdefault(output.with_name(stem + output.suffix), []).append((output, page))
    for source, own in pages.items():
        task = next(iter(own.values()))
        found = earlier.get(task.outputs[0].with_name(source.stem + task.outputs[0].suffix), [])
        names = [path.name for path, page in found if page in own or page > task.page_count]
        if names:
            yield JobWarning(
                source,
                None,
                f"an earlier run left {', '.join(names)}, which this one does not make; remove "
                "what should not be printed",
            )
