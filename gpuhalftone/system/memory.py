"""Reuse of memory. The system takes longer to clear a fresh page than a screen takes to fill it."""

import math
import mmap
import weakref
from collections import deque
from contextlib import suppress

import numpy as np

from gpuhalftone.system.allocator import LARGE_BYTES

_spare: deque[mmap.mmap] = deque(maxlen=1)


def empty_bytes(shape: tuple[int, ...]) -> np.ndarray:
    """Makes an array as `np.empty` does, but a large array takes the block of the last one that was
    let go.
    """
    size = math.prod(shape)
    if size < LARGE_BYTES or not hasattr(mmap, "MADV_FREE"):
        return np.empty(shape, np.uint8)
    block = _take_spare(size) or _fresh_block(size)
    array = np.frombuffer(block, np.uint8, size)
    weakref.finalize(array, _keep_spare, block).atexit = False  # every view holds on to `array`
    return array.reshape(shape)


def drop_spare() -> None:
    """Gives back the block that was kept for the next large result."""
    _spare.clear()


def _take_spare(size: int) -> mmap.mmap | None:
    with suppress(IndexError):
        if size <= len(block := _spare.pop()) <= size * 1.25:
            return block
    return None


def _fresh_block(size: int) -> mmap.mmap:
    try:
        block = mmap.mmap(-1, size, mmap.MAP_PRIVATE)
    except OSError as error:
        raise MemoryError(f"cannot allocate {size:,} bytes") from error
    with suppress(AttributeError, OSError):
        block.madvise(mmap.MADV_HUGEPAGE)
    return block


def _keep_spare(block: mmap.mmap) -> None:
    with suppress(OSError):
        block.madvise(mmap.MADV_FREE)  # the system may still take it back, when memory is short
        _spare.append(block)
