"""A process that draws for another, since neither PDFium nor MuPDF can use threads from Python.

Orders and replies go down pipes of their own, and pixels go to shared memory.
"""

import mmap
import os
import pickle
import sys
from contextlib import suppress

from gpuhalftone.children import Child
from gpuhalftone.errors import ContentError
from gpuhalftone.formats.pdf.helpers.painting import BandToPaint, Slot, map_slot
from gpuhalftone.formats.pdf.renderers import Listing, candidates

MOST_HELPERS = 6
CAN_START = os.name == "posix" and bool(sys.executable) and not getattr(sys, "frozen", False)
START = (
    "import gc, sys; gc.disable(); sys.path[:] = sys.argv[5:]; "
    f"from {__package__}.helper_main import serve; serve(sys.argv[1], *map(int, sys.argv[2:5]))"
)


class Helper:
    """A process that draws bands into memory which it shares with us."""

    def __init__(self, renderer: Listing) -> None:
        self.renderer = renderer
        self._memory, self._memory_bytes = _shared_file(), 0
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

    def send(self, band: BandToPaint, slot: Slot) -> None:
        with suppress(OSError):  # its death is reported when the reply is wanted
            os.write(self._orders, pickle.dumps((band, slot)))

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


def _shared_file() -> int:
    if hasattr(os, "memfd_create"):
        return os.memfd_create("bands")
    from gpuhalftone.scratch import scratch_file

    with scratch_file() as file:
        return os.dup(file.fileno())


_started_early: list[Helper] = []
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_started_early.clear)


def helper_count(renderer: Listing, threads: int) -> int:
    return min(renderer.helpers(threads), MOST_HELPERS) if CAN_START else 0


def start_early(wanted: str, threads: int) -> None:
    """Starts helpers before it is known that they are wanted, while this process imports."""
    renderer = next(iter(candidates(wanted)), None)
    if renderer and not _started_early:
        _started_early.extend(Helper(renderer) for _ in range(helper_count(renderer, threads)))


def take_helper(renderer: Listing) -> Helper:
    """A helper that was started early, or else a new one."""
    with suppress(IndexError):
        if _started_early[0].renderer == renderer:
            return _started_early.pop(0)
    return Helper(renderer)


def stop_unused() -> None:
    """Ends the helpers that were started early and never taken."""
    with suppress(IndexError):
        while True:
            _started_early.pop().close()
