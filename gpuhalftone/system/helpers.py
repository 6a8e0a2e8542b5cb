"""A process that runs a library for us: on another core, and where a crash harms nothing.

Orders and replies are pickled down its standard streams. On POSIX it also shares memory with us.
"""

import mmap
import os
import pickle
import subprocess
import sys
from contextlib import suppress
from typing import IO, Any, cast

from gpuhalftone.errors import ContentError
from gpuhalftone.system.children import Child
from gpuhalftone.system.helper_main import READY, Slot, map_slot
from gpuhalftone.system.scratch import unnamed_file

SHARES_MEMORY = os.name == "posix"
START = (
    "import gc, sys; gc.disable(); sys.path[:] = sys.argv[5:]; "
    f"from {__package__}.helper_main import serve; serve(*sys.argv[1:5])"
)


class Helper:
    """Answers orders one at a time, with the `Server` class of a module."""

    def __init__(self, title: str, module: str, argument: str = "", reserve: int = 0) -> None:
        """Starts the helper.

        `title` is what messages call the library, and the `Server` is given `argument`.

        The helper claims `reserve` bytes of the shared memory while it waits for its first order.
        """
        self.title, self.argument = title, argument
        self._memory, self._memory_bytes = unnamed_file(), 0
        self.free_slots: dict[int, list[tuple[Slot, mmap.mmap]]] = {}
        """By their sizes."""
        self._child = Child(
            [
                sys.executable,
                "-c",
                START,
                module,
                argument,
                str(self._memory),
                str(reserve),
                *sys.path,
            ],
            {},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            pass_fds=[self._memory] * SHARES_MEMORY,
        )
        self._orders = cast(IO[bytes], self._child.process.stdin)
        self._replies = cast(IO[bytes], self._child.process.stdout)
        self._is_ready = False

    def new_slot(self, size: int) -> tuple[Slot, mmap.mmap]:
        size += -size % mmap.ALLOCATIONGRANULARITY
        place, self._memory_bytes = self._memory_bytes, self._memory_bytes + size
        if os.fstat(self._memory).st_size < self._memory_bytes:
            os.ftruncate(self._memory, self._memory_bytes)
        return (place, size), map_slot(self._memory, (place, size))

    def send(self, order: object) -> None:
        """Sends an order. One that is larger than a pipe must not be sent while a reply is due."""
        with suppress(OSError):  # its death is reported when the reply is wanted
            pickle.dump(order, self._orders)
            self._orders.flush()

    @property
    def is_alive(self) -> bool:
        return self._child.process.poll() is None

    def reply(self) -> Any:
        """Waits for the answer to the oldest order, which is an exception if that failed."""
        # Python's own start-up may have printed something first.
        self._is_ready = self._is_ready or any(line.endswith(READY) for line in self._replies)
        try:
            return pickle.load(self._replies)
        except (EOFError, pickle.UnpicklingError):
            status = self._child.wait()
            return ContentError(f"{self.title} stopped while drawing it (status {status})")

    def close(self) -> None:
        self._child.kill()
        os.close(self._memory)
        with suppress(OSError), self._replies:
            self._orders.close()
