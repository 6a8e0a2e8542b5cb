"""Colour, size and tone."""

import numpy as np

from gpuhalftone.arrays import full_scale
from gpuhalftone.backends.protocol import Band
from gpuhalftone.operations import preparing
from gpuhalftone.operations.preparing import FRACTION_BITS, GRID_CELLS, K_OF_CMYK, TAP_BITS

ONE = 1 << FRACTION_BITS
NODE_STEPS = np.array([(GRID_CELLS + 1) ** 2, GRID_CELLS + 1, 1], np.int32)[:, None, None]


def colour_table(table: preparing.ColourTable, band: Band) -> np.ndarray:
    wide = band.values * np.int32(65535 // full_scale(band.values))
    places = (wide + (wide >> 15)) * GRID_CELLS >> 16 - FRACTION_BITS
    cells = np.minimum(places >> FRACTION_BITS, GRID_CELLS - 1)
    # From a cell's darkest corner to its lightest, by the axis with the greatest fraction first.
    path = np.sort((places - cells * ONE) << 16 | NODE_STEPS, axis=0)[::-1]
    node, left = (cells * NODE_STEPS).sum(axis=0), np.full(wide.shape[1:], ONE, np.int32)
    total = np.full((*left.shape, table.planes), ONE // 2, np.int32)
    for fraction, step in zip(path >> 16, path & 0xFFFF, strict=True):
        total += table.nodes[node] * (left - fraction)[..., None]
        node, left = node + step, fraction
    total += table.nodes[node] * left[..., None]
    total >>= FRACTION_BITS

    keys = preparing.colour_keys(*wide)
    for key, values in zip(table.exact_colours, table.exact_values, strict=True):
        total[keys == key] = values
    if table.greys_on_black:
        grey = (wide == wide[0]).all(axis=0)
        for area in map(preparing.Area._make, table.photo_areas):
            rows = slice(max(area.top - band.top, 0), max(area.bottom - band.top, 0))
            grey[rows, area.left : area.right] = False
        total[grey] = 65535
        total[grey, K_OF_CMYK] = wide[0][grey]
    dtype = table.result_type(band.values)
    return np.asarray((total + 128) // 257 if dtype == np.uint8 else total, dtype).transpose(
        2, 0, 1
    )


def luma(operation: preparing.Luma, band: Band) -> np.ndarray:
    weights = np.array(operation.WEIGHTS, np.uint32)[:, None, None]
    total = (band.values * weights).sum(axis=0, keepdims=True, dtype=np.uint32)
    return np.asarray((total + 32768) >> 16, band.values.dtype)


def resample_across(operation: preparing.Resample, band: Band) -> np.ndarray:
    return _resampled(operation, band.values, axis=2)


def resample_down(operation: preparing.Resample, band: Band) -> np.ndarray:
    return _resampled(operation, band.values, axis=1)


def _resampled(operation: preparing.Resample, values: np.ndarray, axis: int) -> np.ndarray:
    total = np.array(1 << TAP_BITS - 1, np.int32)
    for tap, weights in enumerate(operation.weights.T.astype(np.int32)):
        inputs = values.take(operation.first + tap, axis, mode="clip")
        total = total + inputs * (weights[:, None] if axis == 1 else weights)
    return np.asarray((total >> TAP_BITS).clip(0, full_scale(values)), values.dtype)


def tone_table(operation: preparing.ToneTable, band: Band) -> np.ndarray:
    tables = operation.tables_for(band.values).astype(operation.result_type(band.values))
    planes = np.broadcast_to(band.values, (len(tables), *band.values.shape[1:]))
    return np.stack([table.take(plane) for table, plane in zip(tables, planes, strict=True)])


def ink_limit(operation: preparing.InkLimit, band: Band) -> np.ndarray:
    inks = (~band.values).astype(np.int64)
    is_black = (np.arange(len(inks)) == operation.black)[:, None, None]
    black = (inks * is_black).sum(axis=0)
    room = np.maximum(operation.limit(full_scale(band.values)) - black, 0)
    total = inks.sum(axis=0) - black
    inks = np.where((total > room) & ~is_black, inks * room // np.maximum(total, 1), inks)
    return ~np.asarray(inks, band.values.dtype)
