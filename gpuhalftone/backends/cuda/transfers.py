"""Copies between host and device that overlap the kernels.

Each direction keeps two pinned buffers in flight on a stream of its own: while the kernels work on
one band, the next goes up and the one before comes down.
"""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from gpuhalftone.methods.numbers import Array

Copy = tuple[np.ndarray, Array]
"""Both ends of a copy, which must stay alive until it is done."""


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


def upload(cupy: Any, bands: Iterable[np.ndarray]) -> Iterator[Array]:
    def stage(band: np.ndarray) -> Copy:
        host = _pinned(cupy, band)
        host[...] = band
        return host, cupy.empty(band.shape, band.dtype)

    copies = _one_ahead(cupy, map(stage, bands), lambda copy, stream: copy[1].set(copy[0], stream))
    return (device for _, device in copies)


def download(cupy: Any, bands: Iterable[Array]) -> Iterator[np.ndarray]:
    staged = ((_pinned(cupy, band), cupy.ascontiguousarray(band)) for band in bands)
    copies = _one_ahead(
        cupy, staged, lambda copy, stream: copy[1].get(stream, out=copy[0], blocking=False)
    )
    return (host.copy() for host, _ in copies)
