"""What a batch's worker does: one page at a time, from a document that it keeps open."""

import itertools
import os
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import NamedTuple

from gpuhalftone.errors import ContentError, HalftoneError, file_errors, show_if_debugging
from gpuhalftone.formats.pdf.helpers import helper
from gpuhalftone.formats.read import Pages, open_document
from gpuhalftone.jobs import records
from gpuhalftone.jobs.convert import Conversion
from gpuhalftone.jobs.inputs import Input, toned_share
from gpuhalftone.jobs.staging import Staging
from gpuhalftone.jobs.tasks import Task
from gpuhalftone.notes import JobWarning, Warnings
from gpuhalftone.pages.page import Source
from gpuhalftone.request import Request


class Done(NamedTuple):
    """A page that was written, with the digest of each of its files."""

    digests: dict[Path, str]
    warnings: list[JobWarning]


Outcome = Done | str
"""Text says what went wrong."""


class _Document:
    def __init__(self, source: Path, run: Path, request: Request) -> None:
        self._identity, self._stack = (source, run), ExitStack()
        self._pages: Pages = self._stack.enter_context(open_document(source, request))
        self._passed = 0  # of a stream, which cannot go back

    def reaches(self, task: Task, run: Path) -> bool:
        return self._identity == (task.source, run) and task.page > self._passed

    def page(self, number: int) -> Source:
        if isinstance(self._pages, list):
            page: Source = self._pages[number - 1]()
            return page
        skipped, self._passed = number - self._passed - 1, number
        for open_page in itertools.islice(self._pages, skipped, None):
            return open_page()
        raise ContentError("it has changed since the batch began")

    def close(self) -> None:
        self._stack.close()


_idle: list[_Document] = []
"""A Dask worker has several threads, and a document serves one at a time."""
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


def close_documents() -> None:
    with suppress(IndexError):
        while True:
            _idle.pop().close()
    helper.keep_unused(False)


def _take_document(task: Task, run: Path, request: Request) -> _Document:
    helper.keep_unused(True)
    with suppress(IndexError):
        if (document := _idle.pop()).reaches(task, run):
            return document
        document.close()
    return _Document(task.source, run, request)


def run_task(task: Task, request: Request, staging_folder: Path) -> Outcome:
    """Converts one page. A failure is returned as text, so that the other pages go on."""
    conversion = Conversion(task.destination, request, warnings=Warnings(is_quiet=True))
    try:
        with file_errors(task.outputs[0]):
            task.outputs[0].parent.mkdir(parents=True, exist_ok=True)
        with file_errors(task.source), ExitStack() as on_failure:
            document = _take_document(task, staging_folder, request)
            on_failure.callback(document.close)
            page = document.page(task.page)
            toned = toned_share([lambda: page], request)
            given = Input(
                str(task.source), iter([(task.page, page)]), task.source, toned_share=toned
            )
            with Staging([task.source.stat()], staging_folder) as staging:
                written = conversion.write(given, staging).paths
            on_failure.pop_all()
        _idle.append(document)
        with file_errors(task.outputs[0]):
            digests = {path: records.file_digest(path) for path in written}
        return Done(digests, conversion.warnings.found)
    except HalftoneError as error:
        show_if_debugging(error)
        return str(error)
