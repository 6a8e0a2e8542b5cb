"""The calls that make dots."""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from gpuhalftone.backends.protocol import Band, Runner
from gpuhalftone.memory import empty_bytes
from gpuhalftone.methods import operations as op
from gpuhalftone.methods.filters import REACH
from gpuhalftone.methods.numbers import WHITE
from gpuhalftone.methods.palettes import MAX_ENTRIES

if TYPE_CHECKING:
    from gpuhalftone.backends.native import Native

SCREEN_RUN = 512
"""The kernel takes a row of the matrix at a time, so a narrower one is repeated."""
SCREEN_CHUNK = 32
"""It reads so many columns at once, and so past the end of a row."""


def _empty_dots(planes: int, rows: int, columns: int, packed: bool = False) -> np.ndarray:
    """Bytes are stored with the planes interleaved, as the caller will want them."""
    if packed:
        return empty_bytes((planes, rows, columns))
    return empty_bytes((rows, columns, planes)).transpose(2, 0, 1)


def _carry(band: Band, planes: int | None = None) -> np.ndarray:
    if "errors" not in band.carry:
        shape = planes or len(band.values), REACH, band.values.shape[2]
        band.carry["errors"] = np.zeros(shape, np.int16)
    return np.asarray(band.carry["errors"])


def _each_plane(call: Callable[[Any, Any, Band, int], None]) -> Runner:
    def run(backend: "Native", operation: op.Operation, band: Band) -> np.ndarray:
        dots = _empty_dots(*band.dots_shape(), band.packed)
        for plane, job in enumerate(backend.kernels.jobs(band, dots, operation.nanoseconds)):
            call(job, operation, band, plane)
        return dots

    return run


@functools.lru_cache(maxsize=2)
def _highest_black_values(screen: op.Screen, dtype: np.dtype) -> np.ndarray:
    """The matrices, in the units of the values."""
    tones = screen.thresholds
    in_16_bits = ((tones + np.int32(1)) * 65535 - 32768) // WHITE  # undoes rounding to a tone
    values = tones >> 3 if dtype == np.uint8 else in_16_bits
    width = -(-SCREEN_RUN // tones.shape[2]) * tones.shape[2] + SCREEN_CHUNK
    return values.astype(dtype).take(np.arange(width), axis=2, mode="wrap")


def _screen(job: Any, screen: op.Screen, band: Band, plane: int) -> None:
    job.screen(_highest_black_values(screen, band.values.dtype)[plane % len(screen.thresholds)])


def _weighted(job: Any, operation: op.Weighted, band: Band, plane: int) -> None:
    job.diffuse_weighted(operation.filter.rows(), _carry(band)[plane])


def _perturbed(job: Any, operation: op.Perturbed, band: Band, plane: int) -> None:
    job.diffuse_perturbed(operation.filter.rows(), _carry(band)[plane], operation.masks[plane])


def _by_tables(job: Any, tables: op.ByTables, band: Band, plane: int) -> None:
    job.diffuse_by_tables(
        tables.filter.rows(), _carry(band)[plane], tables.fields, tables.entries, tables.pixel_mask
    )


def _serpentine(job: Any, operation: op.Serpentine, band: Band, plane: int) -> None:
    job.diffuse_serpentine(operation.filter.rows(), _carry(band)[plane], operation.weights)


def _refine(job: Any, refine: op.Refine, band: Band, plane: int) -> None:
    job.refine(np.ascontiguousarray(band.earlier[plane]), refine.eye, refine.passes, refine.swaps)


def _join_levels(job: Any, join: op.JoinLevels, band: Band, plane: int) -> None:
    job.join_levels(np.ascontiguousarray(band.earlier[plane]), join.pairs_for(band.values))


def _unpack(backend: "Native", unpack: op.Unpack, band: Band) -> np.ndarray:
    planes, rows, _ = band.values.shape
    dots = _empty_dots(planes, rows, unpack.width)
    for job in backend.kernels.jobs(Band(np.ascontiguousarray(band.values)), dots):
        job.unpack()
    return dots


def _vector(backend: "Native", vector: op.VectorDiffusion, band: Band) -> np.ndarray:
    dots = _empty_dots(*band.dots_shape(), band.packed)
    red, green, blue = backend.kernels.jobs(band, dots)
    red.diffuse_vector(green, blue, vector.filter.rows(), _carry(band), vector.matrices)
    return dots


def _palette_diffusion(backend: "Native", operation: op.PaletteDiffusion, band: Band) -> np.ndarray:
    indices = np.empty((1, *band.values.shape[1:]), np.uint8)
    backend.kernels.machine(indices).palette_diffuse(
        band.values, indices, operation.filter.rows(), _carry(band, MAX_ENTRIES)
    )
    return indices


def _palette_refine(backend: "Native", refine: op.PaletteRefine, band: Band) -> np.ndarray:
    indices = np.array(band.earlier, order="C")
    backend.kernels.machine(indices, refine.nanoseconds).palette_refine(
        band.values, indices, refine.colours, refine.eyes, refine.passes
    )
    return indices


RUNNERS: dict[type[op.Operation], Runner] = {
    op.Screen: _each_plane(_screen),
    op.Weighted: _each_plane(_weighted),
    op.Perturbed: _each_plane(_perturbed),
    op.ByTables: _each_plane(_by_tables),
    op.Serpentine: _each_plane(_serpentine),
    op.VectorDiffusion: _vector,
    op.TwoWay: _each_plane(lambda job, o, *_: job.diffuse_two_way(o.filter.rows(), o.passes)),
    op.DotDiffusion: _each_plane(lambda job, o, *_: job.diffuse_by_class(o.classes)),
    op.HilbertDiffusion: _each_plane(lambda job, *_: job.diffuse_hilbert()),
    op.BudgetMed: _each_plane(lambda job, *_: job.block_med_budget()),
    op.QuotaMed: _each_plane(lambda job, o, *_: job.block_med_quotas(o.noise, o.rounds)),
    op.FrameMed: _each_plane(lambda job, o, *_: job.frame_med(o.random_ties)),
    op.WindowMed: _each_plane(lambda job, o, *_: job.window_med(o.noise, o.both_colours)),
    op.Refine: _each_plane(_refine),
    op.JoinLevels: _each_plane(_join_levels),
    op.Unpack: _unpack,
    op.PaletteDiffusion: _palette_diffusion,
    op.PaletteRefine: _palette_refine,
}
