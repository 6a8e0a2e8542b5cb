"""The one channel for warnings.

Code that finds something doubtful only returns a note, or passes it to a `Warn`. The job adds the
file and the page, keeps the result, and tells the caller.
"""

import sys
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from gpuhalftone.errors import HalftoneWarning

Warn = Callable[[str], None]
"""Takes a note. A plain one is about the page in hand."""


class FileNote(str):
    """A note about a whole file, which is said once however many pages raise it."""


class SetupNote(str):
    """A note about this installation, which is said once however many files raise it."""


class JobWarning(NamedTuple):
    """Something that the user should know about a job that was nevertheless done."""

    file: Path | None
    """The source. It is None for an image in memory, and for a warning about the whole job."""
    page: int | None
    """It counts from 1, and is None for a warning about the whole file."""
    text: str

    def __str__(self) -> str:
        is_pdf = bool(self.file and self.file.suffix.lower() == ".pdf")
        names_page = self.page and (self.page > 1 or is_pdf)
        place = ", ".join(map(str, filter(None, [self.file, names_page and f"page {self.page}"])))
        return f"{place}: {self.text}" if place else self.text


class Warnings:
    """Collects a job's warnings, each of them once, and issues them as they come."""

    def __init__(self, is_quiet: bool = False) -> None:
        self.found: list[JobWarning] = []
        self._known, self._is_quiet = set[JobWarning](), is_quiet

    def extend(self, found: Iterable[JobWarning]) -> None:
        for warning in found:
            if warning not in self._known:
                self._known.add(warning)
                self.found.append(warning)
                if not self._is_quiet:
                    _issue(warning)

    def note(self, notes: Iterable[str], file: Path | None = None, page: int | None = None) -> None:
        """Adds notes that arose on this page of this file."""
        for note in notes:
            is_of_setup = isinstance(note, SetupNote)
            is_of_page = not (is_of_setup or isinstance(note, FileNote))
            place = None if is_of_setup else file, page if is_of_page else None
            self.extend([JobWarning(*place, str(note))])

    def about(self, file: Path | None = None, page: int | None = None) -> Warn:
        """Returns a function that takes notes on this page of this file."""
        return lambda note: self.note([note], file, page)


def _issue(warning: JobWarning) -> None:
    """Warns at the caller's line. With no registry, Python cannot drop a second call's warning."""
    frame = sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(__package__):
        frame = frame.f_back
    issued = HalftoneWarning(str(warning))
    issued.file, issued.page, issued.text = warning
    module = frame.f_globals.get("__name__")
    warnings.warn_explicit(
        issued, HalftoneWarning, frame.f_code.co_filename, frame.f_lineno, module
    )
