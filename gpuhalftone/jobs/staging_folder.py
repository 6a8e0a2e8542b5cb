"""The folder for a batch's unfinished files. A lock beside it shows that the batch is alive."""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from gpuhalftone.errors import file_errors

PREFIX = "staging-"


def _lock(file: IO[bytes]) -> bool:
    """Locks a file. The system lets go of it when the process ends, however that comes."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True


def _remove(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    with suppress(OSError):
        folder.with_suffix(".lock").unlink()


@contextmanager
def staging_folder(parent: Path) -> Iterator[Path]:
    """Gives a folder for one run's unfinished files, which is locked while that run lives."""
    folder = parent / f"{PREFIX}{os.urandom(8).hex()}"
    with file_errors(parent):
        parent.mkdir(parents=True, exist_ok=True)
        lock = folder.with_suffix(".lock").open("wb")
    try:
        with lock:
            _lock(lock)
            with file_errors(folder):
                folder.mkdir()
            yield folder
    finally:
        _remove(folder)


def clear_dead(parent: Path) -> None:
    """Removes the folders of runs that were killed."""
    for folder in filter(Path.is_dir, parent.glob(f"{PREFIX}*")):
        with suppress(OSError):
            with folder.with_suffix(".lock").open("ab") as lock:
                is_dead = _lock(lock)
            if is_dead:
                _remove(folder)
