"""The NumPy back end. It is always there, and it is the readable definition of each operation."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpuhalftone.backends import by_arrays
from gpuhalftone.backends.numpy import (
    block_med,
    diffuse,
    frame_med,
    palette,
    pointwise,
    preparing,
    printer,
    refine,
    serpentine,
)
from gpuhalftone.backends.numpy.plane import Mask, Plane
from gpuhalftone.backends.protocol import Backend, Band, Runner
from gpuhalftone.operations import halftoning as op
from gpuhalftone.operations import preparing as prepare
from gpuhalftone.operations.trained import Trained


class Numpy(Backend):
    name = "numpy"

    def __init__(self) -> None:
        self.runners = RUNNERS

    def describe(self) -> str:
        return f"NumPy {np.__version__}, one thread"

    def band_pixels(self, bytes_per_pixel: int) -> int:
        return 1 << 24

    def bytes_per_pixel(self, operation: op.Operation) -> int:
        return 24  # for the temporary arrays


def _each_plane(find_white: Callable[[Any, Plane], Mask]) -> Runner:
    def run(backend: Numpy, operation: op.Operation, band: Band) -> np.ndarray:
        white = np.stack([find_white(operation, Plane(band, i)) for i in range(len(band.values))])
        return np.packbits(white, axis=2) if band.packed else white * np.uint8(255)

    return run


def _whole_band(function: Callable[[Any, Band], np.ndarray]) -> Runner:
    return lambda backend, operation, band: function(operation, band)


RUNNERS: dict[type[op.Operation], Runner] = {
    **by_arrays.RUNNERS,
    prepare.ColourTable: _whole_band(preparing.colour_table),
    prepare.Luma: _whole_band(preparing.luma),
    prepare.ResampleAcross: _whole_band(preparing.resample_across),
    prepare.ResampleDown: _whole_band(preparing.resample_down),
    prepare.ToneTable: _whole_band(preparing.tone_table),
    prepare.InkLimit: _whole_band(preparing.ink_limit),
    op.JoinLevels: _whole_band(pointwise.join_levels),
    op.Unpack: _whole_band(pointwise.unpack),
    op.PaletteDiffusion: _whole_band(palette.diffuse),
    op.PaletteRefine: _whole_band(palette.refine),
    op.Screen: _each_plane(pointwise.screen),
    op.Sharpen: _whole_band(pointwise.sharpen),
    op.Weighted: _each_plane(diffuse.weighted),
    op.Perturbed: _each_plane(diffuse.perturbed),
    Trained: _each_plane(diffuse.by_trained_weights),
    op.ByTables: _each_plane(diffuse.by_tables),
    op.TwoWay: _each_plane(diffuse.two_way),
    op.Serpentine: _each_plane(serpentine.serpentine),
    op.BudgetMed: _each_plane(block_med.with_budget),
    op.QuotaMed: _each_plane(block_med.with_quotas),
    op.FrameMed: _each_plane(frame_med.frame_med),
    op.PrinterRefine: _each_plane(printer.refine),
    op.Refine: _each_plane(refine.refine),
}
