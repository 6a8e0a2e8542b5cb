"""Shares the bands of pages out among helper processes, or draws them here."""

import importlib
import itertools
import math
import mmap
import os
import pickle
import threading
import weakref
from collections import deque
from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from gpuhalftone.errors import ContentError
from gpuhalftone.formats.pdf.helpers.helper import PAGE_BYTES, give_back, helper_count, take_helper
from gpuhalftone.formats.pdf.helpers.painting import (
    BandToPaint,
    Order,
    PageToPaint,
    Painter,
    Sharing,
)
from gpuhalftone.formats.pdf.renderers import Listing
from gpuhalftone.operations.halftoning import ALIGNMENT
from gpuhalftone.operations.numbers import ceil_div, round_up
from gpuhalftone.pages.page import Strips
from gpuhalftone.system import children
from gpuhalftone.system.forks import CAN_FORK
from gpuhalftone.system.helper_main import Slot
from gpuhalftone.system.helpers import Helper
from gpuhalftone.system.scratch import scratch_errors

BAND_BYTES = 12 << 20
QUICK_BAND_BYTES = 6 << 20
"""Bands of a page that is quick to draw are smaller, to be still in cache when they are read."""
BANDS_AHEAD = 3
"""What a helper may draw ahead, unless each has its own page."""
SLOW_PAGE_BYTES = 1 << 18
"""A page that is stored in more is slow to draw. For any other, halftoning needs half the cores."""
STRIP_ROWS = 4 * ALIGNMENT
"""Bands of whole strips need no joining, by the engine or by a writer."""
SLOT_BYTES = 1 << 20
"""Shared memory comes in multiples of this, so that one page's serves the next."""

in_library = threading.RLock()
"""Held by whichever thread of this process is inside a painter."""
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=in_library.acquire,
        after_in_parent=in_library.release,
        after_in_child=in_library.release,
    )


class Worker(Protocol):
    """Draws bands in the order that they are asked for, here or in a helper process."""

    def order(self, band: BandToPaint, ahead: int) -> None:
        """Asks for a band. No more than `ahead` are drawn before they are fetched."""

    def fetch(self, band: BandToPaint) -> tuple[np.ndarray, list[str]]:
        """Returns the band's bytes, and any warnings."""

    def close(self) -> None: ...


class Here:
    """Draws in this process, when a band is fetched."""

    def __init__(self, renderer: Listing) -> None:
        self._renderer = renderer
        self._painter: Painter | None = None
        self._is_closed = False

    def order(self, band: BandToPaint, ahead: int) -> None:
        pass

    def fetch(self, band: BandToPaint) -> tuple[np.ndarray, list[str]]:
        module = importlib.import_module(f"{self._renderer.package}.painter")
        pixels = np.empty(band.bytes, np.uint8)
        with in_library:
            if self._is_closed:
                raise ContentError("the file is closed")
            self._painter = painter = self._painter or module.Painter(children.is_expendable)
            return pixels, painter.paint(band, pixels.data)

    def close(self) -> None:
        with in_library:
            self._is_closed = True
            if self._painter:
                self._painter.close()


class Elsewhere:
    """Has a helper draw a few bands ahead. A band is lent, and not copied.

    Its slot is used again once the last view of it has gone.
    """

    def __init__(self, helper: Helper) -> None:
        self._helper, self._lock = helper, threading.Lock()
        self._is_closed = False
        self._waiting: deque[BandToPaint] = deque()
        self._sent: deque[tuple[BandToPaint, Slot, mmap.mmap]] = deque()
        self._page: PageToPaint | None = None
        self._ahead = BANDS_AHEAD

    def order(self, band: BandToPaint, ahead: int) -> None:
        self._ahead = ahead
        self._waiting.append(band)
        self._send()

    def _send(self) -> None:
        with self._lock:
            while self._waiting and len(self._sent) < self._ahead and not self._is_closed:
                band = self._waiting.popleft()
                page = b"" if band.page is self._page else pickle.dumps(band.page)
                size = round_up(max(band.bytes, len(page)), SLOT_BYTES)
                with scratch_errors():
                    free = self._helper.free_slots.setdefault(size, [])
                    slot, memory = free.pop() if free else self._helper.new_slot(size)
                memory[: len(page)], self._page = page, band.page
                self._sent.append((band, slot, memory))
                self._helper.send(Order(slot, len(page), band.top, band.rows, band.sharing))

    def fetch(self, band: BandToPaint) -> tuple[np.ndarray, list[str]]:
        done = None
        while done is not band:  # past the bands of any page that was not read to its end
            if self._is_closed:
                raise ContentError("the file is closed")
            reply = self._helper.reply()
            done, slot, memory = self._sent.popleft()
            pixels = np.frombuffer(memory, np.uint8, done.bytes)
            free = self._helper.free_slots[slot[1]]
            weakref.finalize(pixels, free.append, (slot, memory)).atexit = False
            self._send()
        if isinstance(reply, Exception):
            raise reply
        return pixels, reply

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            if self._sent:
                self._helper.close()
            else:
                give_back(self._helper)


