"""The calls that make dots."""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from gpuhalftone.backends.native.preparing import colours_for_kernels, tones_for_kernels
from gpuhalftone.backends.protocol import Band, Runner
from gpuhalftone.colour.palettes import MAX_ENTRIES
from gpuhalftone.operations import halftoning as op
from gpuhalftone.operations import preparing, trained
from gpuhalftone.operations.filters import REACH
from gpuhalftone.operations.numbers import WHITE, ceil_div, round_up
from gpuhalftone.system.memory import empty_bytes

if TYPE_CHECKING:
    from gpuhalftone.backends.native import Native

WAVEFRONT_LAG = 8
"""That of `wavefront.h`."""
SCREEN_RUN = 512
"""The kernel takes a row of the matrix at a time, so a narrower one is repeated."""
SCREEN_CHUNK = 32
"""It reads so many columns at once, and so past the end of a row."""


def _empty_dots(planes: int, rows: int, columns: int, packed: bool = False) -> np.ndarray:
    """Makes the array for a band's dots.

    Bytes are stored with the planes interleaved, as the caller will want them.
    """
    if packed:
        return empty_bytes((planes, rows, columns))
    return empty_bytes((rows, columns, planes)).transpose(2, 0, 1)


def _carry(band: Band, planes: int | None = None) -> np.ndarray:
    if "errors" not in band.carry:
        shape = planes or len(band.values), REACH, band.values.shape[2]
        band.carry["errors"] = np.zeros(shape, np.int16)
    return np.asarray(band.carry["errors"])


def _each_plane(make_dots: Callable[[Any, Any, Band, int], None]) -> Runner:
    def run(backend: "Native", operation: op.Operation, band: Band) -> np.ndarray:
        dots = _empty_dots(*band.dots_shape(), band.packed)
        for plane, call in enumerate(
            backend.kernels.plane_calls(band, dots, operation.nanoseconds)
        ):
            make_dots(call, operation, band, plane)
        return dots

    return run


@functools.lru_cache(maxsize=2)
def _highest_black_values(screen: op.Screen, dtype: np.dtype) -> np.ndarray:
    """Returns the matrices, in the units of the values."""
    tones = screen.thresholds
    in_16_bits = ((tones + np.int32(1)) * 65535 - 32768) // WHITE  # undoes rounding to a tone
    values = tones >> 3 if dtype == np.uint8 else in_16_bits
    width = round_up(SCREEN_RUN, tones.shape[2]) + SCREEN_CHUNK
    return values.astype(dtype).take(np.arange(width), axis=2, mode="wrap")


def _screen(call: Any, screen: op.Screen, band: Band, plane: int) -> None:
    matrices = _highest_black_values(screen, band.values.dtype)
    call.screen(matrices[plane % len(matrices), None])


def _screen_through(backend: "Native", fused: preparing.ScreenThrough, band: Band) -> np.ndarray:
    values, (_, rows, columns) = band.values, band.values.shape
    colours = fused.colours and colours_for_kernels(fused.colours)
    tones = fused.tones and tones_for_kernels(fused.tones, values.dtype)
    dtype = fused.tones.result_type(values) if fused.tones else values.dtype
    dots = _empty_dots(fused.planes, rows, ceil_div(columns, 8), packed=True)
    backend.kernels.machine(values, fused.nanoseconds).screen_through(
        values,
        band.top,
        dots,
        colours and colours.table,
        tones and tones.table,
        _highest_black_values(fused.screen, dtype),
    )
    return dots


def _weighted(call: Any, operation: op.Weighted, band: Band, plane: int) -> None:
    call.diffuse_weighted(operation.filter.rows(), _carry(band)[plane])


def _perturbed(call: Any, operation: op.Perturbed, band: Band, plane: int) -> None:
    call.diffuse_perturbed(operation.filter.rows(), _carry(band)[plane], operation.masks[plane])


