"""What the command does to a process that is all its own."""

import atexit
import errno
import gc
import os
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from gpuhalftone.system import children
from gpuhalftone.system.machine import address_space_limit, check_address_space, cores

STARTED = time.perf_counter()
NUMPY_BYTES = 160 << 20
OBJECTS_BETWEEN_COLLECTIONS = 20_000
"""Python's own 700 would have it search dozens of times while a reader's libraries are imported."""
OUT_OF_MEMORY = (errno.ENOMEM, errno.EAGAIN, None)
"""A thread that cannot start gives the second, and a library that cannot load gives no number."""


def _leave(number: int, frame: Any) -> None:
    signal.signal(number, signal.SIG_IGN)  # a terminal that closes may send it twice
    raise SystemExit(128 + number)  # which unwinds, and so removes temporary files


def take_over() -> None:
    """Makes signals unwind the job, and readies the standard streams."""
    gc.disable()  # until the imports are done
    children.is_command = True
    _fill_closed_descriptors()
    for name in ("SIGTERM", "SIGHUP", "SIGQUIT"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) != signal.SIG_IGN:  # as `nohup` leaves it
            signal.signal(number, _leave)


def _fill_closed_descriptors() -> None:
    """Opens any closed standard stream on the null device.

    Otherwise the next file to be opened would take its number, and be sent our messages.
    """
    for descriptor, useless in enumerate((os.O_WRONLY, os.O_RDONLY, os.O_WRONLY)):
        try:
            os.fstat(descriptor)
        except OSError:
            os.set_inheritable(os.open(os.devnull, useless), True)
    if sys.stderr is None:
        sys.stderr = os.fdopen(2, "w")


def start_helpers(source: str, renderer: str | None, threads: int | None) -> None:
    """Starts a PDF's helper processes, so that they import their renderer while we import NumPy."""
    with suppress(OSError, ValueError):
        if source.lower().endswith(".pdf") and Path(source).is_file():
            from gpuhalftone.formats.pdf.helpers import helper

            helper.start_early(renderer or "auto", threads or cores(), Path(source).stat().st_size)


@contextmanager
def importing(own_process: bool) -> Iterator[None]:
    """Holds off the garbage collector.

    Collections during the imports, and at exit, take as long as a page does.
    """
    if not own_process:
        yield
        return
    check_address_space(NUMPY_BYTES)
    atexit.register(gc.freeze)
    yield
    from gpuhalftone.system.allocator import reuse_freed_bands

    reuse_freed_bands()
    gc.freeze()
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    gc.enable()


def flush_streams() -> None:
    """Flushes the standard streams.

    One that fails is closed off, or it would fail again at exit.
    """
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def explain(error: Exception) -> str | None:
    """Describes a failure of the system, and not of our code."""
    limit = address_space_limit()
    has_other_cause = isinstance(error, OSError) and error.errno not in OUT_OF_MEMORY
    may_be_memory = isinstance(error, MemoryError | ImportError | RuntimeError | OSError)
    if limit and may_be_memory and not has_other_cause:
        return f"out of memory, it seems: `ulimit -v` allows {limit / 1e6:.0f} MB ({error!r:.100})"
    if isinstance(error, MemoryError):
        return "out of memory"
    return str(error) if isinstance(error, OSError) else None
