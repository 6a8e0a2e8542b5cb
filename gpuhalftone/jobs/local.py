"""Runs a batch on this machine: a process for each GPU, and one for each other core."""

import multiprocessing
import os
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import ExitStack
from multiprocessing.connection import wait
from pathlib import Path

from gpuhalftone.backends.choice import open_backend, why_missing
from gpuhalftone.jobs.processes import Share, WorkerProcess
from gpuhalftone.jobs.tasks import Task
from gpuhalftone.jobs.worker import Outcome, close_documents, run_task
from gpuhalftone.request import Request
from gpuhalftone.system.children import password_in_environment
from gpuhalftone.system.machine import free_host_bytes, has_driver
from gpuhalftone.system.scratch import scratch_folder

WORKER_BYTES = 1 << 30
"""What a page that streams stays under."""


def visible_gpus(backend: str) -> list[str]:
    if backend not in ("auto", "cuda") or not has_driver() or why_missing("cuda"):
        return []
    from gpuhalftone.backends.cuda import Cuda

    count = Cuda().cupy.cuda.runtime.getDeviceCount()
    named = os.environ.get("CUDA_VISIBLE_DEVICES")
    return named.split(",")[:count] if named else [str(index) for index in range(count)]


def share_out(pages: int, cores: int, gpus: Sequence[str], most_workers: int) -> list[Share]:
    """Gives each worker its GPU and its threads. The workers' threads add up to the cores."""
    count = max(1, min(pages, cores, most_workers))
    return [
        Share(gpus[i] if i < len(gpus) else "", cores // count + (i < cores % count))
        for i in range(count)
    ]


def run(
    tasks: Sequence[Task], request: Request, staging_folder: Path
) -> Generator[tuple[Task, Outcome], None, None]:
    """Does the tasks in processes on this machine, and gives each outcome as it comes."""
    if (backend := request.backend) != "auto":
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
    """Does the tasks in worker processes.

    A process does one page at a time, so a crash costs that page and no other.
    """
    backend = request.backend
    gpus = visible_gpus(backend)
    most = len(gpus) if backend == "cuda" else free_host_bytes() // WORKER_BYTES
    shares = share_out(len(tasks), request.cores, gpus, most)
    if request.password is None:  # which the workers must not get from their environment
        request = request.but(password=password_in_environment())
    waiting, running = deque(tasks), dict[WorkerProcess, deque[Task]]()
    workers: list[WorkerProcess] = []

    def start(share: Share) -> WorkerProcess:
        own = request.but(threads=share.threads)
        workers.append(WorkerProcess(share, own, staging_folder, scratch, may_fork=not gpus))
        return workers[-1]

    def feed(worker: WorkerProcess) -> None:
        """Sends a task, and a second to follow it while there are plenty for the others."""
        sent = running.pop(worker, deque())
        while waiting and len(sent) < (2 if len(waiting) > 2 * len(shares) else 1):
            sent.append(waiting.popleft())
            worker.send(sent[-1])
        if sent:
            running[worker] = sent

    try:
        for worker in list(map(start, shares)):
            feed(worker)
        while running:
            ready = wait([each for worker in running for each in worker.signals])
            for worker in [each for each in running if set(each.signals) & set(ready)]:
                task, outcome = running[worker].popleft(), worker.outcome()
                if outcome is None:
                    waiting.extendleft(running.pop(worker))  # which it had not begun
                feed(start(worker.share) if outcome is None and waiting else worker)
                yield task, outcome or f"{task.source}: its worker died ({worker.ending})"
    finally:
        for worker in workers:
            worker.stop(is_busy=worker in running)
        for worker in workers:
            worker.join()
