"""The native back end: the C++ of `cpu_kernels/`, in the best instruction set that the CPU has."""

import importlib
import math
import sys
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from gpuhalftone.backends.protocol import Backend, Band, Runner
from gpuhalftone.errors import BackendError
from gpuhalftone.memory import empty_bytes
from gpuhalftone.methods import operations as op
from gpuhalftone.methods.filters import REACH

PIXELS_PER_THREAD = 1 << 16
"""A thread with less to do than this costs more to start than it saves."""


def instruction_sets() -> list[str]:
    """Those that this CPU can run, best first."""
    try:
        baseline = importlib.import_module("gpuhalftone.backends._baseline")
    except ImportError as error:
        raise BackendError(
            f"the native back end was not built ({error}); install a C++ compiler (GCC 12 or "
            "Clang 13, or later) and the Python headers, and then install gpuhalftone again"
        ) from None
    return list(baseline.instruction_sets())


class Native(Backend):
    name = "native"

    def __init__(self, threads: int, instruction_set: str | None = None) -> None:
        self.threads, self.runners = threads, RUNNERS
        self.instruction_set = instruction_set or instruction_sets()[0]
        self._kernels = importlib.import_module(f"gpuhalftone.backends._{self.instruction_set}")

    def describe(self) -> str:
        return f"{self.instruction_set}, {self.threads} thread{'s' * (self.threads > 1)}"

    def band_pixels(self, bytes_per_pixel: int) -> int:
        return sys.maxsize

    def jobs(self, band: Band, dots: np.ndarray) -> Iterator[Any]:
        """A job for each plane. Small ones run on the calling thread."""
        threads = min(self.threads, math.prod(band.values.shape[1:]) // PIXELS_PER_THREAD)
        for values, out, seed in zip(band.values, dots, band.seeds, strict=True):
            yield self._kernels.Job(values, out, band.packed, band.top, seed, threads)


def _empty_dots(band: Band) -> np.ndarray:
    """Stored with the planes interleaved, as the caller will want them."""
    planes, rows, columns = band.dots_shape()
    return empty_bytes((rows, columns, planes)).transpose(2, 0, 1)


def _carry(band: Band) -> np.ndarray:
    planes, _, columns = band.values.shape
    return np.asarray(band.carry.setdefault("errors", np.zeros((planes, REACH, columns), np.int16)))


def _each_plane(call: Callable[[Any, Any, Band, int], None]) -> Runner:
    def run(backend: Native, operation: op.Operation, band: Band) -> np.ndarray:
        dots = _empty_dots(band)
        for plane, job in enumerate(backend.jobs(band, dots)):
            call(job, operation, band, plane)
        return dots

    return run


def _screen(job: Any, screen: op.Screen, band: Band, plane: int) -> None:
    matrix = screen.thresholds[plane % len(screen.thresholds)]
    # The kernel takes a row of the matrix at a time, so a narrow one is repeated.
    job.screen(np.ascontiguousarray(np.tile(matrix, (1, -(-512 // matrix.shape[1])))))


def _sharpen(backend: Native, sharpen: op.Sharpen, band: Band) -> np.ndarray:
    values = np.empty(band.values.shape, np.uint16)
    for job, plane in zip(backend.jobs(band, values.view(np.uint8)), values, strict=True):
        job.sharpen(sharpen.amount, plane)
    return values


def _vector(backend: Native, vector: op.VectorDiffusion, band: Band) -> np.ndarray:
    dots = _empty_dots(band)
    red, green, blue = backend.jobs(band, dots)
    red.diffuse_vector(green, blue, vector.filter.rows(), _carry(band), vector.matrices)
    return dots


RUNNERS: dict[type[op.Operation], Runner] = {
    op.Screen: _each_plane(_screen),
    op.Sharpen: _sharpen,
    op.VectorDiffusion: _vector,
    op.Weighted: _each_plane(
        lambda job, o, band, plane: job.diffuse_weighted(o.filter.rows(), _carry(band)[plane])
    ),
    op.Perturbed: _each_plane(
        lambda job, o, band, plane: job.diffuse_perturbed(
            o.filter.rows(), _carry(band)[plane], o.masks[plane]
        )
    ),
    op.ByTables: _each_plane(
        lambda job, o, band, plane: job.diffuse_by_tables(
            o.filter.rows(), _carry(band)[plane], o.fields, o.entries, o.pixel_mask
        )
    ),
    op.Serpentine: _each_plane(
        lambda job, o, band, plane: job.diffuse_serpentine(
            o.filter.rows(), _carry(band)[plane], o.weights
        )
    ),
    op.Refine: _each_plane(
        lambda job, o, band, plane: job.refine(
            np.ascontiguousarray(band.dots[plane]), o.eye, o.passes, o.swaps
        )
    ),
    op.TwoWay: _each_plane(lambda job, o, *_: job.diffuse_two_way(o.filter.rows(), o.passes)),
    op.DotDiffusion: _each_plane(lambda job, o, *_: job.diffuse_by_class(o.classes)),
    op.HilbertDiffusion: _each_plane(lambda job, *_: job.diffuse_hilbert()),
    op.BudgetMed: _each_plane(lambda job, *_: job.block_med_budget()),
    op.QuotaMed: _each_plane(lambda job, o, *_: job.block_med_quotas(o.noise, o.rounds)),
    op.FrameMed: _each_plane(lambda job, o, *_: job.frame_med(o.random_ties)),
    op.WindowMed: _each_plane(lambda job, o, *_: job.window_med(o.both_colours)),
}
