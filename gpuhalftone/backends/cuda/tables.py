"""Keeps tables on each device from one call to the next, so that they are sent only once."""

import os
import threading
from collections import OrderedDict
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gpuhalftone.operations.numbers import Array

Arrange = Callable[[np.ndarray], np.ndarray]
MOST_BYTES, MOST_TABLES = 1 << 26, 256
"""Past either, the table that has been unused for longest is let go."""


class _Kept(NamedTuple):
    table: Array
    has_arrived: Any
    """The event that follows its copy."""
    streams: list[Any]
    """Those that have waited for that event, starting with the one that made the copy."""


_kept: OrderedDict[tuple[object, ...], _Kept] = OrderedDict()
_lock = threading.Lock()
forget = _kept.clear
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=forget)


def on_device(cupy: Any, table: np.ndarray, arrange: Arrange) -> Array:
    """Returns `arrange(table)` on the current device, ready for the current stream."""
    stream = cupy.cuda.get_current_stream()
    key = cupy, cupy.cuda.runtime.getDevice(), arrange, table.dtype, table.shape, table.tobytes()
    with _lock:
        if not (kept := _kept.get(key)):
            copy = cupy.asarray(np.ascontiguousarray(arrange(table)))
            kept = _kept[key] = _Kept(copy, stream.record(), [stream])
            _make_room()
        elif stream not in kept.streams:
            stream.wait_event(kept.has_arrived)
            kept.streams.append(stream)
        _kept.move_to_end(key)
        return kept.table


def _make_room() -> None:
    size = sum(each.table.nbytes for each in _kept.values())
    while len(_kept) > 1 and (size > MOST_BYTES or len(_kept) > MOST_TABLES):
        oldest = _kept.popitem(last=False)[1]
        size -= oldest.table.nbytes
        for stream in oldest.streams[1:]:  # the pool knows only of the stream that allocated it
            stream.synchronize()
