"""The calls that prepare a page."""

import functools
from typing import TYPE_CHECKING

import numpy as np

from gpuhalftone.arrays import full_scale
from gpuhalftone.backends.protocol import Band, Runner
from gpuhalftone.methods import operations as op
from gpuhalftone.methods import preparing

if TYPE_CHECKING:
    from gpuhalftone.backends.native import Native


@functools.lru_cache(maxsize=4)
def _in_fours(table: preparing.ColourTable) -> tuple[np.ndarray, np.ndarray]:
    """The nodes and the exact values, with room for whole vectors of planes."""
    spare = (0, 0), (0, -table.planes % 4)
    nodes, exact = (
        np.ascontiguousarray(np.pad(a, spare)) for a in (table.nodes, table.exact_values)
    )
    return nodes, exact


def _colour_table(backend: "Native", table: preparing.ColourTable, band: Band) -> np.ndarray:
    out = np.empty((table.planes, *band.values.shape[1:]), table.result_type(band.values))
    nodes, exact_values = _in_fours(table)
    backend.kernels.machine(out).map_colours(
        band.values, out, nodes, table.exact_colours, exact_values, table.greys_on_black
    )
    return out


def _luma(backend: "Native", luma: preparing.Luma, band: Band) -> np.ndarray:
    out = np.empty((1, *band.values.shape[1:]), band.values.dtype)
    backend.kernels.machine(out).luma(band.values, out)
    return out


def _resample(backend: "Native", taps: preparing.Resample, band: Band) -> np.ndarray:
    values, down = band.values, isinstance(taps, preparing.ResampleDown)
    planes, rows, columns = values.shape
    shape = (planes, len(taps.first), columns) if down else (planes, rows, len(taps.first))
    if down and values.strides[2] != values.itemsize:
        values = values.copy(order="C")
    out = np.empty(shape, values.dtype)
    machine = backend.kernels.machine(max(values, out, key=np.size))
    machine.resample(values, out, down, taps.first, taps.weights)
    return out


def _tone_table(backend: "Native", tone: preparing.ToneTable, band: Band) -> np.ndarray:
    out = np.empty((len(tone.tables), *band.values.shape[1:]), tone.result_type(band.values))
    tables = np.ascontiguousarray(tone.tables_for(band.values))
    backend.kernels.machine(out).map_tones(np.broadcast_to(band.values, out.shape), out, tables)
    return out


def _ink_limit(backend: "Native", limit: preparing.InkLimit, band: Band) -> np.ndarray:
    out = np.empty(band.values.shape, band.values.dtype)
    backend.kernels.machine(out).limit_ink(band.values, out, limit.limit(full_scale(out)))
    return out


def _sharpen(backend: "Native", sharpen: op.Sharpen, band: Band) -> np.ndarray:
    out = np.empty(band.values.shape, np.uint16)
    for job, plane in zip(backend.kernels.jobs(band, out), out, strict=True):
        job.sharpen(sharpen.amount, plane)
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