@functools.lru_cache(maxsize=1)
def _skewed_noise(operation: trained.Trained) -> op.Table:
    return trained.skewed(operation.noise, WAVEFRONT_LAG)


def _trained(call: Any, operation: trained.Trained, band: Band, plane: int) -> None:
    taps, noise = operation.filter.rows(), _skewed_noise(operation)
    call.diffuse_trained(taps, _carry(band)[plane], operation.weights, noise)


def _by_tables(call: Any, tables: op.ByTables, band: Band, plane: int) -> None:
    call.diffuse_by_tables(
        tables.filter.rows(), _carry(band)[plane], tables.fields, tables.entries, tables.pixel_mask
    )


def _serpentine(call: Any, operation: op.Serpentine, band: Band, plane: int) -> None:
    call.diffuse_serpentine(operation.filter.rows(), _carry(band)[plane], operation.weights)


def _refine(call: Any, refine: op.Refine, band: Band, plane: int) -> None:
    call.refine(np.ascontiguousarray(band.earlier[plane]), refine.eye, refine.passes, refine.swaps)


def _refine_for_printer(call: Any, refine: op.PrinterRefine, band: Band, plane: int) -> None:
    dots = np.ascontiguousarray(band.earlier[plane])
    call.refine_for_printer(
        dots, refine.tables[plane], refine.eye, refine.passes, refine.least_gain
    )


def _dot_diffusion(call: Any, operation: op.DotDiffusion, band: Band, plane: int) -> None:
    call.diffuse_by_class(operation.classes[plane % len(operation.classes)])


def _join_levels(call: Any, join: op.JoinLevels, band: Band, plane: int) -> None:
    call.join_levels(
        np.ascontiguousarray(band.earlier[plane]), join.pairs_for(band.values), join.even_levels
    )


def _unpack(backend: "Native", unpack: op.Unpack, band: Band) -> np.ndarray:
    planes, rows, _ = band.values.shape
    dots = _empty_dots(planes, rows, unpack.width)
    for call in backend.kernels.plane_calls(Band(np.ascontiguousarray(band.values)), dots):
        call.unpack()
    return dots


def _vector(backend: "Native", vector: op.VectorDiffusion, band: Band) -> np.ndarray:
    dots = _empty_dots(*band.dots_shape(), band.packed)
    red, green, blue = backend.kernels.plane_calls(band, dots)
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
        band.values, indices, refine.colours, refine.eyes, refine.passes, refine.coloured
    )
    return indices


RUNNERS: dict[type[op.Operation], Runner] = {
    op.Screen: _each_plane(_screen),
    preparing.ScreenThrough: _screen_through,
    op.Weighted: _each_plane(_weighted),
    op.Perturbed: _each_plane(_perturbed),
    trained.Trained: _each_plane(_trained),
    op.ByTables: _each_plane(_by_tables),
    op.Serpentine: _each_plane(_serpentine),
    op.VectorDiffusion: _vector,
    op.TwoWay: _each_plane(lambda call, o, *_: call.diffuse_two_way(o.filter.rows(), o.passes)),
    op.DotDiffusion: _each_plane(_dot_diffusion),
    op.HilbertDiffusion: _each_plane(lambda call, *_: call.diffuse_hilbert()),
    op.BudgetMed: _each_plane(lambda call, *_: call.block_med_budget()),
    op.QuotaMed: _each_plane(
        lambda call, o, *_: call.block_med_quotas(o.noise, o.most_lean, o.rounds)
    ),
    op.FrameMed: _each_plane(lambda call, o, *_: call.frame_med(o.random_ties)),
    op.WindowMed: _each_plane(lambda call, o, *_: call.window_med(o.noise, o.both_colours)),
    op.Refine: _each_plane(_refine),
    op.PrinterRefine: _each_plane(_refine_for_printer),
    op.JoinLevels: _each_plane(_join_levels),
    op.Unpack: _unpack,
    op.PaletteDiffusion: _palette_diffusion,
    op.PaletteRefine: _palette_refine,
}
