"""The launches of frame MED."""

from typing import NamedTuple

import numpy as np

from gpuhalftone.backends.cuda.kernels import patches
from gpuhalftone.backends.cuda.launcher import Launcher
from gpuhalftone.operations import halftoning as op
from gpuhalftone.operations.numbers import WHITE, Array

DOTS_PER_WALK = 1 << 15
"""It goes in short launches, so that neither Ctrl-C nor a display's watchdog has to wait."""


class Level(NamedTuple):
    """Where one level of the quadtree lies in its buffer."""

    offset: int
    rows: int
    columns: int


def frame_med(run: Launcher, operation: op.FrameMed) -> Array:
    levels: list[Level] = []
    size, nodes = 0, (run.height, run.width)
    while len(levels) < 2 or max(levels[-2].rows, levels[-2].columns) > 2:
        rows, columns = (side + side % 2 for side in nodes)
        levels.append(Level(size, rows, columns))
        size, nodes = size + rows * columns, (rows // 2, columns // 2)
    sums, dots = run.cupy.zeros((run.planes, size), np.int64), run.empty(run.planes, np.uint8)
    tree = {"sums": sums, "size": size, "levels": run.table(np.array(levels, np.int64))}
    kernels = run.kernels("frame_med")
    kernels.plant(blocks=run.patches, **tree, **run.source, dots=dots)
    for level, below in enumerate(levels[:-1], 1):
        kernels.reduce(blocks=patches(below.rows // 2, below.columns // 2), **tree, level=level)
    most_dots = (int(sums[:, levels[-1].offset].max()) + WHITE // 2) // WHITE
    for first in range(0, most_dots, DOTS_PER_WALK):
        kernels.walk(
            blocks=1,
            **tree,
            root=len(levels) - 1,
            **run.size,
            dots=dots,
            seeds=run.seeds(),
            random_ties=operation.random_ties,
            first=first,
            count=DOTS_PER_WALK,
        )
        run.cupy.cuda.get_current_stream().synchronize()
    return run.as_wanted(dots, packed=False)
