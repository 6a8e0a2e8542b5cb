"""Which file each page and plate goes to."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from gpuhalftone.jobs.staging import STANDARD_OUTPUT, Staging
from gpuhalftone.pages.page import CHANNELS, file_errors
from gpuhalftone.pages.settings import Settings
from gpuhalftone.pages.write import format_of, writer_class
from gpuhalftone.pages.write.sheet import Sheet, Writer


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

    def paths(self, page: int, color: str) -> list[Path | None]:
        return [self.path(page, ink) for ink in (CHANNELS[color] if self.has("ink") else [""])]


class Outputs:
    def __init__(
        self, destination: Destination, settings: Settings, staging: Staging, threads: int
    ) -> None:
        self._destination, self._settings, self._staging, self._threads = (
            destination,
            settings,
            staging,
            threads,
        )
        self._format = format_of(str(name) if (name := destination.path()) else None, settings)
        self._open: dict[Path | None, Writer] = {}
        self.paths: list[Path] = []

    def write(self, number: int, sheet: Sheet, bands: Iterable[np.ndarray]) -> None:
        paths, plates = self._destination.paths(number, sheet.color), self._destination.has("ink")
        sheet = replace(sheet, color="gray") if plates else sheet
        for path in paths:
            with file_errors(path or STANDARD_OUTPUT):
                self._writer(path, sheet).begin(sheet)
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

    def _writer(self, path: Path | None, sheet: Sheet) -> Writer:
        kind, earlier = writer_class(self._format, sheet.color, sheet.levels), self._open.get(path)
        if type(earlier) is not kind:
            seekable = self._format in ("tiff", "png", "pdf")
            file = earlier.file if earlier else self._staging.open(path, seekable)
            self._open[path] = kind(file, self._settings, self._threads)
            self.paths += [path] if path and not earlier else []
        return self._open[path]
