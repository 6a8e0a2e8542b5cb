"""Temporary files, whose faults name the temporary folder and not the user's file."""

import errno
import io
import itertools
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from gpuhalftone.errors import FileError, HalftoneError

IN_MEMORY_BYTES = 1 << 26


@contextmanager
def scratch_errors() -> Iterator[None]:
    """Blames the temporary folder, and not the user's file, for errors of the system inside it."""
    try:
        yield
    except HalftoneError:
        raise
    except OSError as error:
        if error.errno == errno.ENOMEM:
            raise MemoryError from error
        if error.errno == errno.EFBIG:  # which holds for shared memory too, wherever TMPDIR is
            raise FileError(
                "the job's working data passes the limit on file size; raise it with `ulimit -f`"
            ) from None
        import tempfile

        raise FileError(
            f"the temporary folder {tempfile.tempdir or ''}: {error.strerror or error}; "
            "make room there, or set TMPDIR to another"
        ) from None


@contextmanager
def spool_file(in_memory: int = IN_MEMORY_BYTES) -> Iterator[IO[bytes]]:
    """Gives a file with no name, which stays in memory while it is small."""
    import tempfile

    file = tempfile.SpooledTemporaryFile(in_memory)  # noqa: SIM115
    try:
        yield file
    finally:
        with suppress(OSError):  # a failed write would be raised a second time
            file.close()


@contextmanager
def scratch_folder() -> Iterator[Path]:
    import tempfile

    with scratch_errors():
        folder = tempfile.TemporaryDirectory(prefix="gpuhalftone-", ignore_cleanup_errors=True)
    with folder as name:
        yield Path(name)


class ScratchFolders:
    """Hands out temporary folders. Those that are left are removed on closing."""

    def __init__(self) -> None:
        self._cleanup, self._numbers = ExitStack(), itertools.count()
        self._root: Path | None = None

    def new(self) -> Path:
        self._root = self._root or self._cleanup.enter_context(scratch_folder())
        folder = self._root / str(next(self._numbers))
        with scratch_errors():
            folder.mkdir()
        return folder

    def close(self) -> None:
        self._cleanup.close()


class _ScratchWrites(io.FileIO):
    def write(self, data: Any) -> int:
        with scratch_errors():
            return super().write(data)


def scratch_file() -> IO[bytes]:
    """Returns a file with no name, for a writer that does not know that it is a temporary one."""
    import tempfile

    with scratch_errors(), tempfile.TemporaryFile() as file:
        return io.BufferedRandom(_ScratchWrites(os.dup(file.fileno()), "r+"))


def unnamed_file() -> int:
    """Returns the descriptor of a file that has no name, and lies in memory where that can be."""
    if hasattr(os, "memfd_create"):
        return os.memfd_create("gpuhalftone")
    with scratch_file() as file:
        return os.dup(file.fileno())
