"""The launches of diffusion and refinement to a palette."""

import numpy as np

from gpuhalftone.backends.cuda.kernels import Kernels
from gpuhalftone.backends.cuda.launcher import Launcher
from gpuhalftone.backends.cuda.refine import phases
from gpuhalftone.methods import operations as op
from gpuhalftone.methods.filters import REACH
from gpuhalftone.methods.numbers import Array

PINNED = 128


def diffuse(run: Launcher, operation: op.PaletteDiffusion) -> Array:
    entries, filter, indices = run.planes + 1, operation.filter, run.empty(1, np.uint8)
    errors = run.cupy.empty((REACH + run.height, run.width, entries), np.int16)
    errors[:REACH] = run.band.carry.get("errors", 0)
    Kernels(run.cupy, "palette", planes=1).diffuse_to_palette(
        blocks=1,
        **run.source,
        entries=entries,
        taps=run.table(filter.rows()),
        tap_count=len(filter.taps),
        lag=filter.lag,
        errors=errors,
        indices=indices,
    )
    run.band.carry["errors"] = errors[-REACH:].copy()
    return indices


def refine(run: Launcher, operation: op.PaletteRefine) -> Array:
    kernels, indices = Kernels(run.cupy, "palette", planes=1), run.band.earlier.copy()
    channels, eyes = len(operation.eyes), run.table(operation.eyes)
    palette = {"entries": run.planes + 1, "colours": run.table(operation.colours)}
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
    return indices & np.uint8(PINNED - 1)
