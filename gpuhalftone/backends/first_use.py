"""Holds a GPU to the CPU's bits on a tiny band, once for each operation that it is given."""

import os
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from gpuhalftone.backends.protocol import Backend, Band
from gpuhalftone.methods import operations as op
from gpuhalftone.methods import preparing

ROWS, COLUMNS = 37, 43

_faults: dict[tuple[str, type, object], str | None] = {}
forget = _faults.clear

if hasattr(os, "register_at_fork"):  # CUDA does not survive a fork, so the child must look again
    os.register_at_fork(after_in_child=forget)


def has_begun() -> bool:
    """Whether this process has already paid for starting the GPU."""
    return bool(_faults)


def fault(gpu: Backend, cpu: Backend, operations: Iterable[op.Operation]) -> str | None:
    """What went wrong, if anything. Only the kernels of `operations` are compiled."""
    for operation in operations:
        kernel = gpu.describe(), type(operation), getattr(operation, "filter", None)
        if kernel not in _faults:
            _faults[kernel] = _try(gpu, cpu, *_trial(operation))
        if _faults[kernel]:
            return _faults[kernel]
    return None


def _trial(operation: op.Operation) -> tuple[op.Operation, Band]:
    def ramps(planes: int) -> np.ndarray:
        return (
            (np.arange(planes * ROWS * COLUMNS) * 7 // 5)
            .astype(np.uint8)
            .reshape(-1, ROWS, COLUMNS)
        )

    values = ramps(1)
    earlier = np.packbits(values > 127, axis=2)
    if isinstance(operation, preparing.ColourTable | preparing.Luma | preparing.TextOnBlack):
        values, earlier = ramps(3), ramps(4)
    elif isinstance(operation, preparing.InkLimit):
        values = ramps(4)
    elif isinstance(operation, preparing.Resample):
        operation = replace(operation, first=np.zeros(1, np.int32), weights=operation.weights[:1])
    elif isinstance(operation, op.Jitter):
        operation = replace(operation, ups=operation.ups[:1])
    elif isinstance(operation, op.PaletteRefine):
        values, earlier = np.sort(ramps(len(operation.colours) - 1), axis=0), values & 1
    if isinstance(operation, op.Refine | op.PaletteRefine | op.TwoWay):
        operation = replace(operation, passes=1)
    return operation, Band(values, seeds=(1,) * len(values), earlier=earlier)


def _try(gpu: Backend, cpu: Backend, operation: op.Operation, band: Band) -> str | None:
    try:
        gpu.free_bytes()  # which is the first call to fail on a card that is busy or full
        values, earlier = gpu.upload([band.values, band.earlier])
        on_gpu = replace(band, values=values, earlier=earlier, carry={})
        (found,) = gpu.download([gpu.run(operation, on_gpu)])
    except Exception as error:  # CuPy's compiler and loader share no base class
        return f"the GPU failed its first-use check ({type(error).__name__}: {error})"
    if not np.array_equal(found, cpu.run(operation, band)):
        return f"the GPU and the CPU disagree on {operation.title}"
    return None
