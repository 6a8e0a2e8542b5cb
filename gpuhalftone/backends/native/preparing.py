"""The calls that prepare a page."""

import functools
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from gpuhalftone.arrays import full_scale
from gpuhalftone.backends.native.library import compiled
from gpuhalftone.backends.protocol import Band, Runner
from gpuhalftone.operations import halftoning as op
from gpuhalftone.operations import preparing

if TYPE_CHECKING:
    from gpuhalftone.backends.native import Native


class KernelTable(NamedTuple):
    """A table as the kernels take it, and the arrays that it points into."""

    table: Any
    arrays: tuple[np.ndarray, ...]


@functools.lru_cache(maxsize=4)
def colours_for_kernels(table: preparing.ColourTable) -> KernelTable:
    spare = (0, 0), (0, -table.planes % 4)  # room for whole vectors of planes
    nodes, exact = (
        np.ascontiguousarray(np.pad(each, spare)) for each in (table.nodes, table.exact_values)
    )
    own = compiled().ColourTable(
        nodes, table.exact_colours, exact, table.greys_on_black, table.photo_areas
    )
    return KernelTable(own, (nodes, exact, table.exact_colours, table.photo_areas))


@functools.lru_cache(maxsize=4)
def tones_for_kernels(tone: preparing.ToneTable, dtype: np.dtype) -> KernelTable:
    values = np.empty(0, dtype)
    tables, is_wide = (
        np.ascontiguousarray(tone.tables_for(values)),
        tone.result_type(values) == np.uint16,
    )
    return KernelTable(
        compiled().ToneTables(tables, is_wide, tone.inverts, tone.even_levels), (tables,)
    )


def _colour_table(backend: "Native", table: preparing.ColourTable, band: Band) -> np.ndarray:
    out = np.empty((table.planes, *band.values.shape[1:]), table.result_type(band.values))
    colours = colours_for_kernels(table)
    machine = backend.kernels.machine(out, table.nanoseconds * table.planes)
    machine.map_colours(band.values, band.top, out, colours.table)
    return out


def _luma(backend: "Native", luma: preparing.Luma, band: Band) -> np.ndarray:
    out = np.empty((1, *band.values.shape[1:]), band.values.dtype)
    backend.kernels.machine(out, luma.nanoseconds).luma(band.values, out)
    return out


def _resample(backend: "Native", taps: preparing.Resample, band: Band) -> np.ndarray:
    values, down = band.values, isinstance(taps, preparing.ResampleDown)
    planes, rows, columns = values.shape
    shape = (planes, len(taps.first), columns) if down else (planes, rows, len(taps.first))
    if down and values.strides[2] != values.itemsize:
        values = values.copy(order="C")
    out = np.empty(shape, values.dtype)
    machine = backend.kernels.machine(max(values, out, key=np.size), taps.nanoseconds * planes)
    machine.resample(values, out, down, taps.first, taps.weights)
    return out


def _tone_table(backend: "Native", tone: preparing.ToneTable, band: Band) -> np.ndarray:
    out = np.empty((len(tone.tables), *band.values.shape[1:]), tone.result_type(band.values))
    tones = tones_for_kernels(tone, band.values.dtype)
    backend.kernels.machine(out).map_tones(
        np.broadcast_to(band.values, out.shape), out, tones.table
    )
    return out


def _ink_limit(backend: "Native", limit: preparing.InkLimit, band: Band) -> np.ndarray:
    out = np.empty(band.values.shape, band.values.dtype)
    backend.kernels.machine(out).limit_ink(
        band.values, out, limit.limit(full_scale(out)), limit.black
    )
    return out


def _sharpen(backend: "Native", sharpen: op.Sharpen, band: Band) -> np.ndarray:
    out = np.empty(band.values.shape, np.uint16)
    for call, plane in zip(backend.kernels.plane_calls(band, out), out, strict=True):
        call.sharpen(sharpen.amount, plane)
    return out


RUNNERS: dict[type[op.Operation], Runner] = {
    preparing.ColourTable: _colour_table,
    preparing.Luma: _luma,
    preparing.ResampleAcross: _resample,
    preparing.ResampleDown: _resample,
    preparing.ToneTable: _tone_table,
    preparing.InkLimit: _ink_limit,
    op.Sharpen: _sharpen,
}
