"""The stages of a pipeline. Each turns a stream of bands into another."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Protocol

from gpuhalftone.arrays import full_scale, module_of
from gpuhalftone.backends.protocol import Backend, Band
from gpuhalftone.engine.bands import Spool, windows
from gpuhalftone.operations.description import Description
from gpuhalftone.operations.halftoning import Operation
from gpuhalftone.operations.numbers import Array
from gpuhalftone.operations.preparing import Frame, ResampleDown, Stamp

Bands = Iterator[Array]


class Stage(Protocol):
    """One step of a pipeline: it takes a stream of bands, and gives another."""

    def __call__(self, bands: Bands) -> Bands: ...

    def __str__(self) -> str: ...


class Through(Description):
    """A function of the whole stream."""

    title: str
    function: Callable[[Bands], Bands]

    def __call__(self, bands: Bands) -> Bands:
        return self.function(bands)

    def __str__(self) -> str:
        return self.title


def each_band(title: str, function: Callable[[Array], Array]) -> Through:
    """Returns a stage that applies a function to each band."""
    return Through(title, lambda bands: map(function, bands))


@dataclass
class Keep:
    """Holds on to the bands that pass, until a later stage has read them again."""

    _held: deque[Array] = field(default_factory=deque)

    def __call__(self, bands: Bands) -> Bands:
        for band in bands:
            self._held.append(band)
            yield band

    def again(self) -> Bands:
        while True:
            yield self._held.popleft()

    def __str__(self) -> str:
        return "keep"


class Apply(Description):
    """An operation on `rows` rows at a time, with the rows of context that it needs."""

    backend: Backend
    operation: Operation
    height: int
    rows: int
    seeds: tuple[int, ...] = ()
    packed: bool = False
    values_from: Keep | None = None
    """For an operation that builds on an earlier result, which is then what the stream holds."""
    behind: int = 0
    """The rows that earlier stages hold back, as their own context."""
    top: int = 0
    """The page row at which the stream starts."""

    def __call__(self, bands: Bands) -> Bands:
        return self._as_they_come(bands) if self.operation.rowwise else self._in_windows(bands)

    def _as_they_come(self, bands: Bands) -> Bands:
        top = self.top
        for band in bands:
            for start in range(0, band.shape[1], self.rows):
                values = band[:, start : start + self.rows]
                yield self.backend.run(self.operation, Band(values, self.seeds, top, self.packed))
                top += values.shape[1]

    def _in_windows(self, bands: Bands) -> Bands:
        arriving = Spool(bands)
        kept = Spool(self.values_from.again()) if self.values_from else None
        carry: dict[str, Array] = {}
        for first, start, stop, end in windows(
            self.height, self.rows, self.operation.context, self.behind
        ):
            values, earlier = arriving.rows(first, end), None
            if kept:
                values, earlier = kept.rows(first, end), values
            band = Band(values, self.seeds, self.top + first, self.packed, carry, earlier)
            yield self.backend.run(self.operation, band)[:, start - first : stop - first]

    def __str__(self) -> str:
        return self.operation.title


class Resampling(Description):
    """Resampling down the page, which changes its height."""

    backend: Backend
    operation: ResampleDown
    height: int
    """Of the input."""
    rows: int

    def __call__(self, bands: Bands) -> Bands:
        spool, (outputs, taps) = Spool(bands), self.operation.weights.shape
        step = max(1, min(self.rows, self.rows * outputs // self.height))
        for start in range(0, outputs, step):
            firsts = self.operation.first[start : start + step]
            values = spool.rows(int(firsts[0]), min(int(firsts[-1]) + taps, self.height))
            yield self.backend.run(self.operation.part(start, start + step), Band(values))

    def __str__(self) -> str:
        return self.operation.title


class Framing(Description):
    """The stage that lays a page on its sheet, adding margins and cutting what overhangs."""

    frame: Frame
    height: int
    """Of the input."""
    rows: int

    def __call__(self, bands: Bands) -> Bands:
        frame, spool = self.frame, Spool(bands)
        corner = min(max(-frame.top, 0), self.height - 1)
        like = spool.rows(corner, corner + 1)
        left, right = max(frame.left, 0), min(frame.left + like.shape[2], frame.width)
        for top in range(0, frame.height, self.rows):
            bottom = min(top + self.rows, frame.height)
            sheet = module_of(like).empty((len(like), bottom - top, frame.width), like.dtype)
            for plane, ground in enumerate(frame.ground):
                sheet[plane] = ground * full_scale(like) // 255
            first, end = max(top, frame.top), min(bottom, frame.top + self.height)
            if first < end:
                page = spool.rows(first - frame.top, end - frame.top)
                sheet[:, first - top : end - top, left:right] = page[
                    ..., left - frame.left : right - frame.left
                ]
            for stamp in frame.stamps:
                _put_stamp(stamp, sheet, top)
            yield sheet

    def __str__(self) -> str:
        return self.frame.title


def _put_stamp(stamp: Stamp, band: Array, top: int) -> None:
    part = stamp.is_paper[:, max(top - stamp.top, 0) : max(top + band.shape[1] - stamp.top, 0)]
    if part.size:
        first, (_, rows, columns) = max(stamp.top - top, 0), part.shape
        values = module_of(band).asarray(part * band.dtype.type(full_scale(band)))
        band[:, first : first + rows, stamp.left : stamp.left + columns] = values
