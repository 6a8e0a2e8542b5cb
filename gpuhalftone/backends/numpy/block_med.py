"""Block MED, with all the macroblocks of a round at once. docs/block-med.md gives the reasons."""

import itertools

import numpy as np

from gpuhalftone.backends.numpy.macroblocks import (
    BLOCKS,
    BORDER,
    CLOSED,
    PIXELS,
    QUADS,
    Grid,
    Places,
)
from gpuhalftone.backends.numpy.plane import Mask, Plane, not_solid
from gpuhalftone.backends.numpy.quadtree import SIBLINGS, greatest, pad_to, parents, quotas
from gpuhalftone.operations import halftoning as op
from gpuhalftone.operations.numbers import WHITE

SPARSE = 160
"""This close to a solid, a tone is screened with blue noise."""
MID_TONES = 512
"""This close to 50%, the search leans towards a checkerboard."""
TICKETS = 4
"""The dots that a cell deals out to its blocks in each cycle of four rounds."""


def with_budget(operation: op.BudgetMed, plane: Plane) -> Mask:
    """Runs `block-med-paper`, in which the page has one budget of dots."""
    tones = plane.tones()
    undecided = not_solid(tones)
    total, count = int(tones[undecided].sum(dtype=np.int64)), int(undecided.sum())
    owed = (total + WHITE // 2) // WHITE
    if 2 * total > count * WHITE:
        grid, owed = Grid(plane, WHITE - tones, undecided, tones > 0), count - owed
    else:
        grid = Grid(plane, tones, undecided, tones == WHITE)
    rounds, settling = itertools.count(), False
    while owed:
        before = owed
        for round in itertools.islice(rounds, 4):
            owed -= _spend(grid, round, owed, settling) if owed else 0
        settling |= owed == before
    return grid.result()


def _spend(grid: Grid, round: int, owed: int, settling: bool) -> int:
    """Runs a round, and counts its dots. When settling, macroblocks under half a dot join in."""
    grid.build_pyramids()
    first = grid.macroblocks(round)
    totals = grid.sums[BLOCKS][first.siblings()].sum(0)
    if not settling:
        first, totals = first.only(totals >= WHITE // 2), totals[totals >= WHITE // 2]
    dots = grid.most_wanted(BLOCKS, first)
    y, x = dots.y - 4 * first.y, dots.x - 4 * first.x
    qualified = grid.undecided[dots.y, dots.x] & (grid.residual[dots.y, dots.x] > 0)
    for within, at, size in ((y, dots.y - BORDER, grid.height), (x, dots.x - BORDER, grid.width)):
        qualified &= ((within > 0) | (at == 0)) & ((within < 7) | (at == size - 1))
    chosen = np.flatnonzero(qualified)
    if len(chosen) > owed:
        merit = totals << 14 | first.ties >> 8 << 6 | y << 3 | x
        chosen = chosen[merit[chosen].argsort(kind="stable")[-owed:]]
    grid.place(dots.only(chosen))
    return len(chosen)


def with_quotas(operation: op.QuotaMed, plane: Plane) -> Mask:
    """Runs `block-med`, in which each cell has a quota of dots."""
    grid, owed = _load_with_quotas(operation, plane)
    tickets = np.zeros([side // 4 for side in grid.residual.shape], np.int16)
    for round in range(operation.rounds):
        grid.build_pyramids()
        first = grid.macroblocks(round)
        if round % 4 == 0:
            tickets[first.siblings()] = _deal(grid, first, owed, tickets[first.siblings()])
        first = first.only(np.flatnonzero(tickets[first.siblings()].any(0)))
        sums = grid.open_sums(BLOCKS, first)
        for block in range(4):
            # A block may act only if the quad that it wants most is at the macroblock's centre.
            node = first.sibling(block)
            central = grid.best(QUADS, node.first_child()) == 3 - block
            sums[block, ~central | (tickets[node.y, node.x] == 0)] = CLOSED
        acting = np.flatnonzero(sums.max(0) > CLOSED)
        chosen = greatest(sums, first.ties)[acting]
        blocks = first.only(acting).sibling(chosen)
        tickets[blocks.y, blocks.x] -= 1
        grid.place(grid.most_wanted(PIXELS, blocks.first_child().sibling(3 - chosen).first_child()))

    cells = grid.macroblocks(operation.rounds)
    owed += tickets[cells.siblings()].sum(0)
    for placed in range(owed.max()):
        grid.build_pyramids()
        grid.place(grid.most_wanted(BLOCKS, cells.only(owed > placed)), within_cell=True)
    return grid.result()


def _load_with_quotas(operation: op.QuotaMed, plane: Plane) -> tuple[Grid, np.ndarray]:
    tones = plane.tones()
    noise = plane.tile(operation.noise, plane.seed >> 16, plane.seed & 0xFFFF)
    tones = np.where(tones <= SPARSE, (tones > noise) * np.int16(WHITE), tones)
    tones = np.where(tones >= WHITE - SPARSE, (WHITE - tones <= noise) * np.int16(WHITE), tones)
    undecided = not_solid(tones)
    sums, counts = (
        parents(parents(parents(pad_to(array, 8)).astype(np.int32)))
        for array in (tones * undecided, undecided.astype(np.int8))
    )
    whites, light_cells = quotas(sums, plane.seed, plane.band.top // 64), 2 * sums > counts * WHITE
    light = light_cells.repeat(8, 0).repeat(8, 1)[: tones.shape[0], : tones.shape[1]]

    lean = (MID_TONES - abs(tones - WHITE // 2)).clip(0, operation.most_lean)
    leaning = tones + lean * plane.tile(np.array([[-1, 1], [1, -1]], np.int16))
    guided = np.where(light, WHITE - leaning, leaning) + ((WHITE // 2 - noise) >> 2)
    grid = Grid(plane, np.minimum(guided, WHITE), undecided, (tones == WHITE) | (undecided & light))
    return grid, np.where(light_cells, counts - whites, whites).ravel()


def _deal(grid: Grid, cells: Places, owed: np.ndarray, unused: np.ndarray) -> np.ndarray:
    """Takes back unused tickets, and deals new ones out of `owed` to the blocks that want most."""
    owed += unused.sum(0)
    sums, tickets = grid.open_sums(BLOCKS, cells).astype(np.int32), np.zeros_like(unused)
    for _ in range(TICKETS):
        tickets += (greatest(sums - WHITE * tickets, cells.ties >> 6) == SIBLINGS) & (owed > 0)
        owed -= owed > 0
    return tickets
