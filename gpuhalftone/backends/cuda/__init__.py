"""The CUDA back end: CuPy RawKernels, on the caller's device and stream."""

import importlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from gpuhalftone.backends.cuda import block_med, operations, transfers
from gpuhalftone.backends.cuda.operations import Launcher
from gpuhalftone.backends.protocol import Backend, Band, Runner
from gpuhalftone.errors import BackendError, LimitError
from gpuhalftone.methods import operations as op
from gpuhalftone.methods.numbers import Array


class Cuda(Backend):
    name = "cuda"

    def __init__(self) -> None:
        self.runners = RUNNERS
        try:
            self.cupy: Any = importlib.import_module("cupy")
        except ImportError:
            raise BackendError(
                "CuPy is not installed; install gpuhalftone with its cuda12 or cuda13 extra, to "
                'match your NVIDIA driver: pip install ".[cuda13]"'
            ) from None
        try:
            found = self.cupy.cuda.runtime.getDeviceCount() > 0
        except RuntimeError as error:
            raise BackendError(f"no usable NVIDIA GPU ({error}); check nvidia-smi") from None
        if not found:
            raise BackendError(
                "no NVIDIA GPU is visible; check nvidia-smi and CUDA_VISIBLE_DEVICES"
            )

    def describe(self) -> str:
        runtime = self.cupy.cuda.runtime
        device = runtime.getDeviceProperties(runtime.getDevice())
        return f"{device['name'].decode()}, sm_{device['major']}{device['minor']}"

    def free_bytes(self) -> int:
        pooled = self.cupy.get_default_memory_pool().free_bytes()
        return int(self.cupy.cuda.runtime.memGetInfo()[0] + pooled)

    def bytes_per_pixel(self, operation: op.Operation) -> int:
        return 12 if isinstance(operation, op.FrameMed) else operation.bytes_per_pixel

    def band_pixels(self, bytes_per_pixel: int) -> int:
        # Half of what is free, for the rows of context. Several bands let transfers overlap.
        return min(self.free_bytes() // (2 * bytes_per_pixel), 1 << 24)

    @contextmanager
    def working(self) -> Iterator[None]:
        cuda = self.cupy.cuda
        with super().working():
            try:
                yield
            except cuda.memory.OutOfMemoryError as error:
                raise LimitError(
                    f"the GPU is out of memory; free some, or use backend 'native'. {error}"
                ) from None
            except (
                cuda.runtime.CUDARuntimeError,
                cuda.driver.CUDADriverError,
                cuda.compiler.CompileException,
            ) as error:
                raise BackendError(f"CUDA failed: {error}") from error

    def upload(self, bands: Iterable[Array]) -> Iterator[Array]:
        return transfers.upload(self.cupy, bands)

    def download(self, bands: Iterable[Array]) -> Iterator[Array]:
        return transfers.download(self.cupy, bands)


def _on_device(launches: Callable[[Launcher, Any], Array]) -> Runner:
    def run(backend: Cuda, operation: op.Operation, band: Band) -> Array:
        return launches(Launcher(backend.cupy, band), operation)

    return run


RUNNERS: dict[type[op.Operation], Runner] = {
    op.Screen: _on_device(operations.screen),
    op.Sharpen: _on_device(operations.sharpen),
    op.Weighted: _on_device(operations.weighted),
    op.Perturbed: _on_device(operations.perturbed),
    op.ByTables: _on_device(operations.by_tables),
    op.TwoWay: _on_device(operations.two_way),
    op.BudgetMed: _on_device(block_med.with_budget),
    op.QuotaMed: _on_device(block_med.with_quotas),
    op.FrameMed: _on_device(operations.frame_med),
    op.Refine: _on_device(operations.refine),
}
