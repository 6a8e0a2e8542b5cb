"""The launches of `block-med` by the fused schedule: one for each cycle of four rounds."""

import numpy as np

from gpuhalftone.backends.cuda.launcher import Launcher
from gpuhalftone.operations import halftoning as op
from gpuhalftone.operations.numbers import Array, ceil_div

STORED_ROWS, STORED_COLUMNS = 11, 14
"""The macroblocks that one thread block of `run_cycle` finishes."""
ROUNDS_PER_CYCLE = 4


def with_quotas(run: Launcher, operation: op.QuotaMed) -> Array:
    """Runs the rounds of `block-med` with a thread for each macroblock."""
    kernels = run.kernels("block_med_fused")
    rows, columns = ceil_div(run.height, 8), ceil_div(run.width, 8)
    page = {"seeds": run.seeds(), "top": run.band.top, **run.size}

    def empty_cells() -> dict[str, Array]:
        return {
            "heads": run.cupy.empty((run.planes, 4, rows, columns, 2), np.uint32),
            "halves": run.cupy.empty((run.planes, 8, rows, columns, 4), np.uint32),
        }

    cells, spare = empty_cells(), empty_cells()
    kernels.start_cells(
        blocks=ceil_div(rows, 8) * ceil_div(columns, 8),
        **run.values,
        **page,
        **cells,
        noise=run.table(operation.noise),
        most_lean=operation.most_lean,
    )
    for round in range(0, operation.rounds, ROUNDS_PER_CYCLE):
        kernels.run_cycle(
            blocks=ceil_div(rows + 1, STORED_ROWS) * ceil_div(columns, STORED_COLUMNS),
            **page,
            **cells,
            next_heads=spare["heads"],
            next_halves=spare["halves"],
            round=round,
        )
        cells, spare = spare, cells
    dots = run.cupy.empty((run.planes, run.height, columns), np.uint8)
    kernels.close_cells(
        blocks=rows * ceil_div(columns, 64), **page, **cells, round=operation.rounds, dots=dots
    )
    return run.as_wanted(dots, packed=True)
