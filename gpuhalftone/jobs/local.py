"""Runs a batch on this machine: a process for each GPU, and one for each other core."""

import os
import signal
import threading
import time
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import loky

from gpuhalftone.backends.choice import open_backend, why_missing
from gpuhalftone.backends.cuda import Cuda
from gpuhalftone.jobs.convert import Request
from gpuhalftone.jobs.tasks import Outcome, Task, run_task
from gpuhalftone.machine import cores, free_host_bytes, has_driver
from gpuhalftone.memory import reuse_freed_bands

WORKER_BYTES = 1 << 30
"""What a page that streams stays under."""


class Slot(NamedTuple):
    gpu: str  # for CUDA_VISIBLE_DEVICES; empty for a worker on the CPU
    threads: int


def visible_gpus(backend: str) -> list[str]:
    if backend not in ("auto", "cuda") or not has_driver() or why_missing("cuda"):
        return []
    count = Cuda().cupy.cuda.runtime.getDeviceCount()
    named = os.environ.get("CUDA_VISIBLE_DEVICES")
    return named.split(",")[:count] if named else [str(index) for index in range(count)]


def share_out(pages: int, cores: int, gpus: Sequence[str], most_workers: int) -> list[Slot]:
    """The workers' threads add up to the cores."""
    count = max(1, min(pages, cores, most_workers))
    return [
        Slot(gpus[i] if i < len(gpus) else "", cores // count + (i < cores % count))
        for i in range(count)
    ]


def _set_up_worker(parent: int) -> None:
    """A worker leaves Ctrl-C to the batch, and must not outlive one that was killed."""
    reuse_freed_bands()
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _start(slot: Slot) -> Any:
    limits = dict.fromkeys(("OPENBLAS_NUM_THREADS", "VIPS_CONCURRENCY"), "1")
    environment = {"CUDA_VISIBLE_DEVICES": slot.gpu or "-1", **limits}
    return loky.ProcessPoolExecutor(
        1, initializer=_set_up_worker, initargs=(os.getpid(),), env=environment
    )


def run(
    tasks: Sequence[Task], request: Request, staging_folder: Path
) -> Generator[tuple[Task, Outcome], None, None]:
    """A process has one page at a time, so a crash costs that page and no other."""
    backend = request.run.get("backend", "auto")
    if backend != "auto":
        open_backend(backend)
    gpus = visible_gpus(backend)
    most = len(gpus) if backend == "cuda" else free_host_bytes() // WORKER_BYTES
    slots = share_out(len(tasks), request.run.get("threads") or cores(), gpus, most)
    workers, waiting = [_start(slot) for slot in slots], iter(tasks)
    running: dict[Future[Outcome], tuple[int, Task]] = {}

    def feed(index: int) -> None:
        if task := next(waiting, None):
            own = replace(request, run={**request.run, "threads": slots[index].threads})
            running[workers[index].submit(run_task, task, own, staging_folder)] = index, task

    try:
        for index in range(len(slots)):
            feed(index)
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                index, task = running.pop(future)
                if error := future.exception():
                    workers[index].shutdown(kill_workers=True)
                    workers[index] = _start(slots[index])
                feed(index)
                died = f"{task.source}: its worker died ({type(error).__name__})"
                yield task, died if error else future.result()
    finally:
        for worker in workers:
            worker.shutdown(kill_workers=bool(running))
