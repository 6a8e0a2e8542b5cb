"""Holds a GPU to the CPU's bits on small bands, once for each operation that it is given."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpuhalftone.backends.protocol import Backend, Band
from gpuhalftone.operations import halftoning as op
from gpuhalftone.operations import preparing
from gpuhalftone.operations.numbers import Array


class Trial(NamedTuple):
    """The kind and size of one band on which a GPU is checked."""

    dtype: type[np.unsignedinteger]
    packed: bool
    rows: int
    columns: int


TRIALS = (
    Trial(np.uint8, True, 128, 328),
    Trial(np.uint8, False, 64, 325),
    Trial(np.uint16, True, 64, 323),
    Trial(np.uint16, False, 64, 328),
)
"""Kernels have paths of their own for each depth, for packed dots, for rows that start on a word,
and for the inside of a page that is wide enough for any filter's wavefront."""
LATER_ROWS = 5
"""Of a second band, which takes over what the first one carries."""
SERIAL_ROWS, SERIAL_COLUMNS = 37, 43
"""Serial kernels have one path, and are slow."""

_faults: dict[tuple[object, ...], str | None] = {}
forget = _faults.clear

if hasattr(os, "register_at_fork"):  # CUDA does not survive a fork, so the child must look again
    os.register_at_fork(after_in_child=forget)


def has_begun() -> bool:
    """Says whether this process has already paid for starting the GPU."""
    return bool(_faults)


def fault(gpu: Backend, cpu: Backend, operations: Iterable[op.Operation]) -> str | None:
    """Returns what went wrong, if anything. Only the kernels of `operations` are compiled."""
    for operation in operations:
        kernel = gpu.describe(), *_compiled_for(operation)
        if kernel not in _faults:
            faults = (_try(gpu, cpu, _cut_down(operation), trial) for trial in TRIALS)
            _faults[kernel] = next(filter(None, faults), None)
        if _faults[kernel]:
            return _faults[kernel]
    return None


def _compiled_for(operation: op.Operation) -> tuple[object, ...]:
    fields = operation.fields.tobytes() if isinstance(operation, op.ByTables) else None
    return (
        type(operation),
        getattr(operation, "filter", None),
        getattr(operation, "schedule", ""),
        fields,
    )


def _cut_down(operation: op.Operation) -> op.Operation:
    """Returns a quick form of an operation, which still uses all its kernels."""
    if isinstance(operation, op.QuotaMed):
        return replace(operation, rounds=8)
    if isinstance(operation, preparing.Resample):
        return replace(operation, first=np.zeros(1, np.int32), weights=operation.weights[:1])
    if isinstance(operation, op.TwoWay):
        return replace(operation, passes=2)
    if isinstance(operation, op.Refine | op.PaletteRefine | op.PrinterRefine):
        return replace(operation, passes=1)
    return operation


def _planes_taken(operation: op.Operation) -> int:
    if isinstance(operation, preparing.ColourTable | preparing.Luma | preparing.TextOnBlack):
        return 3
    if isinstance(operation, preparing.InkLimit):
        return 4
    if isinstance(operation, op.PaletteRefine):
        return len(operation.colours) - 1
    tables = (getattr(operation, name, None) for name in ("tables", "masks", "ups"))
    return next((len(each) for each in tables if each is not None), 2)


def _picture(planes: int, rows: int, columns: int, trial: Trial) -> np.ndarray:
    """Returns ramps through every tone. The last plane is mostly paper, which kernels skip."""
    plane, y, x = np.ogrid[:planes, :rows, :columns]
    values = ((x * 359 + y * 911 + plane * 20011) % 65536).astype(np.uint16)
    values[-1, :, columns // 3 + columns * (planes == 1) :] = 65535
    return np.asarray(values if trial.dtype == np.uint16 else values >> 8, trial.dtype)


def _bands(operation: op.Operation, trial: Trial) -> Iterator[Band]:
    rows, columns = (SERIAL_ROWS, SERIAL_COLUMNS) if operation.serial else trial[2:]
    carries = isinstance(operation, op.Causal | op.PaletteDiffusion)
    first = 0 if operation.context is None else op.ALIGNMENT
    for top, height in [(first, rows), (first + rows, LATER_ROWS)][: 1 + carries]:
        values = _picture(_planes_taken(operation), height, columns, trial)
        earlier = np.packbits(values > np.iinfo(trial.dtype).max // 2, axis=2)
        if isinstance(operation, preparing.TextOnBlack):
            earlier = _picture(4, height, columns, trial)
        elif isinstance(operation, op.PaletteRefine | op.PaletteDiffusion | op.PaletteScreen):
            values, earlier = np.sort(values, axis=0), (values[:1] & 1).astype(np.uint8)
        packed = trial.packed and not isinstance(operation, op.Sharpen | op.JoinLevels)
        seeds = tuple(range(1, len(values) + 1))
        yield Band(values, seeds, top, packed, earlier=earlier)


def _try(gpu: Backend, cpu: Backend, operation: op.Operation, trial: Trial) -> str | None:
    gpu_carry: dict[str, Array] = {}
    cpu_carry: dict[str, Array] = {}
    for band in _bands(operation, trial):
        try:
            gpu.free_bytes()  # which is the first call to fail on a card that is busy or full
            values, earlier = gpu.upload([band.values, band.earlier])
            on_gpu = replace(band, values=values, earlier=earlier, carry=gpu_carry)
            (found,) = gpu.download([gpu.run(operation, on_gpu)])
        except Exception as error:  # CuPy's compiler and loader share no base class
            return f"the GPU failed its first-use check ({type(error).__name__}: {error})"
        if not np.array_equal(found, cpu.run(operation, replace(band, carry=cpu_carry))):
            return f"the GPU and the CPU disagree on {operation.title}"
    return None
