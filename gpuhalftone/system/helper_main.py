"""What runs inside a helper process. It imports little, so as to start quickly."""

import gc
import importlib
import mmap
import os
import pickle
import select
import signal
from contextlib import suppress
from typing import IO

from gpuhalftone.errors import HalftoneError

READY = b"the helper is ready\n"
CLAIMED_AT_ONCE = 2 << 20
Slot = tuple[int, int]
"""The place and the size of a piece of the memory that a helper shares."""


def map_slot(memory: int, slot: Slot) -> mmap.mmap:
    """Maps shared memory all at once, which is several times as quick as a fault for each page."""
    flags = mmap.MAP_SHARED | getattr(mmap, "MAP_POPULATE", 0)
    return mmap.mmap(memory, slot[1], flags, offset=slot[0])


def serve(module: str, argument: str, memory: str, reserve: str) -> None:
    """Answers each order with the result of a module's `Server`, or with its error."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    orders, replies = os.fdopen(0, "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # so that nothing which a library prints is taken for a reply
    replies.write(READY)
    server, fault = None, None
    try:
        server = importlib.import_module(module).Server(argument, int(memory))
    except Exception as error:
        fault = sendable(error)
    _claim_while_idle(int(memory), int(reserve), orders)
    gc.freeze()
    gc.enable()
    with suppress(EOFError, BrokenPipeError):
        while True:
            order = pickle.load(orders)
            try:
                reply = server.answer(order) if server else fault
            except Exception as error:
                reply = sendable(error)
            pickle.dump(reply, replies)
            replies.flush()
    os._exit(0)


def _claim_while_idle(memory: int, size: int, orders: IO[bytes]) -> None:
    """Claims shared memory until an order comes. Fresh memory takes 1 to 3 ms a megabyte."""
    with suppress(AttributeError, OSError, ValueError):
        for place in range(0, size, CLAIMED_AT_ONCE):
            if select.select([orders], [], [], 0)[0]:
                return
            os.posix_fallocate(memory, place, CLAIMED_AT_ONCE)
            map_slot(memory, (place, CLAIMED_AT_ONCE)).close()


def sendable(error: Exception) -> Exception:
    """Makes an error fit to be pickled.

    One that is not ours is a bug, and takes its traceback along.
    """
    if isinstance(error, HalftoneError | MemoryError | ImportError):
        return error
    import traceback

    return RuntimeError(f"in a helper process: \n{traceback.format_exc()}")
