"""Copies between host and device that overlap the kernels.

Each direction keeps two pinned buffers in flight on a stream of its own: while the kernels work on
one band, the next goes up and the one before comes down.
"""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from gpuhalftone.operations.numbers import Array


class Copy(NamedTuple):
    """Both ends must stay alive until it is done."""

    host: np.ndarray
    device: Array


def _pinned(cupy: Any, like: Array) -> np.ndarray:
    memory = cupy.cuda.alloc_pinned_memory(like.nbytes)
    return np.frombuffer(memory, like.dtype, math.prod(like.shape)).reshape(like.shape)


def _one_ahead(
    cupy: Any, copies: Iterable[Copy], start: Callable[[Copy, Any], object]
) -> Iterator[Copy]:
    stream = cupy.cuda.Stream(non_blocking=True)
    in_flight: deque[tuple[Copy, Any]] = deque()

    def oldest() -> Copy:
        in_flight[0][1].synchronize()
        return in_flight.popleft()[0]

    try:
        for copy in copies:
            # Queued kernels may still be writing this device memory, or using it from before.
            stream.wait_event(cupy.cuda.get_current_stream().record())
            start(copy, stream)
            in_flight.append((copy, stream.record()))
            if len(in_flight) == 2:
                yield oldest()
        while in_flight:
            yield oldest()
    finally:
        stream.synchronize()


def _in_memory_order(band: np.ndarray) -> tuple[np.ndarray, Callable[[Array], Array]]:
    """Returns a view of planes as they lie in memory, and the way back to planes."""
    if len(band) == 1 or abs(band.strides[0]) >= abs(band.strides[2]):
        return band, lambda same: same
    order = 1 if band.strides[0] > 0 else -1
    return band[::order].transpose(1, 2, 0), lambda pixels: pixels.transpose(2, 0, 1)[::order]


def upload(cupy: Any, bands: Iterable[np.ndarray]) -> Iterator[Array]:
    ways_back: deque[Callable[[Array], Array]] = deque()

    def stage(band: np.ndarray) -> Copy:
        view, way_back = _in_memory_order(band)
        ways_back.append(way_back)
        host = _pinned(cupy, view)
        host[...] = view
        return Copy(host, cupy.empty(view.shape, view.dtype))

    copies = _one_ahead(
        cupy, map(stage, bands), lambda copy, stream: copy.device.set(copy.host, stream)
    )
    return (ways_back.popleft()(copy.device) for copy in copies)


def download(cupy: Any, bands: Iterable[Array]) -> Iterator[np.ndarray]:
    staged = (Copy(_pinned(cupy, band), cupy.ascontiguousarray(band)) for band in bands)
    copies = _one_ahead(
        cupy, staged, lambda copy, stream: copy.device.get(stream, out=copy.host, blocking=False)
    )
    return (host.copy() for host, _ in copies)
