"""What a batch has finished: one line of JSON for each page, in the output folder.

A line is ``{"version": 1, "key": ..., "outputs": {name: SHA-256}, "warnings": [[page, text]],
"source": [stem, page]}``, of which the last two may be missing. The key is a digest of the input's
content, the page number and the options. Lines are appended as pages finish, so a batch that is
killed loses only the pages that were in hand.
"""

import hashlib
import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from gpuhalftone import __version__
from gpuhalftone.errors import file_errors
from gpuhalftone.formats.pdf import renderers
from gpuhalftone.formats.read import kinds
from gpuhalftone.jobs.staging import write_whole
from gpuhalftone.methods.catalogue import find
from gpuhalftone.notes import JobWarning
from gpuhalftone.request import LimitOptions, Request

FOLDER, FILE = ".gpuhalftone", "records.jsonl"
VERSION = 1
NO_SAY_IN_BYTES = {
    "backend",
    "threads",
    "pages",
    "password",
    "method_options",
    *LimitOptions.options,
}


def file_digest(path: Path) -> str:
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            digest.update(block)
    return digest.hexdigest()


def digest(*parts: Any) -> str:
    """Returns a SHA-256 of options and request, in which a path counts as its file's content."""

    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray | np.generic):
            return value.tolist()
        return file_digest(value) if isinstance(value, Path) else vars(value)

    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=plain).encode()).hexdigest()


def request_digest(request: Request) -> str:
    """Digests all of a request that can change the bytes of a page."""
    options = find(request.method).settle(request.method_options)
    options.pop("schedule", None)
    values = {name: value for name, value in vars(request).items() if name not in NO_SAY_IN_BYTES}
    return digest(__version__, options, values)


def renderer_digest(source: Path, request: Request) -> list[str]:
    """Returns the renderers that may draw a file.

    A page is redone when one is installed or removed.
    """
    with source.open("rb") as file:
        is_pdf = b"%PDF-" in file.read(kinds.HEAD_BYTES)
    return [each.name for each in renderers.candidates(request.renderer)] if is_pdf else []


class Records:
    """The pages that earlier runs have finished in an output folder."""

    def __init__(self, out_dir: Path) -> None:
        self._out_dir, self._path = out_dir, out_dir / FOLDER / FILE
        self._known: dict[str, tuple[str, str]] = {}  # output -> key, digest
        self._warnings: dict[str, list[tuple[int | None, str]]] = {}  # by key
        self._sources: dict[str, tuple[str, int]] = {}  # likewise
        with file_errors(self._path):
            lines = self._path.read_bytes().splitlines(keepends=True) if self._path.exists() else []
        latest: dict[object, bytes] = {}
        for line in lines:
            with suppress(ValueError, KeyError, TypeError, AttributeError):  # cut short by a kill
                record = json.loads(line)
                if record["version"] == VERSION:
                    self._known |= {
                        name: (record["key"], sha) for name, sha in record["outputs"].items()
                    }
                    said = record.get("warnings", [])
                    self._warnings[record["key"]] = [(page, str(text)) for page, text in said]
                    if "source" in record:
                        stem, page = record["source"]
                        self._sources[record["key"]] = str(stem), int(page)
                latest[tuple(record["outputs"]) if record["version"] == VERSION else line] = (
                    line.rstrip() + b"\n"
                )
        if list(latest.values()) != lines:
            write_whole(self._path, b"".join(latest.values()))

    def _name(self, output: Path) -> str:
        return output.relative_to(self._out_dir).as_posix()

    def made(self, path: Path) -> bool:
        """Says whether a batch wrote this file."""
        return path.is_relative_to(self._out_dir) and self._name(path) in self._known

    def outputs(self) -> Iterator[tuple[Path, str, int]]:
        """Yields each output, with its source's stem and its page. An old one's name must tell."""
        for name, (key, _) in self._known.items():
            path = self._out_dir / name
            if key in self._sources:
                yield path, *self._sources[key]
            elif found := re.fullmatch(r"(.+)-(\d+)(-[^\d].*)?", path.stem):
                yield path, found[1], int(found[2])

    def is_finished(self, key: str, outputs: Sequence[Path]) -> bool:
        for output in outputs:
            known_key, known_digest = self._known.get(self._name(output), ("", ""))
            if known_key != key or not output.is_file() or known_digest != file_digest(output):
                return False
        return True

    def warnings_of(self, key: str, source: Path) -> list[JobWarning]:
        """Returns the warnings that a finished page gave when it was made."""
        return [JobWarning(source, *each) for each in self._warnings.get(key, [])]

    def add(
        self,
        key: str,
        source: Path,
        page: int,
        digests: dict[Path, str],
        warnings: Sequence[JobWarning],
    ) -> None:
        outputs = {self._name(path): sha for path, sha in digests.items()}
        said = [(each.page, each.text) for each in warnings if each.file]
        record = {"version": VERSION, "key": key, "outputs": outputs, "warnings": said}
        record["source"] = source.stem, page
        with file_errors(self._path), self._path.open("a") as file:
            file.write(json.dumps(record) + "\n")
