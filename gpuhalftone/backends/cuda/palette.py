"""The launches of diffusion and refinement to a palette."""

import numpy as np

from gpuhalftone.backends.cuda.kernels import Kernels
from gpuhalftone.backends.cuda.launcher import Launcher
from gpuhalftone.backends.cuda.refine import phases
from gpuhalftone.colour.palettes import MAX_ENTRIES
from gpuhalftone.operations import halftoning as op
from gpuhalftone.operations.filters import REACH
from gpuhalftone.operations.numbers import Array, ceil_div

THREADS = 256
TAPS_PER_LAUNCH = 1 << 15
"""The most that one thread reads in a launch, so that a display's watchdog never has to wait."""


def diffuse(run: Launcher, operation: op.PaletteDiffusion) -> Array:
    entries, filter, indices = run.planes + 1, operation.filter, run.empty(1, np.uint8)
    errors = run.cupy.empty((REACH + run.height, run.width, entries), np.int16)
    errors[:REACH] = run.band.carry.get("errors", 0)
    steps = run.width + filter.lag * (run.height - 1)
    turns_per_step = ceil_div(min(run.height, ceil_div(run.width, filter.lag)), THREADS)
    steps_per_launch = ceil_div(TAPS_PER_LAUNCH, turns_per_step * entries * len(filter.taps))
    for first_step in range(0, steps, steps_per_launch):
        Kernels(run.cupy, "palette", planes=1).diffuse_to_palette(
            blocks=1,
            **run.source,
            entries=entries,
            taps=run.table(filter.rows()),
            tap_count=len(filter.taps),
            lag=filter.lag,
            first_step=first_step,
            end_step=min(first_step + steps_per_launch, steps),
            errors=errors,
            indices=indices,
        )
    run.band.carry["errors"] = errors[-REACH:].copy()
    return indices


def refine(run: Launcher, operation: op.PaletteRefine) -> Array:
    kernels, indices = Kernels(run.cupy, "palette", planes=1), run.band.earlier.copy()
    channels, eyes = len(operation.eyes), run.table(operation.eyes)
    palette = {
        "entries": run.planes + 1,
        "colours": run.table(operation.colours),
        "coloured": operation.coloured,
    }
    seen, half_seen = run.empty(channels, np.int32), run.empty(channels, np.int32)
    kernels.find_errors(blocks=run.patches, **run.source, **palette, indices=indices, errors=seen)
    for down, errors, out in ((False, seen, half_seen), (True, half_seen, seen)):
        kernels.blur(
            blocks=run.patches,
            across_planes=channels,
            errors=errors,
            **run.size,
            down=down,
            eyes=eyes,
            out=out,
        )
    for phase in phases(run, operation.passes):
        kernels.descend_to_palette(
            **phase, seen=seen, indices=indices, **run.size, **palette, eyes=eyes
        )
    return indices & np.uint8(MAX_ENTRIES - 1)  # the higher bits are the kernels' marks
