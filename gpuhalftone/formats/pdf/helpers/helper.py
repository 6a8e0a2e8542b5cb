"""A process that draws for another, since neither PDFium nor MuPDF can use threads from Python.

Orders and replies go down pipes of their own, and pixels go to shared memory.
"""

import mmap
import os
import pickle
import sys
from contextlib import suppress

from gpuhalftone import children
from gpuhalftone.children import Child
from gpuhalftone.errors import ContentError
from gpuhalftone.formats.pdf.helpers.painting import Order, Slot, map_slot
from gpuhalftone.formats.pdf.renderers import Listing, candidates
from gpuhalftone.scratch import unnamed_file

MOST_HELPERS = 6
SMALL_FILE_BYTES = 1 << 20
CAN_START = os.name == "posix" and bool(sys.executable) and not getattr(sys, "frozen", False)
START = (
    "import gc, sys; gc.disable(); sys.path[:] = sys.argv[5:]; "
    f"from {__package__}.helper_main import serve; serve(sys.argv[1], *map(int, sys.argv[2:5]))"
)


class Helper:
    """A process that draws bands into memory which it shares with us."""

    def __init__(self, renderer: Listing) -> None:
        self.renderer = renderer
        self._memory, self._memory_bytes = unnamed_file(), 0
        self.free_slots: dict[int, list[tuple[Slot, mmap.mmap]]] = {}
        """By their sizes."""
        their_orders, self._orders = os.pipe()
        replies, their_replies = os.pipe()
        self._replies = os.fdopen(replies, "rb")
        theirs = [their_orders, their_replies, self._memory]
        command = [sys.executable, "-c", START, renderer.package, *map(str, theirs), *sys.path]
        try:
            with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                self._child = Child(command, {}, stdout=nowhere, stderr=nowhere, pass_fds=theirs)
        finally:
            os.close(their_orders)
            os.close(their_replies)

    def new_slot(self, size: int) -> tuple[Slot, mmap.mmap]:
        size += -size % mmap.ALLOCATIONGRANULARITY
        place, self._memory_bytes = self._memory_bytes, self._memory_bytes + size
        os.ftruncate(self._memory, self._memory_bytes)
        return (place, size), map_slot(self._memory, (place, size))

    def send(self, order: Order) -> None:
        with suppress(OSError):  # its death is reported when the reply is wanted
            os.write(self._orders, pickle.dumps(order))

    @property
    def is_alive(self) -> bool:
        return self._child.process.poll() is None

    def reply(self) -> list[str] | Exception:
        """Waits for the answer to the oldest order: its warnings, or what went wrong."""
        try:
            reply: list[str] | Exception = pickle.load(self._replies)
        except EOFError:
            status = self._child.wait()
            return ContentError(f"{self.renderer.title} stopped while drawing it (status {status})")
        return reply

    def close(self) -> None:
        self._child.kill()
        os.close(self._orders)
        os.close(self._memory)
        self._replies.close()


_idle: list[Helper] = []
_keeps_unused = False
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


def helper_count(renderer: Listing, threads: int) -> int:
    """Returns how many helpers to draw with. With one thread, a batch's worker needs none."""
    is_wanted = CAN_START and not (threads == 1 and children.is_expendable)
    return min(renderer.helpers(threads), MOST_HELPERS) if is_wanted else 0


def start_early(wanted: str, threads: int, file_bytes: int) -> None:
    """Starts helpers before it is known that they are wanted, while this process imports.

    For a small file, half the cores are left to the imports.
    """
    renderer = next(iter(candidates(wanted)), None)
    if renderer and not _idle:
        count = helper_count(renderer, threads)
        count = -(-count // 2) if file_bytes < SMALL_FILE_BYTES else count
        _idle.extend(Helper(renderer) for _ in range(count))


def take_helper(renderer: Listing) -> Helper:
    """Returns a helper that is idle, or else a new one."""
    for helper in list(_idle):
        if helper.renderer == renderer:
            with suppress(ValueError):  # another thread has taken it
                _idle.remove(helper)
                if helper.is_alive:
                    return helper
                helper.close()
    return Helper(renderer)


def give_back(helper: Helper) -> None:
    """Keeps a helper that has answered all its orders, for the next file."""
    _idle.append(helper)


def keep_unused(keeps: bool) -> None:
    """Says whether idle helpers are to outlive their file, as they do in a batch."""
    global _keeps_unused
    _keeps_unused = keeps
    stop_unused()


def stop_unused() -> None:
    """Ends the helpers that are idle, unless they are being kept."""
    with suppress(IndexError):
        while not _keeps_unused:
            _idle.pop().close()
