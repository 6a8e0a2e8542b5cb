"""The launches of causal diffusion: one for a band, with a kernel compiled for its filter."""

import functools
from typing import Any

import numpy as np

from gpuhalftone.backends.cuda.launcher import Launcher
from gpuhalftone.backends.cuda.tables import Arrange
from gpuhalftone.operations import halftoning as op
from gpuhalftone.operations import trained
from gpuhalftone.operations.filters import Filter
from gpuhalftone.operations.numbers import Array, ceil_div

LANES, PARCEL = 32, 4
NO_ERRORS = np.uint64(0x8000_8000_8000_8000)


def filter_macros(filter: Filter) -> dict[str, Any]:
    """Returns the macros that compile a diffusion kernel for one filter."""
    return {"FILTER_TAPS": filter.rows(), "FILTER_LAG": filter.lag}


def _steps(run: Launcher, filter: Filter) -> int:
    """Returns enough steps for the last lane to finish its row, and for its last dots to be
    written.
    """
    return LANES * (ceil_div(run.width, LANES) + filter.lag)


def _schedule(run: Launcher, filter: Filter) -> dict[str, Any]:
    """Returns the arguments of wavefront.cuh."""
    bands, steps = ceil_div(run.height, LANES), _steps(run, filter)
    slots = run.cupy.zeros(
        (bands + 1, run.planes, filter.taps[-1].down, steps // PARCEL), np.uint64
    )
    slots[0] = run.band.carry.get("parcels", NO_ERRORS)
    run.band.carry["parcels"] = slots[-1]
    return {
        "blocks": bands,
        **run.source,
        "dots": run.empty_dots(),
        "packed": run.band.packed,
        "steps": steps,
        "tickets": run.cupy.zeros(1, np.int32),
        "slots": slots,
    }


def weighted(run: Launcher, operation: op.Weighted) -> Array:
    schedule = _schedule(run, operation.filter)
    run.kernels("diffuse", **filter_macros(operation.filter)).diffuse_weighted(**schedule)
    return schedule["dots"]


def perturbed(run: Launcher, operation: op.Perturbed) -> Array:
    schedule = _schedule(run, operation.filter)
    kernels = run.kernels("diffuse_perturbed", **filter_macros(operation.filter))
    kernels.diffuse_perturbed(
        **schedule, top=run.band.top, seeds=run.seeds(), masks=run.table(operation.masks)
    )
    return schedule["dots"]


def _as_words(table: np.ndarray) -> np.ndarray:
    return table.astype(np.int32)


@functools.cache
def _skewing(lag: int) -> Arrange:
    return functools.partial(trained.skewed, lag=lag)


def by_trained_weights(run: Launcher, operation: trained.Trained) -> Array:
    schedule = _schedule(run, operation.filter)
    run.kernels("diffuse_trained", **filter_macros(operation.filter)).diffuse_trained(
        **schedule,
        top=run.band.top,
        seeds=run.seeds(),
        weights=run.table(operation.weights, _as_words),
        noise=run.table(operation.noise, _skewing(operation.filter.lag)),
    )
    return schedule["dots"]


def by_tables(run: Launcher, operation: op.ByTables) -> Array:
    schedule = _schedule(run, operation.filter)
    kernels = run.kernels(
        "diffuse_by_tables", **filter_macros(operation.filter), TABLE_FIELDS=operation.fields
    )
    kernels.diffuse_by_tables(
        **schedule, entries=run.table(operation.entries), pixel_mask=operation.pixel_mask
    )
    return schedule["dots"]


def two_way(run: Launcher, operation: op.TwoWay) -> Array:
    kernels = run.kernels("diffuse_two_way", **filter_macros(operation.filter))
    skewed = run.planes, ceil_div(run.height, LANES), _steps(run, operation.filter), LANES
    before, now = (run.cupy.zeros(skewed, np.int16) for _ in range(2))
    for _ in range(operation.passes):
        run.band.carry.clear()
        schedule = _schedule(run, operation.filter)
        kernels.diffuse_two_way(**schedule, before=before, now=now)
        before, now = now, before
    return schedule["dots"]
