"""Which back end runs a request."""

import functools
import importlib
import os
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from gpuhalftone.backends.protocol import Backend, Band
from gpuhalftone.errors import BackendError, HalftoneWarning
from gpuhalftone.machine import cores, has_driver
from gpuhalftone.methods import eye, filters, screens
from gpuhalftone.methods import operations as op

NAMES = ("cuda", "native", "numpy")
"""Fastest first."""


def _module(name: str) -> Any:
    """Imported when it is wanted, since the command's start takes longer than most pages."""
    return importlib.import_module(f"gpuhalftone.backends.{name}")


def _unsupported(name: str, operations: Sequence[op.Operation]) -> list[str]:
    return [each.title for each in operations if type(each) not in _module(name).RUNNERS]


def open_backend(name: str, threads: int | None = None) -> Backend:
    """Raises a BackendError that says how to get a missing one."""
    arguments = [threads or cores()] if name == "native" else []
    backend: Backend = getattr(_module(name), name.capitalize())(*arguments)
    return backend


def why_missing(name: str) -> str | None:
    try:
        open_backend(name)
    except BackendError as error:
        return str(error)
    return None


def available_backends() -> list[str]:
    """The names of the back ends that can run here, fastest first."""
    return [name for name in NAMES if not why_missing(name)]


def supporting(operations: Sequence[op.Operation]) -> list[str]:
    return [name for name in NAMES if not _unsupported(name, operations)]


def choose(
    name: str, operations: Sequence[op.Operation], threads: int | None, on_gpu: bool
) -> Backend:
    if on_gpu and name not in ("auto", "cuda"):
        raise BackendError(
            f"backend {name!r} cannot read a CUDA array; pass image.get(), or use 'cuda'"
        )
    if name == "auto":
        name = "cuda" if on_gpu else _fastest(operations)
        if on_gpu and (fault := cuda_fault()):
            raise BackendError(f"{fault}; pass image.get() to use the CPU")
    if titles := _unsupported(name, operations):
        advice = "pass image.get() and " if on_gpu else ""
        able = " or ".join(map(repr, supporting(operations)))
        raise BackendError(f"backend {name!r} cannot run {titles[0]}; {advice}use {able}")
    return open_backend(name, threads)


def _fastest(operations: Sequence[op.Operation]) -> str:
    has_native = not why_missing("native")
    serial = has_native and any(isinstance(each, op.FrameMed) for each in operations)
    if not serial and has_driver() and not _unsupported("cuda", operations) and _cuda_is_usable():
        return "cuda"
    if has_native or _unsupported("numpy", operations):
        return "native"
    _warn_of_slow_path()
    return "numpy"


@functools.cache
def _warn_of_slow_path() -> None:
    warnings.warn(f"using the slow NumPy path: {why_missing('native')}", HalftoneWarning, 2)


@functools.cache
def _cuda_is_usable() -> bool:
    if why_missing("cuda"):
        return False
    if fault := cuda_fault():
        warnings.warn(f"{fault}; using the CPU", HalftoneWarning, 2)
    return not fault


@functools.cache
def cuda_fault() -> str | None:
    """Halftone a tiny image on the GPU and on the CPU. Returns what went wrong, if anything."""
    gpu, cpu = open_backend("cuda"), open_backend("numpy" if why_missing("native") else "native")
    values = (np.arange(37 * 43).reshape(1, 37, 43) * 7 // 5).astype(np.uint8)
    checks = (
        op.Weighted(filters.FLOYD_STEINBERG),
        op.QuotaMed(screens.blue_noise_tile()),
        op.Refine(eye.autocorrelation(), 1),
    )
    dots = np.packbits(values > 127, axis=2)
    try:
        gpu_values, gpu_dots = gpu.upload([values, dots])
        for check in checks:
            (found,) = gpu.download([gpu.run(check, Band(gpu_values, (1,), 0, True, {}, gpu_dots))])
            if not np.array_equal(found, cpu.run(check, Band(values, (1,), 0, True, {}, dots))):
                return f"the GPU and the CPU disagree on {check.title}"
    except Exception as error:  # CuPy's compiler and loader share no base class
        return f"the GPU failed its first-use check ({type(error).__name__}: {error})"
    return None


if hasattr(os, "register_at_fork"):  # CUDA does not survive a fork, so the child must look again
    os.register_at_fork(after_in_child=cuda_fault.cache_clear)
    os.register_at_fork(after_in_child=_cuda_is_usable.cache_clear)
