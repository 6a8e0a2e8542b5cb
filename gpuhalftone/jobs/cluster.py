"""Runs the pages of a batch on Dask distributed, which redoes the pages of a worker that dies."""

import copy
import itertools
from collections.abc import Generator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from gpuhalftone.errors import BackendError
from gpuhalftone.jobs.tasks import Task
from gpuhalftone.jobs.worker import Outcome, close_documents, run_task
from gpuhalftone.notes import Warn
from gpuhalftone.request import Request

PAGES_IN_FLIGHT = 4096


def run(
    tasks: Sequence[Task], request: Request, staging_folder: Path, address: str, warn: Warn
) -> Generator[tuple[Task, Outcome], None, None]:
    """Does the tasks on a Dask cluster, and gives each outcome as it comes."""
    try:
        import distributed
    except ImportError:
        raise BackendError(
            'a scheduler needs Dask: install the cluster extra, pip install ".[cluster]"'
        ) from None
    dask: Any = distributed
    try:
        client = dask.Client(address, set_as_default=False)
    except (OSError, ValueError, RuntimeError, TypeError) as error:
        raise BackendError(f"cannot reach the Dask scheduler at {address}: {error}") from None
    # Dask gives each of a worker's threads a page, so more threads for each would oversubscribe it.
    request = request.but(threads=request.threads or 1)
    waiting, running = iter(tasks), dict[str, Task]()
    with client:
        if not client.nthreads():
            warn(f"the Dask scheduler at {address} has no workers; waiting for one")
        # A colour table is too large to go with every page.
        sent = client.submit(copy.copy, request) if request.separation else request
        finishing = dask.as_completed(loop=client.loop)
        while True:
            for task in itertools.islice(waiting, PAGES_IN_FLIGHT - len(running)):
                future = client.submit(run_task, task, sent, staging_folder, pure=False)
                running[future.key] = task
                finishing.add(future)
            if not running:
                with suppress(OSError):
                    client.run(close_documents, on_error="ignore")
                return
            future = next(finishing)
            task = running.pop(future.key)
            try:
                outcome = future.result()
            except Exception as error:
                outcome = f"{task.source}: the cluster could not finish it: {error!r}"
            yield task, outcome
