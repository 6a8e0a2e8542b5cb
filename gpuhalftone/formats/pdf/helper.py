"""A process that draws with PDFium. Orders come on its input, and pixels go to shared memory."""

import mmap
import os
import pickle
import signal
import sys
from contextlib import suppress

from gpuhalftone.formats.pdf.pdfium import Painter


def serve(memory_descriptor: int) -> None:
    """Answers each order with None, or with its error. It ends when its input does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    painter, memory = Painter(), memoryview(mmap.mmap(memory_descriptor, 0))
    with suppress(EOFError, BrokenPipeError):
        while True:
            band, offset = pickle.load(sys.stdin.buffer)
            fault = None
            try:
                painter.paint(band, memory[offset:])
            except (ValueError, MemoryError) as error:
                fault = error
            os.write(sys.stdout.fileno(), pickle.dumps(fault))
    os._exit(0)
