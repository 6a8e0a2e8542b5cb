"""Which back end runs a request."""

import importlib
from collections.abc import Sequence
from typing import Any, NamedTuple

from gpuhalftone.backends import first_use
from gpuhalftone.backends.protocol import Backend
from gpuhalftone.errors import BackendError
from gpuhalftone.keywords import BackendName
from gpuhalftone.notes import SetupNote, Warn
from gpuhalftone.operations import halftoning as op
from gpuhalftone.system.machine import cores, has_driver

NAMES: tuple[BackendName, ...] = ("cuda", "native", "numpy")
"""Fastest first, for large work."""

# What a GPU is taken to cost. These are cautious guesses, not measurements of a card.
GPU_START_SECONDS = 1.0
"""To import CuPy, make a context, and load the kernels from its cache."""
GPU_CALL_SECONDS = 0.002
GPU_COPY_NANOSECONDS = 0.5
"""For each sample to go up, and its dot to come back."""
GPU_CORES = 24
"""The cores of `native` that a modest card's kernels are worth."""
NUMPY_SLOWNESS = 60
"""`numpy`, against one core of `native`."""

SERIAL_SAMPLES = 1 << 20
"""Past this, serial work on a GPU is slow enough to warn of."""

_first_slow_job = iter([True])
"""The want of a compiler is told once in a process."""


class Work(NamedTuple):
    """What a job will ask of a back end, so that one can be chosen for it."""

    operations: Sequence[op.Operation]
    samples: int
    """Of each page."""
    pages: int = 1
    on_gpu: bool = False
    """Whether the image is there already."""
    toned_share: float = 1
    """Roughly how much of a page is neither paper nor solid."""
    from_cold: bool = False
    """Whether to count the GPU's start, even if this process has paid for it."""


def _module(name: str) -> Any:
    """Imports a back end.

    Imported when it is wanted, since the command's start takes longer than most pages.
    """
    return importlib.import_module(f"gpuhalftone.backends.{name}")


def _unsupported(name: str, operations: Sequence[op.Operation]) -> list[str]:
    return [each.title for each in operations if type(each) not in _module(name).RUNNERS]


def open_backend(name: str, threads: int | None = None) -> Backend:
    """Raises a BackendError that says how to get a missing one."""
    arguments = [threads or cores()] if name == "native" else []
    backend: Backend = getattr(_module(name), name.capitalize())(*arguments)
    return backend


def host_backend(threads: int | None = None) -> Backend:
    """Returns the best back end that runs on the CPU."""
    return open_backend("numpy" if why_missing("native") else "native", threads)


def why_missing(name: str) -> str | None:
    """Returns why a back end cannot run on this machine, or None if it can."""
    try:
        open_backend(name, threads=1)
    except BackendError as error:
        return str(error)
    return None


def available_backends() -> list[BackendName]:
    """Returns the names of the back ends that can run here, fastest first.

    Example:
        >>> "numpy" in gh.available_backends()
        True
    """
    return [name for name in NAMES if not why_missing(name)]


def supporting(operations: Sequence[op.Operation]) -> list[str]:
    """Returns the names of the back ends that implement all of these operations."""
    return [name for name in NAMES if not _unsupported(name, operations)]


def choose(name: str, work: Work, threads: int | None, warn: Warn) -> Backend:
    """Opens the back end of this name, or for "auto" the one that suits the work best."""
    if work.on_gpu and name not in ("auto", "cuda"):
        raise BackendError(
            f"backend {name!r} cannot read a CUDA array; pass image.get(), or use 'cuda'"
        )
    checked = name == "auto" and work.on_gpu
    if name == "auto":
        name = "cuda" if work.on_gpu else fastest(work, threads, warn)
        if name == "numpy" and next(_first_slow_job, False):
            warn(SetupNote(f"using the slow NumPy path: {why_missing('native')}"))
    if titles := _unsupported(name, work.operations):
        advice = "pass image.get() and " if work.on_gpu else ""
        able = " or ".join(map(repr, supporting(work.operations)))
        raise BackendError(f"backend {name!r} cannot run {titles[0]}; {advice}use {able}")
    if checked and (fault := cuda_fault(work.operations)):
        raise BackendError(f"{fault}; pass image.get() to use the CPU")
    if name == "cuda" and work.samples > SERIAL_SAMPLES:
        _warn_of_serial_work(work, warn)
    return open_backend(name, threads)


def fastest(work: Work, threads: int | None = None, warn: Warn = lambda note: None) -> str:
    """Returns what `auto` picks for an image on the host."""
    if has_driver() and gpu_would_pay(work, threads) and not why_missing("cuda"):
        if not (fault := cuda_fault(work.operations)):
            return "cuda"
        warn(SetupNote(f"{fault}; using the CPU"))
    is_native = not why_missing("native") or _unsupported("numpy", work.operations)
    return "native" if is_native else "numpy"


def gpu_would_pay(work: Work, threads: int | None = None) -> bool:
    """Says whether a GPU would finish the work sooner, counting its start and its copies."""
    has_native = not why_missing("native")
    serial = has_native and any(each.serial for each in work.operations)
    if serial or _unsupported("cuda", work.operations):
        return False
    billions = work.samples * work.pages / 1e9
    one_core = billions * sum(
        each.nanoseconds * (work.toned_share if each.skips_solids and has_native else 1)
        for each in work.operations
    )
    on_cpu = one_core / (threads or cores()) if has_native else one_core * NUMPY_SLOWNESS
    start = 0 if first_use.has_begun() and not work.from_cold else GPU_START_SECONDS
    overheads = start + GPU_CALL_SECONDS * work.pages + billions * GPU_COPY_NANOSECONDS
    return overheads + one_core / GPU_CORES < on_cpu


def cuda_fault(operations: Sequence[op.Operation]) -> str | None:
    """Tries the operations on the GPU, and says what went wrong, if anything did."""
    return first_use.fault(open_backend("cuda"), host_backend(), operations)


def _warn_of_serial_work(work: Work, warn: Warn) -> None:
    faster = "backend 'native' on image.get()" if work.on_gpu else "backend 'native'"
    for title in (each.title for each in work.operations if each.serial):
        warn(
            SetupNote(
                f"{title} is serial, and may take minutes on a GPU; {faster} is faster, and so are "
                "block-med and the screens"
            )
        )
