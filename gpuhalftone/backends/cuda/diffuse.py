"""The launches of causal diffusion: one for a band, with a kernel compiled for its filter."""

from typing import Any

import numpy as np

from gpuhalftone.backends.cuda.launcher import Launcher
from gpuhalftone.methods import operations as op
from gpuhalftone.methods.filters import Filter
from gpuhalftone.methods.numbers import Array, ceil_div

LANES, PARCEL = 32, 4
NO_ERRORS = np.uint64(0x8000_8000_8000_8000)


def filter_macros(filter: Filter) -> dict[str, Any]:
    """The macros that compile a diffusion kernel for one filter."""
    return {"FILTER_TAPS": filter.rows(), "FILTER_LAG": filter.lag}


def _steps(run: Launcher, filter: Filter) -> int:
    """Enough for the last lane to finish its row, and for its last dots to be written."""
    return LANES * (ceil_div(run.width, LANES) + filter.lag)


def _schedule(run: Launcher, filter: Filter) -> dict[str, Any]:
    """The arguments of wavefront.cuh."""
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
