"""Which file each page and plate goes to."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from gpuhalftone.errors import OptionError, file_errors
from gpuhalftone.formats.write import Sheet, Writer, format_of, writer_class
from gpuhalftone.jobs.staging import STANDARD_OUTPUT, Staging
from gpuhalftone.pages.settings import Settings


@dataclass(frozen=True)
class Destination:
    """An output name in parts: text at even places, and "page" or "ink" at odd ones."""

    folder: Path | None  # None is standard output
    parts: tuple[str, ...] = ("",)

    @classmethod
    def parse(cls, name: Path | None) -> "Destination":
        return (
            cls(name.parent, tuple(re.split(r"\{(page|ink)\}", name.name))) if name else cls(None)
        )

    def has(self, field: str) -> bool:
        return field in self.parts[1::2]

    def path(self, page: object = "{page}", ink: str = "{ink}") -> Path | None:
        fields = {"page": str(page), "ink": ink}
        name = "".join(fields[part] if index % 2 else part for index, part in enumerate(self.parts))
        return self.folder / name if self.folder else None

    def paths(self, page: int, inks: Sequence[str]) -> list[Path | None]:
        return [self.path(page, ink) for ink in (inks if self.has("ink") else [""])]

    def format(self, settings: Settings) -> str | None:
        if settings.palette and self.has("ink"):
            raise OptionError("a palette gives one picture, so the output's name takes no {ink}")
        if settings.spots == "plates" and not self.has("ink"):
            raise OptionError(
                "spots=plates writes a file for each ink; put {ink} in the output's name"
            )
        return format_of(str(name) if (name := self.path()) else None, settings)


class Outputs:
    """Sends each page and plate to the writer of its file."""

    def __init__(
        self, destination: Destination, settings: Settings, staging: Staging, threads: int
    ) -> None:
        self._destination, self._settings = destination, settings
        self._staging, self._threads = staging, threads
        self._format = destination.format(settings)
        self._open: dict[Path | None, Writer] = {}
        self._pages: dict[Path | None, list[int]] = {}

    @property
    def paths(self) -> list[Path]:
        return list(filter(None, self._pages))

    def write(
        self, number: int, sheet: Sheet, inks: Sequence[str], bands: Iterable[np.ndarray]
    ) -> None:
        paths, plates = self._destination.paths(number, inks), self._destination.has("ink")
        sheet = replace(sheet, color="gray") if plates else sheet
        for path in paths:
            with file_errors(path or STANDARD_OUTPUT):
                self._writer(path, sheet).begin(sheet)
            self._pages.setdefault(path, []).append(number)
        for band in bands:
            for plane, path in enumerate(paths):
                with file_errors(path or STANDARD_OUTPUT):
                    self._open[path].add(band[plane : plane + 1] if plates else band)
        for path in paths:
            with file_errors(path or STANDARD_OUTPUT):
                self._open[path].end()
                self._open[path].file.flush()
        if self._destination.has("page"):
            self.close()

    def close(self) -> None:
        while self._open:
            path, writer = self._open.popitem()
            with file_errors(path or STANDARD_OUTPUT):
                writer.close()
                self._staging.finish(writer.file)

    def doubts(self) -> Iterator[str]:
        """Files of plates whose pages do not line up."""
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
            file = earlier.file if earlier else self._staging.open(path, kind.seeks)
            self._open[path] = kind(file, self._settings, self._threads)
        return self._open[path]
