"""What runs inside a helper process."""

import functools
import gc
import importlib
import os
import pickle
import signal
from contextlib import suppress

from gpuhalftone.errors import HalftoneError
from gpuhalftone.formats.pdf.helpers.painting import BandToPaint, Slot, map_slot


def serve(package: str, orders: int, replies: int, memory: int) -> None:
    """Answers each order with its warnings, or with its error. It ends when its orders do."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    @functools.cache
    def pixels_of(slot: Slot) -> memoryview:
        return memoryview(map_slot(memory, slot))

    painter, fault = None, None
    try:
        painter = importlib.import_module(f"{package}.painter").Painter(owns_process=True)
    except Exception as error:
        fault = _sendable(error)
    gc.freeze()
    gc.enable()
    with suppress(EOFError, BrokenPipeError), os.fdopen(orders, "rb") as file:
        while True:
            order = pickle.load(file)
            try:
                pixels = pixels_of(order.slot)
                if order.page_bytes:
                    page = pickle.loads(pixels[: order.page_bytes])
                band = BandToPaint(page, order.top, order.rows)
                reply = painter.paint(band, pixels) if painter else fault
            except Exception as error:
                reply = _sendable(error)
            os.write(replies, pickle.dumps(reply))
    os._exit(0)


def _sendable(error: Exception) -> Exception:
    """Makes an error fit to be pickled.

    One that is not ours is a bug, and takes its traceback along.
    """
    if isinstance(error, HalftoneError | MemoryError | ImportError):
        return error
    import traceback

    return RuntimeError(f"in a helper process: \n{traceback.format_exc()}")
