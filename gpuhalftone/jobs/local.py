"""Runs a batch on this machine: a process for each GPU, and one for each other core."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, NamedTuple

import loky
import psutil

from gpuhalftone.backends.choice import open_backend, why_missing
from gpuhalftone.backends.cuda import Cuda
from gpuhalftone.jobs.request import Request
from gpuhalftone.jobs.tasks import Task
from gpuhalftone.jobs.worker import Outcome, close_documents, run_task
from gpuhalftone.machine import free_host_bytes, has_driver
from gpuhalftone.memory import reuse_freed_bands
from gpuhalftone.scratch import scratch_folder

WORKER_BYTES = 1 << 30
"""What a page that streams stays under."""


class Slot(NamedTuple):
    """What one worker process may use."""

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


def wait_for_death(pid: int) -> None:
    """Waits for the parent to end.

    It asks after the process itself, since on Windows an orphan keeps its parent's id.
    """
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(pid)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)


def _set_up_worker(parent: int) -> None:
    """A worker leaves Ctrl-C to the batch, and must not outlive one that was killed."""
    reuse_freed_bands()
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        wait_for_death(parent)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _start(slot: Slot, scratch: Path) -> Any:
    limits = dict.fromkeys(("OPENBLAS_NUM_THREADS", "VIPS_CONCURRENCY"), "1")
    environment = {"CUDA_VISIBLE_DEVICES": slot.gpu or "-1", "TMPDIR": str(scratch), **limits}
    return loky.ProcessPoolExecutor(
        1, initializer=_set_up_worker, initargs=(os.getpid(),), env=environment
    )


def run(
    tasks: Sequence[Task], request: Request, staging_folder: Path
) -> Generator[tuple[Task, Outcome], None, None]:
    """Does the tasks in processes on this machine, and gives each outcome as it comes."""
    if (backend := request.run.get("backend", "auto")) != "auto":
        open_backend(backend)
    with ExitStack() as stack:
        if multiprocessing.current_process().daemon:  # a pool's worker, which may have no children
            stack.callback(close_documents)
            yield from ((task, run_task(task, request, staging_folder)) for task in tasks)
        else:
            yield from _in_processes(
                tasks, request, staging_folder, stack.enter_context(scratch_folder())
            )


def _in_processes(
    tasks: Sequence[Task], request: Request, staging_folder: Path, scratch: Path
) -> Generator[tuple[Task, Outcome], None, None]:
    """A process has one page at a time, so a crash costs that page and no other."""
    backend = request.run.get("backend", "auto")
    gpus = visible_gpus(backend)
    most = len(gpus) if backend == "cuda" else free_host_bytes() // WORKER_BYTES
    slots = share_out(len(tasks), request.threads, gpus, most)
    workers, waiting = [_start(slot, scratch) for slot in slots], iter(tasks)
    running: dict[Future[Outcome], tuple[int, Task]] = {}

    def feed(index: int) -> None:
        if task := next(waiting, None):
            own = request.with_threads(slots[index].threads)
            running[workers[index].submit(run_task, task, own, staging_folder)] = index, task

    try:
        for index in range(len(slots)):
            feed(index)
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                index, task = running.pop(future)
                if error := future.exception():
                    workers[index].shutdown(kill_workers=True)
                    workers[index] = _start(slots[index], scratch)
                feed(index)
                died = f"{task.source}: its worker died ({type(error).__name__})"
                yield task, died if error else future.result()
    finally:
        for worker in workers:
            worker.shutdown(kill_workers=bool(running))
