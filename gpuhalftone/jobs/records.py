"""What a batch has finished: one line of JSON for each page, in the output folder.

A line is ``{"version": 1, "key": ..., "outputs": {name: SHA-256}, "warnings": [[page, text]]}``,
of which the last may be missing. The key is a digest of the input's content, the page number and
the options. Lines are appended as pages finish, so a batch that is killed loses only the pages that
were in hand.
"""

import hashlib
import json
from collections.abc import Sequence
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

FOLDER = ".gpuhalftone"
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
    """A SHA-256 of options and request, in which a path counts as its file's content."""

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
    """The renderers that may draw a file. A page is redone when one is installed or removed."""
    with source.open("rb") as file:
        is_pdf = b"%PDF-" in file.read(kinds.HEAD_BYTES)
    return [each.name for each in renderers.candidates(request.renderer)] if is_pdf else []


class Records:
    """The pages that earlier runs have finished in an output folder."""

    def __init__(self, out_dir: Path) -> None:
        self._out_dir, self._path = out_dir, out_dir / FOLDER / "records.jsonl"
        self._known: dict[str, tuple[str, str]] = {}  # output -> key, digest
        self._warnings: dict[str, list[tuple[int | None, str]]] = {}  # by key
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
                latest[tuple(record["outputs"]) if record["version"] == VERSION else line] = (
                    line.rstrip() + b"\n"
                )
        if list(latest.values()) != lines:
            write_whole(self._path, b"".join(latest.values()))

    def _name(self, output: Path) -> str:
        return output.relative_to(self._out_dir).as_posix()

    def made(self, path: Path) -> bool:
        """Whether a batch wrote this file."""
        return path.is_relative_to(self._out_dir) and self._name(path) in self._known

    def is_finished(self, key: str, outputs: Sequence[Path]) -> bool:
        for output in outputs:
            known_key, known_digest = self._known.get(self._name(output), ("", ""))
            if known_key != key or not output.is_file() or known_digest != file_digest(output):
                return False
        return True

    def warnings_of(self, key: str, source: Path) -> list[JobWarning]:
        """Returns the warnings that a finished page gave when it was made."""
        return [JobWarning(source, *each) for each in self._warnings.get(key, [])]

    def add(self, key: str, digests: dict[Path, str], warnings: Sequence[JobWarning]) -> None:
        outputs = {self._name(path): sha for path, sha in digests.items()}
        said = [(each.page, each.text) for each in warnings if each.file]
        record = {"version": VERSION, "key": key, "outputs": outputs, "warnings": said}
        with file_errors(self._path), self._path.open("a") as file:
            file.write(json.dumps(record) + "\n")
