"""Output that appears whole or not at all."""

import os
import shutil
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from types import TracebackType
from typing import BinaryIO

from gpuhalftone.errors import FileError
from gpuhalftone.pages.page import file_errors

STANDARD_OUTPUT = "standard output"


class Staging:
    """Files get temporary names, and are all renamed when the block ends without error."""

    def __init__(self, inputs: Iterable[os.stat_result] = (), folder: Path | None = None) -> None:
        self._inputs, self._folder = list(inputs), folder
        self._files: list[BinaryIO] = []
        self._renames: dict[str, Path] = {}  # by temporary name
        self._copies: list[tuple[BinaryIO, BinaryIO, str]] = []

    def open(self, path: Path | None, seekable: bool = True) -> BinaryIO:
        """None is standard output. Pipes and devices cannot be renamed, so are written to."""
        name = str(path or STANDARD_OUTPUT)
        with file_errors(name):
            if (
                path
                and path.exists()
                and any(os.path.samestat(path.stat(), each) for each in self._inputs)
            ):
                raise FileError(f"{path}: the output would overwrite the input")
            if path and (path.is_file() or not path.exists()):
                path = path.resolve()  # a link stays, and its target is replaced
                temporary = (
                    self._folder or path.parent
                ) / f".gpuhalftone-{os.urandom(8).hex()}.tmp"
                self._renames[str(temporary)] = path
                self._files.append(temporary.open("xb"))
                return self._files[-1]
            if path is None and sys.stdout.isatty():
                raise FileError(f"{name} is a terminal; send it to a file or a pipe")
            stream = path.open("wb") if path else os.fdopen(os.dup(sys.stdout.fileno()), "wb")
            self._files.append(stream)
            if seekable:
                import tempfile

                self._files.append(tempfile.TemporaryFile())  # noqa: SIM115
                self._copies.append((self._files[-1], stream, name))
            return self._files[-1]

    def finish(self, file: BinaryIO) -> None:
        """Close a file that is complete, so that a long job does not run out of descriptors."""
        file.flush()
        if file.name in self._renames:
            os.fsync(file.fileno())
            file.close()
            self._files.remove(file)

    def __enter__(self) -> "Staging":
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        try:
            if kind is None:
                self._commit()
        finally:
            for file in self._files:
                with suppress(OSError):
                    file.close()
            for temporary in self._renames:
                with suppress(OSError):
                    Path(temporary).unlink()

    def _commit(self) -> None:
        for spool, stream, name in self._copies:
            with file_errors(name):
                spool.seek(0)
                shutil.copyfileobj(spool, stream)
                stream.flush()
        for temporary, path in self._renames.items():
            with file_errors(path):
                if path.exists():
                    shutil.copymode(path, temporary)
                Path(temporary).replace(path)


def write_whole(path: Path, data: bytes, inputs: Iterable[Path] = ()) -> None:
    with Staging(each.stat() for each in inputs) as staging, file_errors(path):
        file = staging.open(path)
        file.write(data)
        staging.finish(file)
