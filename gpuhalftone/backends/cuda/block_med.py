"""The launches of block MED: one for each round, queued without waiting for the one before."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from gpuhalftone.backends.cuda.kernels import ceil_div, launch
from gpuhalftone.backends.cuda.operations import Launcher
from gpuhalftone.backends.cuda.transfers import download
from gpuhalftone.methods import operations as op
from gpuhalftone.methods.numbers import Array

ROUNDS_PER_BATCH = 8
"""With a budget, the host cannot know the number of rounds. It reads the ledgers of one batch
while the device runs the next."""
OWED, PLACED = 0, 3  # in a `Ledger`


class Grid:
    """The device memory of `Grid` in macroblocks.cuh, and the sizes of the launches over it."""

    def __init__(self, run: Launcher, file: str) -> None:
        self.run, self.file = run, file
        self.rows, self.columns = (ceil_div(side, 8) for side in run.size)
        shape = run.planes, 2 * self.rows + 2, 2 * self.columns + 2
        self.blocks = run.cupy.zeros((*shape, 4), np.int16)
        self.residuals = run.cupy.zeros((*shape, 16), np.int16)
        self.cells = run.cupy.empty((run.planes, self.rows, self.columns, 2), np.int32)
        self.macroblocks = (self.rows + 1) * (self.columns + 1)
        self.arguments = self.blocks, self.residuals, *run.size

    def __call__(self, kernel: str, blocks: int, threads: int, *arguments: Any) -> None:
        self.run(f"{self.file}.{kernel}", blocks, threads, *self.arguments, *arguments)

    def survey(self, *arguments: Any) -> None:
        self.run.on_patches(f"{self.file}.survey", *self.arguments, *arguments, self.cells)

    def load(self, *arguments: Any) -> None:
        self("load", self.rows * ceil_div(self.columns, 4), 256, *arguments)

    def dots(self) -> Array:
        dots = self.run.empty_dots()
        self.run.on_patches(f"{self.file}.write_dots", *self.arguments, dots, self.run.band.packed)
        return dots


def with_quotas(run: Launcher, operation: op.QuotaMed) -> Array:
    grid = Grid(run, "block_med_quotas")
    place, tones = (run.seeds(), run.band.top), (*run.values, run.table(operation.noise))
    quotas = run.cupy.empty((run.planes, grid.rows, grid.columns), np.int16)
    grid.survey(*place, *tones)
    grid(
        "divide", ceil_div(grid.rows, 8) * ceil_div(grid.columns, 8), 64, *place, grid.cells, quotas
    )
    grid.load(*place, *tones, grid.cells)
    for round in range(operation.rounds):
        grid("place", grid.macroblocks, 64, *place, round, quotas)
    grid("finish", grid.macroblocks, 64, *place, operation.rounds, quotas)
    return grid.dots()


def with_budget(run: Launcher, operation: op.BudgetMed) -> Array:
    grid, cupy = Grid(run, "block_med_budget"), run.cupy
    totals, ledger = cupy.zeros((run.planes, 2), np.uint64), cupy.empty((run.planes, 4), np.int64)
    records = cupy.empty((run.planes, grid.macroblocks), np.int64)
    cells = grid.rows * grid.columns
    grid.survey(*run.values)
    run("block_med_budget.total", ceil_div(cells, 1024), 32, grid.cells, cells, totals)
    grid.load(*run.values, totals, ledger)
    rounds = itertools.chain.from_iterable(download(cupy, _spend(grid, ledger, records)))
    for round, ledgers in enumerate(rounds):
        for plane, (owed, placed) in enumerate(ledgers[:, [OWED, PLACED]].tolist()):
            if 0 < owed < placed:
                _withdraw(grid, plane, round, cupy.sort(records[plane])[-placed:-owed])
        if (ledgers[:, PLACED] >= ledgers[:, OWED]).all():
            break
    return grid.dots()


def _spend(grid: Grid, before: Array, records: Array) -> Iterator[Array]:
    """Queues batches without end, and gives the ledgers of each: rounds x planes x fields."""
    seeds = grid.run.seeds()
    for first in itertools.count(0, ROUNDS_PER_BATCH):
        ledgers = grid.run.cupy.zeros((ROUNDS_PER_BATCH, *before.shape), np.int64)
        for index in range(ROUNDS_PER_BATCH):
            now = ledgers[index]
            grid("spend", grid.macroblocks, 64, seeds, first + index, before, now, records)
            before = now
        yield ledgers


def _withdraw(grid: Grid, plane: int, round: int, losers: Array) -> None:
    arguments = grid.blocks[plane], grid.residuals[plane], *grid.run.size, round, losers
    blocks = ceil_div(len(losers), 64), 1
    launch(grid.run.cupy, "block_med_budget.withdraw", blocks, 64, *arguments, len(losers))
