"""The CUDA back end: CuPy RawKernels, on the caller's device and stream."""

import importlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from gpuhalftone.backends import by_arrays
from gpuhalftone.backends.cuda import (
    block_med,
    block_med_fused,
    diffuse,
    frame_med,
    palette,
    pointwise,
    refine,
    transfers,
)
from gpuhalftone.backends.cuda.launcher import Launcher, Tables
from gpuhalftone.backends.protocol import Backend, Band, Runner
from gpuhalftone.errors import BackendError, LimitError
from gpuhalftone.operations import halftoning as op
from gpuhalftone.operations import preparing
from gpuhalftone.operations.numbers import Array
from gpuhalftone.operations.trained import Trained

OLDEST_FOR_CUDA_13 = 75
OUT_OF_MEMORY = 2  # CUDA's status
BYTES_PER_PIXEL = {op.QuotaMed: 6, op.FrameMed: 12, op.PaletteDiffusion: 32}
"""Where these kernels need more than the CPU's."""


class Cuda(Backend):
    name = "cuda"
    on_host = False
    takes_all_planes = True
    quick_samples = 1 << 23  # so that an A4 page is several bands, whose copies overlap
    good_rows = 1536  # with fewer, a wavefront has too few warps, and too many launches

    def __init__(self) -> None:
        self.runners = RUNNERS
        self.tables: Tables = {}
        try:
            self.cupy: Any = importlib.import_module("cupy")
        except ImportError:
            raise BackendError(
                'CuPy is not installed; run pip install ".[cuda13]", or ".[cuda12]" for a driver '
                "before 580 or a card before Turing (GTX 10 series, P100, V100)"
            ) from None
        runtime = self.cupy.cuda.runtime
        try:
            if runtime.getDeviceCount() == 0:
                raise RuntimeError("none is visible")
            self.architecture = int(self.cupy.cuda.Device().compute_capability)
        except RuntimeError as error:
            raise BackendError(
                f"no usable NVIDIA GPU ({error}); check nvidia-smi and CUDA_VISIBLE_DEVICES"
            ) from None
        if self.architecture < OLDEST_FOR_CUDA_13 and runtime.runtimeGetVersion() >= 13000:
            raise BackendError(
                f"CUDA 13 cannot compile for this card (sm_{self.architecture}); uninstall "
                'cupy-cuda13x, and run pip install ".[cuda12]"'
            )

    def describe(self) -> str:
        runtime = self.cupy.cuda.runtime
        with self.working():
            name = runtime.getDeviceProperties(runtime.getDevice())["name"].decode()
        return f"{name}, sm_{self.architecture}"

    def free_bytes(self) -> int:
        with self.working():
            pooled = self.cupy.get_default_memory_pool().free_bytes()
            return int(self.cupy.cuda.runtime.memGetInfo()[0] + pooled)

    def bytes_per_pixel(self, operation: op.Operation) -> int:
        return BYTES_PER_PIXEL.get(type(operation), operation.bytes_per_pixel)

    def band_pixels(self, bytes_per_pixel: int) -> int:
        # Half of what is free, for the rows of context.
        return self.free_bytes() // (2 * bytes_per_pixel)

    @contextmanager
    def working(self) -> Iterator[None]:
        cuda = self.cupy.cuda
        failures = (
            cuda.runtime.CUDARuntimeError,
            cuda.driver.CUDADriverError,
            cuda.compiler.CompileException,
        )
        with super().working():
            try:
                yield
            except (cuda.memory.OutOfMemoryError, *failures) as error:
                if isinstance(error, MemoryError) or getattr(error, "status", 0) == OUT_OF_MEMORY:
                    raise LimitError(
                        f"the GPU is out of memory; free some, or use backend 'native'. {error}"
                    ) from None
                raise BackendError(
                    f"CUDA failed ({error}); the GPU may be busy: see nvidia-smi, or use backend "
                    "'native'"
                ) from error

    def upload(self, bands: Iterable[Array]) -> Iterator[Array]:
        return transfers.upload(self.cupy, bands)

    def download(self, bands: Iterable[Array]) -> Iterator[Array]:
        return transfers.download(self.cupy, bands)


def _on_device(launches: Callable[[Launcher, Any], Array]) -> Runner:
    def run(backend: Cuda, operation: op.Operation, band: Band) -> Array:
        return launches(Launcher(backend.cupy, band, backend.tables), operation)

    return run


def _by_schedule(run: Launcher, operation: op.QuotaMed) -> Array:
    schedule = {"fused": block_med_fused, "macroblock": block_med}[operation.schedule]
    return schedule.with_quotas(run, operation)


_LAUNCHES: dict[type[op.Operation], Callable[[Launcher, Any], Array]] = {
    preparing.ColourTable: pointwise.colour_table,
    preparing.Luma: pointwise.luma,
    preparing.ResampleAcross: pointwise.resample,
    preparing.ResampleDown: pointwise.resample,
    preparing.ToneTable: pointwise.tone_table,
    preparing.InkLimit: pointwise.ink_limit,
    op.Screen: pointwise.screen,
    op.Sharpen: pointwise.sharpen,
    op.JoinLevels: pointwise.join_levels,
    op.Weighted: diffuse.weighted,
    op.Perturbed: diffuse.perturbed,
    Trained: diffuse.by_trained_weights,
    preparing.FromFloats: pointwise.from_floats,
    op.ByTables: diffuse.by_tables,
    op.TwoWay: diffuse.two_way,
    op.BudgetMed: block_med.with_budget,
    op.QuotaMed: _by_schedule,
    op.FrameMed: frame_med.frame_med,
    op.Refine: refine.refine,
    op.PrinterRefine: refine.refine_for_printer,
    op.PaletteDiffusion: palette.diffuse,
    op.PaletteRefine: palette.refine,
}
RUNNERS = {**by_arrays.RUNNERS, **{kind: _on_device(each) for kind, each in _LAUNCHES.items()}}
