"""The launches of refinement, to two levels, through a printer, and to a palette."""

import itertools
from collections.abc import Iterator

import numpy as np

from gpuhalftone.backends.cuda.launcher import Launcher
from gpuhalftone.methods.eye import RADIUS
from gpuhalftone.operations import halftoning as op
from gpuhalftone.operations.numbers import LIFT, Array, ceil_div, round_up

SEEN_SQUARE = 64
"""The side of the square that one thread block filters."""
TILE, WINDOW = 16, 32


def phases(run: Launcher, passes: int) -> Iterator[dict[str, int]]:
    """Yields the tiles of each launch."""
    for _, y, x in itertools.product(range(passes), (0, TILE), (0, TILE)):
        tiles = ceil_div(run.height - y, WINDOW) * ceil_div(run.width - x, WINDOW)
        yield {"blocks": tiles, "first_y": y, "first_x": x}


def eye_macros(eye: op.Table) -> dict[str, op.Table]:
    """Returns the macros that compile the refining kernels for one model of the eye."""
    return {"EYE_QUARTER": eye[RADIUS:, RADIUS:]}


def _changes(eye: op.Table) -> np.ndarray:
    """Returns what a swap adds to the seen error, in the order in which `descend` reads it."""
    dot = eye.astype(np.int64)
    dot[RADIUS, RADIUS] += 2 * LIFT
    changes = np.zeros((9, 2, 16, 20), np.int64)
    for way, parity in np.ndindex(9, 2):
        dy, dx = way // 3 - 1, way % 3 - 1
        y, x = int(dy < 0), int(dx < 0) + parity
        changes[way, parity, y : y + len(eye), x : x + len(eye)] -= dot
        changes[way, parity, y + dy : y + dy + len(eye), x + dx : x + dx + len(eye)] += dot
    pairs = changes[..., ::2] + (changes[..., 1::2] << 16)
    return pairs.reshape(9, 2, 32, 5).swapaxes(2, 3).astype(np.uint32)


def refine(run: Launcher, operation: op.Refine) -> Array:
    kernels, dots = run.kernels("refine", **eye_macros(operation.eye)), run.band.earlier.copy()
    rows, columns = round_up(run.height + TILE, WINDOW), round_up(run.width + TILE, SEEN_SQUARE)
    seen = run.cupy.empty((run.planes, rows, columns), np.uint16)
    state = {"seen": seen, "rows": rows, "columns": columns, "dots": dots}
    kernels.see(
        blocks=ceil_div(rows, SEEN_SQUARE) * (columns // SEEN_SQUARE), **state, **run.source
    )
    changes = run.table(operation.eye, _changes)
    for phase in phases(run, operation.passes):
        kernels.descend(**phase, **state, **run.size, changes=changes, swaps=operation.swaps)
    return run.as_wanted(dots, packed=True)


def printer_macros(operation: op.PrinterRefine) -> dict[str, np.ndarray]:
    return {"EYE_HALF": operation.eye[len(operation.eye) // 2 :]}


def refine_for_printer(run: Launcher, operation: op.PrinterRefine) -> Array:
    kernels, tables = (
        run.kernels("printer", **printer_macros(operation)),
        run.table(operation.tables),
    )
    rows, columns = (round_up(side + TILE, WINDOW) for side in (run.height, run.width))
    cells = run.cupy.empty((run.planes, rows, columns), np.int32)
    state = {"cells": cells, "rows": rows, "columns": columns}
    start, dots = run.cupy.ascontiguousarray(run.band.earlier), run.empty_dots()
    kernels.see_print(
        blocks=rows * columns // WINDOW**2, **state, dots=start, **run.source, tables=tables
    )
    for phase in phases(run, operation.passes):
        kernels.descend_print(
            **phase, **state, width=run.width, tables=tables, least_gain=operation.least_gain
        )
    kernels.write_print(blocks=run.patches, **state, **run.size, dots=dots, packed=run.band.packed)
    return dots