class Painters:
    """Shares out the bands of a document's pages among workers."""

    def __init__(self, renderer: Listing, threads: int, least_bytes: int = 0) -> None:
        """Prepares to draw one document.

        A document of less than `least_bytes` is drawn in this process.
        """
        self._renderer, self._least_bytes = renderer, least_bytes
        self._count = helper_count(renderer, threads)
        self._can_fork = CAN_FORK and renderer.draws_from_memory
        self._turns = itertools.count()
        self._here = Here(renderer)
        self._helpers: dict[int, Elsewhere] = {}

    def start(
        self, page: PageToPaint, pages: int, warn: Callable[[str], None]
    ) -> Callable[[], Strips]:
        """Starts drawing a page of a document of so many.

        Pages must be read in the order that they were started.
        """
        bands, workers, ahead = self._share_out(page, pages)
        for worker, band in zip(workers, bands, strict=True):
            worker.order(band, ahead)

        def strips() -> Strips:
            said: set[str] = set()
            for worker, band in zip(workers, bands, strict=True):
                pixels, notes = worker.fetch(band)
                for note in sorted(set(notes) - said):
                    warn(note)
                said.update(notes)
                yield pixels.reshape(band.rows, -1, page.channels)

        return strips

    def _share_out(
        self, page: PageToPaint, pages: int
    ) -> tuple[list[BandToPaint], Sequence[Worker], int]:
        """Returns a page's bands, who draws each, and how many a worker may draw ahead."""
        size, bands = math.prod(page.view.size) * page.channels, _bands_of(page)
        is_slow = page.stored_bytes > SLOW_PAGE_BYTES or page.channels > 1
        count = self._count if is_slow or self._renderer.is_slow else ceil_div(self._count, 2)
        if not count or size * pages < self._least_bytes:
            return bands, [self._here] * len(bands), BANDS_AHEAD
        is_lone = is_slow and pages == 1
        if is_lone and min(count, len(bands)) > 1 and size <= PAGE_BYTES and self._can_fork:
            # A helper that has parsed the page copies itself sooner than another could start.
            whole = BandToPaint(page, 0, page.view.height, Sharing(count, bands[0].rows))
            return [whole], [self._next_helper(count)], BANDS_AHEAD
        if is_lone or size > PAGE_BYTES:  # every helper parses the page
            return bands, [self._next_helper(count) for _ in bands], BANDS_AHEAD
        if page.prefers_tall_strips and not is_slow:
            whole = BandToPaint(page, 0, page.view.height, Sharing(1, bands[0].rows))
            return [whole], [self._next_helper(count)], 1
        is_copy = isinstance(page.file, bytes)  # so this process will be busy copying the next
        ahead = len(bands) if min(count, pages) > 1 or is_copy else 0
        if not (_has_slow_bands(page) or self._renderer.is_slow or is_copy):
            ahead //= 3  # its pictures are decoded for the first band, and the rest are quick
        return bands, [self._next_helper(count)] * len(bands), max(ahead, BANDS_AHEAD)

    def _next_helper(self, count: int) -> Elsewhere:
        turn = next(self._turns) % count
        if turn not in self._helpers:
            self._helpers[turn] = Elsewhere(take_helper(self._renderer))
        return self._helpers[turn]

    def close(self) -> None:
        for helper in self._helpers.values():
            helper.close()
        self._here.close()


def _has_slow_bands(page: PageToPaint) -> bool:
    return page.content_bytes > SLOW_PAGE_BYTES or page.channels > 1


def _bands_of(page: PageToPaint) -> list[BandToPaint]:
    """Cuts a page into bands of even height.

    A slanted edge moves by a pixel where it is cut, so the cuts must not depend on the threads.
    """
    width, height = page.view.size
    most_bytes = BAND_BYTES if _has_slow_bands(page) else min(BAND_BYTES, QUICK_BAND_BYTES)
    most_rows = max(1, most_bytes // (width * page.channels))
    step = next(each for each in (STRIP_ROWS, ALIGNMENT, 1) if each <= most_rows)
    most_rows -= most_rows % step
    count = ceil_div(height, most_rows)
    count = round_up(count, 2) if count > 1 else 1
    rows = min(most_rows, round_up(ceil_div(height, count), step))
    return [BandToPaint(page, top, min(rows, height - top)) for top in range(0, height, rows)]
