"""The cores, the memory and the GPU driver that this process may use."""

import ctypes
import functools
import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from gpuhalftone.errors import LimitError

CGROUP = Path("/sys/fs/cgroup")
OWN_GROUPS = Path("/proc/self/cgroup")


class MemoryFiles(NamedTuple):
    """The names under which one version of control groups reports memory."""

    limit: str
    used: str
    cache: str
    """The prefix of the lines in memory.stat for file pages, which can be dropped."""


MEMORY_FILES = (
    MemoryFiles("memory.max", "memory.current", ""),
    MemoryFiles("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
)


def _words(path: Path) -> list[str]:
    try:
        return path.read_text().split()
    except (OSError, ValueError):
        return []


def _numbers(*paths: Path) -> list[int]:
    """Returns the numbers in a file of the system's.

    There are none where there is no such file, or it sets no limit.
    """
    words = [word for path in paths for word in _words(path)]
    return list(map(int, words)) if all(map(str.isdecimal, words)) else []


def _groups(controller: str) -> Iterator[Path]:
    """Yields the folders of our control group and of those over it, in cgroup v2 and in v1."""
    own = {"": "/", controller: "/"}
    for line in _words(OWN_GROUPS):
        controllers, _, group = line.partition(":")[2].partition(":")
        own |= {name: group for name in controllers.split(",") if name in own}
    for mount, group in own.items():
        inside = Path(group.lstrip("/"))
        yield from (CGROUP / mount / each for each in (inside, *inside.parents))


def cores() -> int:
    """Returns how many cores this process may use."""
    count = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    return min([count, *_core_quotas(CGROUP)])


@functools.cache
def _core_quotas(root: Path) -> list[int]:
    quotas = (
        _numbers(group / "cpu.max")
        or _numbers(group / "cpu.cfs_quota_us", group / "cpu.cfs_period_us")
        for group in _groups("cpu")
    )
    return [math.ceil(quota / period) for quota, period in filter(None, quotas)]


def _room_in_groups() -> Iterator[int]:
    for group in _groups("memory"):
        for files in MEMORY_FILES:
            if limit := _numbers(group / files.limit):
                words = _words(group / "memory.stat")
                stat = dict(zip(words[::2], words[1::2], strict=False))
                cache = sum(
                    int(stat.get(f"{files.cache}{kind}_file", 0)) for kind in ("active", "inactive")
                )
                yield limit[0] - max(0, sum(_numbers(group / files.used)) - cache)


def address_space_limit() -> int | None:
    """Returns what `ulimit -v` has set."""
    with suppress(ImportError):
        import resource

        limit = resource.getrlimit(resource.RLIMIT_AS)[0]
        return None if limit == resource.RLIM_INFINITY else limit
    return None


def _free_address_space() -> float:
    limit, pages = address_space_limit(), _numbers(Path("/proc/self/statm"))
    return limit - pages[0] * os.sysconf("SC_PAGE_SIZE") if limit and pages else math.inf


def check_address_space(needed: int) -> None:
    """Raises a MemoryError if so much address space is not left.

    Call it before a library that would crash, and not raise, if it were refused memory.
    """
    if _free_address_space() < needed:
        raise LimitError(
            f"out of memory: `ulimit -v` allows {(address_space_limit() or 0) / 1e6:.0f} MB of "
            "address space, which is too little; raise it"
        )


def _available_bytes() -> int:
    """Asks Linux itself where it can, since importing psutil takes as long as two small pages."""
    words = _words(Path("/proc/meminfo"))
    if "MemAvailable:" in words and (kilobytes := int(words[words.index("MemAvailable:") + 1])):
        return 1024 * kilobytes
    import psutil

    return int(psutil.virtual_memory().available)


def free_host_bytes() -> int:
    return max(0, int(min(_available_bytes(), _free_address_space(), *_room_in_groups())))


def has_driver() -> bool:
    """Says whether there is an NVIDIA driver. Asks without importing CuPy, which is slow."""
    return "cupy" in sys.modules or _driver_library_loads()


@functools.cache
def _driver_library_loads() -> bool:
    try:
        ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        return False
    return True
