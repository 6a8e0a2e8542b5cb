"""The launches of block MED by the macroblock schedule: one for each round, with no waiting."""

from collections.abc import Iterator

import numpy as np

from gpuhalftone.backends.cuda.launcher import Launcher
from gpuhalftone.backends.cuda.transfers import download
from gpuhalftone.operations import halftoning as op
from gpuhalftone.operations.numbers import Array, ceil_div

CYCLES_PER_BATCH = 2
"""With a budget, the host cannot know the number of rounds. It reads the ledgers of one batch
while the device runs the next."""
TURNS = range(1, 5)
LEDGER = np.dtype(
    [
        ("owed", "i8", 5),
        ("placed", "i8", 5),
        ("round", "i4"),
        ("settling", "i4"),
        ("listed", "i4"),
        ("launched", "i4"),
    ]
)


class Grid:
    """The device memory of `Grid` in macroblocks.cuh, and the sizes of the launches over it."""

    def __init__(self, run: Launcher, file: str) -> None:
        self.run, self.kernels = run, run.kernels(file)
        self.rows, self.columns = ceil_div(run.height, 8), ceil_div(run.width, 8)
        shape = run.planes, 2 * self.rows + 3, 2 * self.columns + 3
        self.tops = run.cupy.zeros((*shape, 4), np.int16)
        self.residuals = run.cupy.zeros((*shape, 16), np.int16)
        self.cells = run.cupy.empty((run.planes, self.rows, self.columns, 2), np.int32)
        self.macroblocks = (self.rows + 1) * (self.columns + 1)
        self.fours_of_cells = self.rows * ceil_div(self.columns, 4)
        self.memory = {"tops": self.tops, "residuals": self.residuals, **run.size}
        across, shift = self.columns + 1, 31 + self.columns.bit_length()
        self.divisor = {
            "across": across,
            "reciprocal": ceil_div(1 << shift, across),
            "shift": shift,
        }

    def dots(self) -> Array:
        dots = self.run.empty_dots()
        self.kernels.write_dots(
            blocks=self.run.patches, **self.memory, dots=dots, packed=self.run.band.packed
        )
        return dots


def with_quotas(run: Launcher, operation: op.QuotaMed) -> Array:
    """Runs `block-med`, in which each cell has a quota of dots."""
    grid = Grid(run, "block_med_quotas")
    kernels, page = grid.kernels, {**grid.memory, "seeds": run.seeds(), "top": run.band.top}
    tones = {**run.values, "noise": run.table(operation.noise)}
    quotas = run.cupy.empty((run.planes, grid.rows, grid.columns), np.int16)
    tiles = ceil_div(grid.rows, 8) * ceil_div(grid.columns, 8)
    kernels.survey(blocks=run.patches, **page, **tones, cells=grid.cells)
    kernels.divide(blocks=tiles, **page, cells=grid.cells, quotas=quotas)
    kernels.load(
        blocks=grid.fours_of_cells, **page, **tones, most_lean=operation.most_lean, cells=grid.cells
    )
    for round in range(operation.rounds):
        kernels.place(blocks=grid.macroblocks, **page, **grid.divisor, round=round, quotas=quotas)
    kernels.finish(
        blocks=grid.macroblocks, **page, **grid.divisor, round=operation.rounds, quotas=quotas
    )
    return grid.dots()


def with_budget(run: Launcher, operation: op.BudgetMed) -> Array:
    """Runs `block-med-paper`, in which the page has one budget of dots."""
    grid = Grid(run, "block_med_budget")
    budget = _Budget(grid)
    for batch in download(run.cupy, budget.batches()):
        ledgers = batch.view(LEDGER)[..., 0]
        owed, placed = ledgers["owed"], ledgers["placed"]
        for cycle, plane, turn in np.argwhere((owed > 0) & (owed < placed)).tolist():
            budget.withdraw(
                plane, turn, int(placed[cycle, plane, turn]), int(owed[cycle, plane, turn])
            )
        if (placed[-1, :, -1] >= owed[-1, :, -1]).all():
            break
        budget.blocks = max(1, int(ledgers["listed"][-1].max()))
    return grid.dots()


class _Budget:
    def __init__(self, grid: Grid) -> None:
        self._grid, self._run = grid, grid.run
        self._lists = self._run.cupy.empty((self._run.planes, grid.macroblocks), np.int32)
        self._records = self._run.cupy.empty(self._lists.shape, np.int64)
        self.blocks = grid.macroblocks
        """For each round that is queued from now on."""

    def _ledgers(self, cycles: int) -> Array:
        return self._run.cupy.zeros((cycles, self._run.planes, LEDGER.itemsize // 8), np.int64)

    def _open(self) -> Array:
        grid, run, count = self._grid, self._run, self._grid.rows * self._grid.columns
        totals, ledgers = run.cupy.zeros((run.planes, 2), np.uint64), self._ledgers(1)[0]
        grid.kernels.survey(blocks=run.patches, **grid.memory, **run.values, cells=grid.cells)
        grid.kernels.total(
            blocks=ceil_div(count, 1024), cells=grid.cells, count=count, totals=totals
        )
        grid.kernels.load(
            blocks=grid.fours_of_cells, **grid.memory, **run.values, totals=totals, ledgers=ledgers
        )
        return ledgers

    def batches(self) -> Iterator[Array]:
        """Queues them without end, and gives the ledgers of each: cycles x planes x words."""
        grid, before, seeds = self._grid, self._open(), self._run.seeds()
        while True:
            batch = self._ledgers(CYCLES_PER_BATCH)
            for ledgers in batch:
                cycle = {**grid.memory, "ledgers": ledgers, "lists": self._lists}
                grid.kernels.sift(
                    blocks=ceil_div(grid.macroblocks, 256),
                    **cycle,
                    before=before,
                    launched=self.blocks,
                )
                for turn in TURNS:
                    grid.kernels.spend(
                        blocks=self.blocks,
                        **cycle,
                        **grid.divisor,
                        seeds=seeds,
                        turn=turn,
                        count=grid.macroblocks,
                        records=self._records,
                    )
                before = ledgers
            yield batch

    def withdraw(self, plane: int, turn: int, placed: int, owed: int) -> None:
        """Leaves the best of a round's dots."""
        grid, count = self._grid, placed - owed
        grid.kernels.withdraw(
            blocks=ceil_div(count, 64),
            across_planes=1,
            tops=grid.tops[plane],
            residuals=grid.residuals[plane],
            **self._run.size,
            turn=turn,
            records=self._run.cupy.sort(self._records[plane, :placed]),
            count=count,
        )
