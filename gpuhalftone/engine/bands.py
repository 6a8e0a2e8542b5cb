"""Streams of bands. A band is planes x rows x columns, and a stream runs down the page."""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from gpuhalftone.arrays import module_of
from gpuhalftone.operations.halftoning import ALIGNMENT
from gpuhalftone.operations.numbers import Array, round_up


class Window(NamedTuple):
    """Rows `start` to `stop` are wanted. Working on `first` to `end` gets them right."""

    first: int
    start: int
    stop: int
    end: int


def margin(context: int | None) -> int:
    """Returns the rows to add above and below a band: its context, rounded up to keep tiles
    aligned.
    """
    return round_up(context or 0, ALIGNMENT)


def windows(height: int, rows: int, context: int | None, behind: int = 0) -> Iterator[Window]:
    """Cuts a page into bands with their context.

    Each ends `behind` rows short of a multiple of `rows`, as the bands that arrive do.

    So a window never waits for a part of the next band.
    """
    start, around = 0, margin(context)
    for end in range(rows - behind, height - behind if context is not None else 0, rows):
        if end - around > start:
            yield Window(max(0, start - around), start, end - around, end)
            start = end - around
    yield Window(max(0, start - around), start, height, height)


class Spool:
    """Reads a stream by row numbers, for a reader that never goes back past its last `first`."""

    def __init__(self, bands: Iterable[Array]) -> None:
        self._bands = iter(bands)
        self._held: deque[tuple[int, Array]] = deque()
        self._end = 0

    def rows(self, first: int, end: int) -> Array:
        while self._held and self._held[0][0] + self._held[0][1].shape[1] <= first:
            self._held.popleft()
        while self._end < end:
            self._held.append((self._end, next(self._bands)))
            self._end += self._held[-1][1].shape[1]
            if self._end <= first:
                self._held.clear()
        parts = [band[:, max(first - top, 0) : end - top] for top, band in self._held if top < end]
        return parts[0] if len(parts) == 1 else module_of(parts[0]).concatenate(parts, axis=1)


def gather(bands: Iterable[Array], height: int) -> Array:
    """Join a stream into one contiguous array of rows x columns x planes."""
    page, top = None, 0
    for band in bands:
        planes, rows, columns = band.shape
        if rows == height:
            return module_of(band).ascontiguousarray(band.transpose(1, 2, 0))
        if page is None:
            page = module_of(band).empty((height, columns, planes), band.dtype)
        page[top : top + rows] = band.transpose(1, 2, 0)
        top += rows
    return page


def drain(bands: Iterable[Array]) -> None:
    """Read a source to its end, since a decoder may find a fault only there."""
    deque(bands, maxlen=0)
