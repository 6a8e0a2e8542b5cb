"""The launches of refinement, to two levels and to a palette."""

import itertools
from collections.abc import Iterator

import numpy as np

from gpuhalftone.backends.cuda.kernels import ceil_div
from gpuhalftone.backends.cuda.launcher import Launcher
from gpuhalftone.methods import operations as op
from gpuhalftone.methods.numbers import Array

TILE, WINDOW = 16, 32


def phases(run: Launcher, passes: int) -> Iterator[dict[str, int]]:
    """The tiles of each launch."""
    for _, y, x in itertools.product(range(passes), (0, TILE), (0, TILE)):
        tiles = ceil_div(run.height - y, WINDOW) * ceil_div(run.width - x, WINDOW)
        yield {"blocks": tiles, "first_y": y, "first_x": x}


def refine(run: Launcher, operation: op.Refine) -> Array:
    kernels, dots = run.kernels("refine"), run.band.earlier.copy()
    rows, columns = (ceil_div(side + TILE, WINDOW) * WINDOW for side in (run.height, run.width))
    seen = run.cupy.empty((run.planes, rows, columns), np.int16)
    state = {
        "seen": seen,
        "rows": rows,
        "columns": columns,
        "dots": dots,
        "eye": run.table(operation.eye),
    }
    kernels.see(blocks=rows * columns // WINDOW**2, **state, **run.source)
    for phase in phases(run, operation.passes):
        kernels.descend(**phase, **state, **run.size, swaps=operation.swaps)
    return run.as_wanted(dots, packed=True)
