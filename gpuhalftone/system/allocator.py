"""Tunes `malloc`. Helpers import this, so it does without NumPy."""

import ctypes
import sys

LARGE_BYTES = 1 << 25
"""glibc's `malloc` can reuse a smaller block, and always gives a larger one back."""
WORKING_BYTES = 1 << 26
"""Enough for what block MED holds of one band."""
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD, M_ARENA_MAX = -1, -3, -8


def reuse_freed_bands() -> None:
    """Stops `malloc` from giving back each band's memory. It is for a process that is all ours."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(M_MMAP_THRESHOLD, LARGE_BYTES)
        mallopt(M_MMAP_THRESHOLD, WORKING_BYTES)  # an older glibc refuses so much
        mallopt(M_TRIM_THRESHOLD, 2 * WORKING_BYTES)
        mallopt(M_ARENA_MAX, 1)  # or each thread would keep that much for itself
