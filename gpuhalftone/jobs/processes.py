"""A process on this machine that does a batch's pages, one at a time."""

import multiprocessing
import os
import signal
import sys
import tempfile
import threading
import time
from contextlib import nullcontext, suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

from gpuhalftone.jobs.tasks import Task
from gpuhalftone.jobs.worker import Outcome, close_documents, run_task
from gpuhalftone.request import Request
from gpuhalftone.system import children
from gpuhalftone.system.allocator import reuse_freed_bands


class Share(NamedTuple):
    """What one worker process may use."""

    gpu: str  # for CUDA_VISIBLE_DEVICES; empty for a worker on the CPU
    threads: int


class WorkerProcess:
    """Starts at once: as a copy of this process where that is safe, which saves all the imports."""

    def __init__(
        self, share: Share, request: Request, staging_folder: Path, scratch: Path, may_fork: bool
    ) -> None:
        self.share = share
        self._pipe, theirs = multiprocessing.Pipe()
        limits = dict.fromkeys(("OPENBLAS_NUM_THREADS", "VIPS_CONCURRENCY"), "1")
        environment = {"CUDA_VISIBLE_DEVICES": share.gpu or "-1", "TMPDIR": str(scratch), **limits}
        # A copy would show a password in its environment or its command line, as we may.
        is_alone = children.is_command and sys.platform == "linux" and threading.active_count() == 1
        forks = may_fork and is_alone and not request.password
        arguments = theirs, request, staging_folder, os.getpid(), environment if forks else None
        self._process: Any
        if forks:
            self._process = multiprocessing.get_context("fork").Process(
                target=_serve, args=arguments
            )
        else:
            from loky.backend import get_context  # which does not run the caller's script again

            self._process = get_context("loky").Process(
                target=_serve, args=arguments, env=environment
            )
        with theirs, nullcontext() if forks else children.password_hidden():
            self._process.start()

    @property
    def signals(self) -> list[Any]:
        """What becomes ready when it answers, or dies."""
        return [self._pipe, self._process.sentinel]

    @property
    def ending(self) -> str:
        status = self._process.exitcode or 0
        return f"signal {-status}" if status < 0 else f"exit status {status}"

    def send(self, task: Task | None) -> None:
        with suppress(OSError):  # its death is reported when the outcome is wanted
            self._pipe.send(task)

    def outcome(self) -> Outcome | None:
        """Returns what became of its task, or None if it died."""
        with suppress(EOFError, OSError):
            if self._pipe.poll():
                outcome: Outcome = self._pipe.recv()
                return outcome
        self._process.join()
        return None

    def stop(self, is_busy: bool) -> None:
        if is_busy and self._process.is_alive():
            with suppress(OSError):
                os.kill(self._process.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
        self.send(None)

    def join(self) -> None:
        self._process.join()
        self._pipe.close()


def _serve(
    pipe: Connection,
    request: Request,
    staging_folder: Path,
    parent: int,
    environment: dict[str, str] | None,
) -> None:
    """Does tasks until there are no more. Only a copy of its parent is given an `environment`.

    A worker leaves Ctrl-C to the batch, and must not outlive one that was killed.
    """
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    reuse_freed_bands()
    if environment:
        os.environ.update(environment)
        tempfile.tempdir = None
        for number in (signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT):
            if callable(signal.getsignal(number)):
                signal.signal(number, signal.SIG_DFL)
        children.become_expendable(parent)
    if not children.is_expendable:
        threading.Thread(target=_die_with, args=(parent,), daemon=True).start()
    with suppress(EOFError, BrokenPipeError):
        while task := pipe.recv():
            pipe.send(run_task(task, request, staging_folder))
    close_documents()


def _die_with(parent: int) -> None:
    wait_for_death(parent)
    os._exit(1)


def wait_for_death(pid: int) -> None:
    """Waits for the parent to end.

    It asks after the process itself, since on Windows an orphan keeps its parent's id.
    """
    import psutil

    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(pid)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
