"""Clocks for the benchmark."""

import statistics
import subprocess
import threading
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from gpuhalftone.system.memory import drop_spare

Clock = Callable[[], float]
"""Does some work, and returns the seconds that it took."""

LONG_SECONDS = 3.0
"""Work that takes longer is timed once."""


def wall_clock(work: Callable[[], object]) -> Clock:
    def clock() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return clock


def command_clock(*command: str | Path, folder: Path | None = None) -> Clock:
    quiet = subprocess.DEVNULL
    return wall_clock(
        partial(subprocess.run, command, stdout=quiet, stderr=quiet, check=True, cwd=folder)
    )


def event_clock(cupy: Any, work: Callable[[], object]) -> Clock:
    def clock() -> float:
        start, end = cupy.cuda.Event(), cupy.cuda.Event()
        start.record()
        work()
        end.record()
        end.synchronize()
        return float(cupy.cuda.get_elapsed_time(start, end)) / 1000

    return clock


def medians(clocks: Sequence[Clock], repeat: int) -> list[float]:
    """Returns the median time of each clock.

    The clocks take turns, so that a change in the machine's load falls on all of them.
    """
    times = [[clock()] for clock in clocks]
    for _ in range(repeat - 1):
        for clock, earlier in zip(clocks, times, strict=True):
            if earlier[0] < LONG_SECONDS:
                earlier.append(clock())
    return [statistics.median(each) for each in times]


class FirstRun(NamedTuple):
    result: Any
    seconds: float
    peak_bytes: int
    """The most that resident memory rose, by sampling."""


def first_run(work: Callable[[], object]) -> FirstRun:
    """Runs some work once, and measures its time and its memory."""
    drop_spare()  # or the output might seem to take no memory
    process, finished = psutil.Process(), threading.Event()
    samples = [process.memory_info().rss]

    def sample() -> None:
        # Less often in long work, which has no other timing for the sampling to slow.
        while not finished.wait(0.001 if len(samples) < 500 else 0.02):
            samples.append(process.memory_info().rss)

    sampler = threading.Thread(target=sample)
    sampler.start()
    try:
        start = time.perf_counter()
        result = work()
        seconds = time.perf_counter() - start
    finally:
        finished.set()
        sampler.join()
    return FirstRun(result, seconds, max(*samples, process.memory_info().rss) - samples[0])
