"""Output that appears whole or not at all."""

import errno
import io
import os
import re
import shutil
import stat
import sys
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path
from types import TracebackType
from typing import IO, NamedTuple

from gpuhalftone.errors import ContentError, FileError, file_errors
from gpuhalftone.system.disk import start_writing_back
from gpuhalftone.system.scratch import scratch_file

STANDARD_OUTPUT = "standard output"
MOST_LINKS = 40
HASTENED_BYTES = 1 << 20
ANYONE_MAY_WRITE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


class _Copy(NamedTuple):
    spool: IO[bytes]
    stream: IO[bytes]
    name: str


class Staging:
    """Files get temporary names, and are all renamed when the block ends without error."""

    def __init__(self, inputs: Iterable[os.stat_result] = (), folder: Path | None = None) -> None:
        self._inputs, self._folder = list(inputs), folder
        self._files: list[IO[bytes]] = []
        self._renames: dict[str, Path] = {}  # by temporary name
        self._hastened: dict[str, int] = {}  # bytes, likewise
        self._copies: list[_Copy] = []

    def open(self, path: Path | None, seekable: bool = True) -> IO[bytes]:
        """Opens an output, where None is standard output.

        Descriptors, pipes and devices are written to directly.
        """
        name = str(path or STANDARD_OUTPUT)
        with file_errors(name):
            descriptor = _descriptor_named(path) if path else _standard_output()
            if path and descriptor is None:
                if path.exists():
                    self._check_writable(path)
                if path.is_file() or not path.exists():
                    return self._stand_in(
                        path.resolve()
                    )  # a link stays, and its target is replaced
                stream: IO[bytes] = path.open("wb")
            else:
                stream = self._duplicate(name, descriptor or 0)
            self._files.append(stream)
            if seekable:
                self._files.append(scratch_file())
                self._copies.append(_Copy(self._files[-1], stream, name))
            return self._files[-1]

    def hold_for(self, stream: IO[bytes], name: str) -> IO[bytes]:
        """Opens a file in memory, which is copied to the caller's own when all is done."""
        self._files.append(io.BytesIO())
        self._copies.append(_Copy(self._files[-1], stream, name))
        return self._files[-1]

    def _check_not_input(self, name: object, status: os.stat_result) -> None:
        if any(os.path.samestat(status, each) for each in self._inputs):
            raise FileError(f"{name}: the output would overwrite the input")

    def _check_writable(self, path: Path) -> None:
        self._check_not_input(path, path.stat())
        if not (path.stat().st_mode & ANYONE_MAY_WRITE and os.access(path, os.W_OK)):
            raise FileError(f"{path}: it is write-protected")

    def _stand_in(self, path: Path) -> IO[bytes]:
        temporary = _temporary_in(self._folder or path.parent)
        self._renames[str(temporary)] = path
        self._files.append(temporary.open("xb"))
        return self._files[-1]

    def _duplicate(self, name: str, descriptor: int) -> IO[bytes]:
        """Opens a copy of a descriptor. It goes on from where that one is, so `>>` appends."""
        if os.isatty(descriptor):
            raise FileError(f"{name} is a terminal; send it to a file or a pipe")
        if stat.S_ISREG((status := os.fstat(descriptor)).st_mode):
            self._check_not_input(name, status)
        return os.fdopen(os.dup(descriptor), "wb")

    def hasten(self, file: IO[bytes]) -> None:
        """Sends what a file holds so far on its way to the disk, so that `finish` waits less."""
        file.flush()
        name = getattr(file, "name", None)
        if name in self._renames and file.tell() - self._hastened.get(name, 0) > HASTENED_BYTES:
            self._hastened[name] = file.tell()
            start_writing_back(file.fileno())

    def finish(self, file: IO[bytes]) -> None:
        """Closes a file that is complete, so that a long job does not run out of descriptors."""
        file.flush()
        if getattr(file, "name", None) in self._renames:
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
                getattr(stream, "flush", lambda: None)()
        for temporary, path in self._renames.items():
            with file_errors(path):
                _replace(path, Path(temporary))


def _temporary_in(folder: Path) -> Path:
    return folder / f".gpuhalftone-{os.urandom(8).hex()}.tmp"


def _replace(path: Path, new: Path) -> None:
    if path.exists():
        shutil.copymode(path, new)
    try:
        new.replace(path)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        with ExitStack() as cleanup:  # a rename cannot cross to another file system
            beside = _temporary_in(path.parent)
            cleanup.callback(beside.unlink, missing_ok=True)
            shutil.copy(new, beside)
            beside.replace(path)


def _standard_output() -> int:
    if sys.stdout is None:
        raise ContentError("it is closed")
    sys.stdout.flush()
    return sys.stdout.fileno()


def _descriptor_named(path: Path) -> int | None:
    """Returns the descriptor that a path stands for.

    That is 1 for /dev/stdout, or for a link to it.
    """
    for _ in range(MOST_LINKS):
        path = Path(os.path.realpath(path.parent), path.name)
        if found := re.fullmatch(
            rf"(?:/dev|/proc/{os.getpid()}(?:/task/\d+)?)/fd/(\d+)", str(path)
        ):
            return int(found[1])
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None


def write_whole(path: Path, data: bytes, inputs: Iterable[Path] = ()) -> None:
    """Writes a small file all at once or not at all, and never over one of the `inputs`."""
    with Staging(each.stat() for each in inputs) as staging, file_errors(path):
        file = staging.open(path)
        file.write(data)
        staging.finish(file)
