"""Which file each page and plate goes to."""

import io
import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np

from gpuhalftone.colour.inks import GREY, Inks
from gpuhalftone.errors import OptionError, file_errors
from gpuhalftone.formats.plate_label import PlateLabel
from gpuhalftone.formats.write import COLORS, ONE_PAGE, Sheet, Writer, format_of, writer_class
from gpuhalftone.jobs.staging import STANDARD_OUTPUT, Staging
from gpuhalftone.notes import Warn
from gpuhalftone.operations.description import Description
from gpuhalftone.request import Request

OPEN_FILE = "the open file"


class Destination(Description):
    """An output name in parts: text at even places, and "page" or "ink" at odd ones."""

    folder: Path | None
    """None for a stream: the open `file`, or else standard output."""
    parts: tuple[str, ...] = ("",)
    file: IO[bytes] | None = None

    @classmethod
    def of(cls, given: Any) -> "Destination":
        """Takes a path, "-" for standard output, or an open binary file."""
        if hasattr(given, "write"):
            if isinstance(given, io.TextIOBase):
                raise OptionError("the destination is open for text; open it with mode 'wb'")
            return cls(None, file=given)
        if not isinstance(given, str | os.PathLike):
            raise OptionError(
                f"the destination must be a path or an open binary file, not {type(given).__name__}"
            )
        parts = tuple(re.split(r"\{(page|ink)\}", Path(given).name))
        return cls(None) if given == "-" else cls(Path(given).parent, parts)

    def name(self, path: Path | None) -> str:
        """Returns what messages call one of its files."""
        return str(path or (OPEN_FILE if self.file else STANDARD_OUTPUT))

    def has(self, field: str) -> bool:
        return field in self.parts[1::2]

    def path(self, page: object = "{page}", ink: str = "{ink}") -> Path | None:
        fields = {"page": str(page), "ink": ink}
        name = "".join(fields[part] if index % 2 else part for index, part in enumerate(self.parts))
        return self.folder / name if self.folder else None

    def paths(self, page: int, inks: Sequence[str]) -> list[Path | None]:
        return [self.path(page, ink) for ink in (inks if self.has("ink") else [""])]

    def format(self, request: Request) -> str | None:
        """Returns the format to write, and refuses a request that cannot go to this name."""
        if request.palette and self.has("ink"):
            raise OptionError("a palette gives one picture, so the output's name takes no {ink}")
        if request.knockout and self.has("ink"):
            raise OptionError("knockout gives one picture, so the output's name takes no {ink}")
        if request.inks and not self.has("ink") and len(request.inks) + request.underbase > 1:
            raise self._needs_files("inks writes a file for each ink", "{ink}")
        if request.spots == "plates" and not self.has("ink"):
            raise self._needs_files("spots=plates writes a file for each ink", "{ink}")
        if not self.file:
            return format_of(str(path) if (path := self.path()) else None, request)
        name = getattr(self.file, "name", None)
        if not (request.format or (isinstance(name, str) and Path(name).suffix)):
            raise OptionError('an open file needs a format, such as format="png"')
        return format_of(None if request.format else name, request)

    def check_holds(self, request: Request, pages: int, inks: Inks) -> None:
        """Refuses, before any work, a job that one open file cannot hold."""
        format = self.format(request) or "ppm"
        if self.file and pages > 1 and format in ONE_PAGE:
            cause = f"{pages} pages make several {format.upper()} files, unless `pages` picks one"
            raise self._needs_files(cause, "{page}")
        if self.file and inks.are_process and format in COLORS:
            cause = f"plates make several {format.upper()} files, and one TIFF or PDF can hold CMYK"
            raise self._needs_files(cause, "{ink}")

    def _needs_files(self, cause: str, field: str) -> OptionError:
        if self.file:
            return OptionError(
                f"{cause}; an open file cannot take several, so give a path with {field} in it"
            )
        return OptionError(f"{cause}; put {field} in the output's name")


class Outputs:
    """Sends each page and plate to the writer of its file."""

    def __init__(
        self, destination: Destination, request: Request, staging: Staging, warn: Warn
    ) -> None:
        self._destination, self._request = destination, request
        self._staging, self._warn = staging, warn
        self._format = destination.format(request)
        self._open: dict[Path | None, Writer] = {}
        self._pages: dict[Path | None, list[int]] = {}

    @property
    def paths(self) -> list[Path]:
        return list(filter(None, self._pages))

    def write(
        self, number: int, sheet: Sheet, bands: Iterable[np.ndarray], checksum: Callable[[], str]
    ) -> list[Path | None]:
        """Writes a page, and returns its files. `checksum` is asked once the bands have ended."""
        paths = self._destination.paths(number, sheet.inks.names)
        plates = self._destination.has("ink") or bool(self._request.inks)
        for plane, path in enumerate(paths):
            own = replace(sheet, inks=GREY) if plates else sheet
            if plates and sheet.inks.are_plates:
                negative = self._request.makes_negative_film
                own = replace(own, label=PlateLabel.of(sheet.inks, plane, number, negative))
            with file_errors(self._destination.name(path)):
                self._writer(path, own).begin(own)
            self._pages.setdefault(path, []).append(number)
        for band in bands:
            for plane, path in enumerate(paths):
                with file_errors(self._destination.name(path)):
                    self._open[path].add(band[plane : plane + 1] if plates else band)
        for path in paths:
            writer = self._open[path]
            if label := writer.sheet.label:
                writer.sheet = replace(writer.sheet, label=label._replace(source=checksum()))
            with file_errors(self._destination.name(path)):
                writer.end()
                self._staging.hasten(writer.file)
        if self._destination.has("page"):
            self.close()
        return paths

    def close(self) -> None:
        while self._open:
            path, writer = self._open.popitem()
            with file_errors(self._destination.name(path)):
                writer.close()
                self._staging.finish(writer.file)

    def doubts(self) -> Iterator[str]:
        """Yields a warning for files of plates whose pages do not line up."""
        most = max(map(len, self._pages.values()), default=0)
        for path, pages in self._pages.items():
            if len(pages) < most:
                yield (
                    f"{path} holds {len(pages)} of the {most} pages, from page {pages[0]}, since "
                    "the others lack its ink; put {page} in the output's name to tell them apart"
                )

    def _writer(self, path: Path | None, sheet: Sheet) -> Writer:
        kind, earlier = writer_class(self._format, sheet), self._open.get(path)
        if type(earlier) is not kind:
            if earlier:
                file = earlier.file
            elif self._destination.file:
                file = self._staging.hold_for(self._destination.file, OPEN_FILE)
            else:
                file = self._staging.open(path, kind.seeks)
            self._open[path] = kind(file, self._request, self._warn)
        return self._open[path]
