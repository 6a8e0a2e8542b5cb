"""The launches that make up each operation. Every launch takes all the planes of a band."""

import itertools
from typing import Any

import numpy as np

from gpuhalftone.backends.cuda.kernels import ceil_div, launch, patches
from gpuhalftone.backends.protocol import Band
from gpuhalftone.methods import operations as op
from gpuhalftone.methods.filters import REACH, Filter
from gpuhalftone.methods.numbers import WHITE, Array

DOTS_PER_WALK = 1 << 15
"""Frame MED goes in short launches, so that neither Ctrl-C nor a display's watchdog has to wait."""


class Launcher:
    """A band on the device."""

    def __init__(self, cupy: Any, band: Band) -> None:
        self.cupy, self.band = cupy, band
        self.planes, height, width = band.values.shape
        self.size = height, width
        self.values = cupy.ascontiguousarray(band.values), band.values.dtype == np.uint16

    def __call__(self, kernel: str, blocks: int, threads: int, *arguments: Any) -> None:
        launch(self.cupy, kernel, (blocks, self.planes), threads, *arguments)

    def on_patches(self, kernel: str, *arguments: Any) -> None:
        launch(self.cupy, kernel, *patches(self.planes, *self.size), *arguments)

    def table(self, table: Any) -> Array:
        return self.cupy.asarray(np.ascontiguousarray(table))

    def seeds(self) -> Array:
        return self.table(np.array(self.band.seeds, np.uint32))

    def empty_dots(self) -> Array:
        return self.cupy.empty(self.band.dots_shape(), np.uint8)

    def as_wanted(self, dots: Array, packed: bool) -> Array:
        if packed == self.band.packed:
            return dots
        wanted = self.empty_dots()
        self.on_patches("repack.repack", dots, packed, wanted, *self.size)
        return wanted


def screen(run: Launcher, operation: op.Screen) -> Array:
    dots, matrices = run.empty_dots(), operation.thresholds
    where = dots, run.band.packed, run.band.top
    run.on_patches(
        "screen.screen", *run.values, *run.size, *where, run.table(matrices), *matrices.shape
    )
    return dots


def sharpen(run: Launcher, operation: op.Sharpen) -> Array:
    values = run.cupy.empty(run.band.values.shape, np.uint16)
    run.on_patches("sharpen.sharpen", *run.values, *run.size, operation.amount, values)
    return values


def _wavefront(run: Launcher, rule: str, filter: Filter, *arguments: Any) -> Array:
    (height, width), dots = run.size, run.empty_dots()
    if "errors" not in run.band.carry:
        run.band.carry["errors"] = run.cupy.zeros((run.planes, REACH, width), np.int16)
    bands = ceil_div(height, 32)
    progress = run.cupy.zeros(1 + bands * run.planes, np.int32)
    taps = run.table(filter.rows()), len(filter.taps), filter.lag
    schedule = (
        *run.values,
        *run.size,
        dots,
        run.band.packed,
        *taps,
        run.band.carry["errors"],
        progress,
    )
    run(f"diffuse.diffuse_{rule}", bands, 32, *schedule, *arguments)
    return dots


def weighted(run: Launcher, operation: op.Weighted) -> Array:
    return _wavefront(run, "weighted", operation.filter)


def perturbed(run: Launcher, operation: op.Perturbed) -> Array:
    masks = run.table(operation.masks)
    return _wavefront(run, "perturbed", operation.filter, run.band.top, run.seeds(), masks)


def by_tables(run: Launcher, operation: op.ByTables) -> Array:
    tables = run.table(operation.fields), len(operation.fields), run.table(operation.entries)
    return _wavefront(run, "by_tables", operation.filter, *tables, operation.pixel_mask)


def two_way(run: Launcher, operation: op.TwoWay) -> Array:
    height, width = run.size
    skewed = run.planes, ceil_div(height, 32), width + 31 * operation.filter.lag, 32
    before, now = (run.cupy.zeros(skewed, np.int16) for _ in range(2))
    for _ in range(operation.passes):
        run.band.carry.clear()
        dots = _wavefront(run, "two_way", operation.filter, before, now)
        before, now = now, before
    return dots


def frame_med(run: Launcher, operation: op.FrameMed) -> Array:
    levels: list[tuple[int, int, int]] = []
    size, nodes = 0, run.size
    while len(levels) < 2 or max(levels[-2][1:]) > 2:
        rows, columns = (side + side % 2 for side in nodes)
        levels.append((size, rows, columns))
        size, nodes = size + rows * columns, (rows // 2, columns // 2)
    sums = run.cupy.zeros((run.planes, size), np.int64)
    tree = sums, np.int64(size), run.table(np.array(levels, np.int64))
    dots = run.cupy.empty(run.band.values.shape, np.uint8)
    run.on_patches("frame_med.plant", *tree, *run.values, *run.size, dots)
    for level, (_, rows, columns) in enumerate(levels[:-1], 1):
        grid = patches(run.planes, rows // 2, columns // 2)
        launch(run.cupy, "frame_med.reduce", *grid, *tree, level)
    most_dots = (int(sums[:, levels[-1][0]].max()) + WHITE // 2) // WHITE
    walk = *tree, len(levels) - 1, *run.size, dots, run.seeds(), operation.random_ties
    for first in range(0, most_dots, DOTS_PER_WALK):
        run("frame_med.walk", 1, 32, *walk, np.int64(first), DOTS_PER_WALK)
        run.cupy.cuda.get_current_stream().synchronize()
    return run.as_wanted(dots, packed=False)


def refine(run: Launcher, operation: op.Refine) -> Array:
    (height, width), dots = run.size, run.band.dots.copy()
    rows, columns = (ceil_div(side + 16, 32) * 32 for side in run.size)
    seen = run.cupy.empty((run.planes, rows, columns), np.int16)
    state = seen, rows, columns, dots, height, width, run.table(operation.eye)
    run("refine.see", rows * columns // 1024, 256, *state, *run.values)
    for _, y, x in itertools.product(range(operation.passes), (0, 16), (0, 16)):
        tiles = ceil_div(height - y, 32) * ceil_div(width - x, 32)
        run("refine.descend", tiles, 64, *state, y, x, operation.swaps)
    return run.as_wanted(dots, packed=True)
