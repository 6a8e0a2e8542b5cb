"""The launches of operations in which no pixel waits for another."""

import numpy as np

from gpuhalftone.arrays import full_scale
from gpuhalftone.backends.cuda.kernels import patches
from gpuhalftone.backends.cuda.launcher import Launcher
from gpuhalftone.operations import halftoning as op
from gpuhalftone.operations import preparing
from gpuhalftone.operations.numbers import Array


def screen(run: Launcher, operation: op.Screen) -> Array:
    dots, (matrices, rows, columns) = run.empty_dots(), operation.thresholds.shape
    run.kernels("screen").screen(
        blocks=run.patches,
        **run.source,
        dots=dots,
        packed=run.band.packed,
        top=run.band.top,
        thresholds=run.table(operation.thresholds),
        matrices=matrices,
        rows=rows,
        columns=columns,
    )
    return dots


def from_floats(run: Launcher, operation: preparing.FromFloats) -> Array:
    floats, out = run.values["values"], run.empty(run.planes, np.uint16)
    floats = floats if floats.dtype == np.float32 else floats.astype(np.float32)
    run.kernels("tone").from_floats(blocks=run.patches, values=floats, **run.size, out=out)
    return out


def sharpen(run: Launcher, operation: op.Sharpen) -> Array:
    out = run.empty(run.planes, np.uint16)
    run.kernels("sharpen").sharpen(
        blocks=run.patches, **run.source, amount=operation.amount, out=out
    )
    return out


def colour_table(run: Launcher, table: preparing.ColourTable) -> Array:
    out = run.empty(table.planes, table.result_type(run.band.values))
    run.kernels("colour").map_colours(
        blocks=run.patches,
        across_planes=1,
        **run.source,
        out=out,
        out_wide=out.dtype == np.uint16,
        planes=table.planes,
        nodes=run.table(table.nodes),
        exact_count=len(table.exact_colours),
        exact_colours=run.table(table.exact_colours),
        exact_values=run.table(table.exact_values),
        greys_on_black=table.greys_on_black,
        photo_count=len(table.photo_areas),
        photo_areas=run.table(table.photo_areas),
        top=run.band.top,
    )
    return out


def luma(run: Launcher, operation: preparing.Luma) -> Array:
    out = run.empty(1, run.band.values.dtype)
    run.kernels("colour").luma(blocks=run.patches, across_planes=1, **run.source, out=out)
    return out


def ink_limit(run: Launcher, operation: preparing.InkLimit) -> Array:
    out = run.empty(run.planes, run.band.values.dtype)
    run.kernels("colour").limit_ink(
        blocks=run.patches,
        across_planes=1,
        **run.source,
        out=out,
        planes=run.planes,
        limit=operation.limit(full_scale(out)),
        black_plane=operation.black,
    )
    return out


def resample(run: Launcher, operation: preparing.Resample) -> Array:
    down, (outputs, taps) = isinstance(operation, preparing.ResampleDown), operation.weights.shape
    height, width = (outputs, run.width) if down else (run.height, outputs)
    out = run.cupy.empty((run.planes, height, width), run.band.values.dtype)
    run.kernels("resample").resample(
        blocks=patches(height, width),
        **run.source,
        out=out,
        out_height=height,
        out_width=width,
        down=down,
        firsts=run.table(operation.first),
        weights=run.table(operation.weights),
        taps=taps,
    )
    return out


def tone_table(run: Launcher, tone: preparing.ToneTable) -> Array:
    out = run.empty(len(tone.tables), tone.result_type(run.band.values))
    run.kernels("tone").map_tones(
        blocks=run.patches,
        across_planes=len(out),
        **run.source,
        planes=run.planes,
        out=out,
        out_wide=out.dtype == np.uint16,
        tables=run.table(tone.tables),
    )
    return out


def join_levels(run: Launcher, join: op.JoinLevels) -> Array:
    out, dots = run.empty(run.planes, np.uint8), run.cupy.ascontiguousarray(run.band.earlier)
    run.kernels("tone").join_levels(
        blocks=run.patches, **run.source, dots=dots, out=out, level_pairs=run.table(join.pairs)
    )
    return out
