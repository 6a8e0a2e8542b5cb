"""Shares bands out among processes, since PDFium is not thread-safe."""

import itertools
import mmap
import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, Protocol

import numpy as np

from gpuhalftone.formats.pdf.order import BandOrder, PageOrder
from gpuhalftone.pages.page import Strips, strip_rows
from gpuhalftone.scratch import scratch_errors

BAND_BYTES = 12 << 20
BANDS_AHEAD = 3
"""For each helper. That is a grey A4 page at 600 dpi."""
MOST_HELPERS = 6
SMALL_BYTES = 1 << 24
"""Less than this is drawn before a helper could start."""
START_HELPER = (
    "import sys; sys.path[:] = sys.argv[2:]; "
    "from gpuhalftone.formats.pdf.helper import serve; serve(int(sys.argv[1]))"
)

_in_pdfium = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_in_pdfium.acquire,
        after_in_parent=_in_pdfium.release,
        after_in_child=_in_pdfium.release,
    )


class Worker(Protocol):
    def order(self, band: BandOrder) -> None: ...

    def fetch(self, band: BandOrder) -> np.ndarray:
        """The band's bytes, which last until they are given back."""

    def give_back(self) -> None: ...

    def close(self) -> None: ...


class Here:
    """Draws in this process, when a band is fetched."""

    def __init__(self) -> None:
        self._painter: Any = None
        self._is_closed = False

    def order(self, band: BandOrder) -> None:
        pass

    def fetch(self, band: BandOrder) -> np.ndarray:
        from gpuhalftone.formats.pdf.pdfium import Painter

        pixels = np.empty(band.bytes, np.uint8)
        with _in_pdfium:
            if self._is_closed:
                raise ValueError("the file is closed")
            self._painter = self._painter or Painter()
            self._painter.paint(band, pixels.data)
        return pixels

    def give_back(self) -> None:
        pass

    def close(self) -> None:
        with _in_pdfium:
            self._is_closed = True
            if self._painter:
                self._painter.close()


class Helper:
    """Draws in another process, as soon as there is a free slot in the memory that they share."""

    def __init__(self) -> None:
        with _shared_file() as file:
            with scratch_errors():
                file.truncate(BANDS_AHEAD * BAND_BYTES)
            self._memory = np.frombuffer(mmap.mmap(file.fileno(), 0), np.uint8)
            self._process: Any = subprocess.Popen(
                [sys.executable, "-c", START_HELPER, str(file.fileno()), *sys.path],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                pass_fds=[file.fileno()],
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            )
        self._lock = threading.Lock()
        self._waiting: deque[BandOrder] = deque()
        self._sent: deque[tuple[BandOrder, int]] = deque()
        self._free = list(range(0, len(self._memory), BAND_BYTES))
        self._lent: list[int] = []

    def order(self, band: BandOrder) -> None:
        self._waiting.append(band)
        self._send()

    def _send(self) -> None:
        with self._lock, suppress(OSError):  # its death is reported when a band is fetched
            while self._waiting and self._free:
                self._sent.append((self._waiting.popleft(), self._free.pop()))
                os.write(self._process.stdin.fileno(), pickle.dumps(self._sent[-1]))

    def fetch(self, band: BandOrder) -> np.ndarray:
        while True:  # past the bands of any page that was not read to its end
            self.give_back()
            done, offset = self._sent.popleft()
            self._lent.append(offset)
            try:
                fault = pickle.load(self._process.stdout)
            except EOFError:
                raise ValueError(
                    f"PDFium stopped while drawing it (status {self._process.wait()})"
                ) from None
            if done is band:
                break
        if fault:
            raise fault
        return self._memory[offset : offset + band.bytes]

    def give_back(self) -> None:
        if self._lent:
            self._free.append(self._lent.pop())
        self._send()

    def close(self) -> None:
        self._process.kill()
        with self._lock, self._process:
            self._waiting.clear()


def _shared_file() -> Any:
    if hasattr(os, "memfd_create"):
        return os.fdopen(os.memfd_create("bands"), "r+b")
    import tempfile

    with scratch_errors():
        return tempfile.TemporaryFile()


class Painters:
    def __init__(self, threads: int) -> None:
        can_start = os.name == "posix" and sys.executable and not getattr(sys, "frozen", False)
        self._count = min(threads, MOST_HELPERS) if can_start and threads > 1 else 0
        self._turns = itertools.count()
        self._here = Here()
        self._helpers: dict[int, Helper] = {}

    def warm_up(self) -> None:
        """Starts the helpers before it is known that they are wanted."""
        self._helpers = {turn: Helper() for turn in range(self._count)}

    def start(self, page: PageOrder, pages: int) -> Callable[[], Strips]:
        """For one of so many pages, which must be read in the order that they were started."""
        width, height = page.view.size
        row_bytes = width * page.channels
        count = -(-height // max(1, BAND_BYTES // row_bytes))
        rows = -(-height // count)
        bands = [BandOrder(page, top, min(rows, height - top)) for top in range(0, height, rows)]
        workers: list[Worker]
        if not self._count or row_bytes > BAND_BYTES or row_bytes * height * pages < SMALL_BYTES:
            workers = [self._here] * len(bands)
        elif len(bands) <= BANDS_AHEAD and pages > 1:  # so that only one has to parse it
            workers = [self._next_helper()] * len(bands)
        else:
            workers = [self._next_helper() for _ in bands]
        for worker, band in zip(workers, bands, strict=True):
            worker.order(band)
        return lambda: itertools.chain.from_iterable(map(_strips, workers, bands))

    def _next_helper(self) -> Helper:
        turn = next(self._turns) % self._count
        if turn not in self._helpers:
            self._helpers[turn] = Helper()
        return self._helpers[turn]

    def close(self) -> None:
        for helper in self._helpers.values():
            helper.close()
        self._here.close()


def _strips(worker: Worker, band: BandOrder) -> Iterator[np.ndarray]:
    pixels = worker.fetch(band).reshape(band.rows, -1, band.page.channels)
    step = strip_rows(pixels[0].size)
    for top in range(0, band.rows, step):
        yield pixels[top : top + step].copy()[..., ::-1]  # PDFium's order is blue, green, red
    worker.give_back()
