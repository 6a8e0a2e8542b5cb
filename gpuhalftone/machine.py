"""The cores, the memory and the GPU driver that this process may use."""

import ctypes
import functools
import math
import os
import sys
from pathlib import Path

CGROUP = Path("/sys/fs/cgroup")


def _container_limit(name: str) -> list[int]:
    """Empty outside a container, or where it sets no limit."""
    try:
        return [int(word) for word in (CGROUP / name).read_text().split()]
    except (OSError, ValueError):
        return []


def cores() -> int:
    count = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    if quota := _container_limit("cpu.max"):
        count = min(count, math.ceil(quota[0] / quota[1]))
    return count


def free_host_bytes() -> int:
    import psutil

    used = psutil.Process().memory_info()
    limits = [psutil.virtual_memory().available]
    limits += [limit - used.rss for limit in _container_limit("memory.max")]
    if hasattr(psutil, "RLIMIT_AS"):
        address_space = psutil.Process().rlimit(psutil.RLIMIT_AS)[0]
        limits += [address_space - used.vms] * (address_space != psutil.RLIM_INFINITY)
    return max(0, int(min(limits)))


def has_driver() -> bool:
    """Whether there is an NVIDIA driver. Asks without importing CuPy, which is slow."""
    return "cupy" in sys.modules or _driver_library_loads()


@functools.cache
def _driver_library_loads() -> bool:
    try:
        ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        return False
    return True
