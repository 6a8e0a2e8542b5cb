"""Lets the disk work while a job goes on."""

import ctypes
import sys

SYNC_FILE_RANGE_WRITE = 2


def start_writing_back(descriptor: int) -> None:
    """Has Linux start to store a file, and does not wait. Any fault is left for `fsync` to find."""
    if sys.platform == "linux" and (start := getattr(ctypes.CDLL(None), "sync_file_range", None)):
        whole_file = ctypes.c_int64(0), ctypes.c_int64(0)
        start(descriptor, *whole_file, SYNC_FILE_RANGE_WRITE)
