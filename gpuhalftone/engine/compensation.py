"""The curve that makes a method's dots print with the tones asked for, found by trying it."""

from collections.abc import Callable

import numpy as np

from gpuhalftone.methods.printers import codes_of
from gpuhalftone.operations.preparing import ToneTable

STEPS = (1 - np.cos(np.linspace(0, np.pi, 41))) / 2
"""The tones that are tried. They are closest at the ends, where the response bends most."""
ROWS, COLUMNS, EDGE = 80, 256, 8
"""Of each tone's patch, and what is left out round it."""
SLOPE = 1e-4
"""Added to both responses, so that where they are flat a tone stays as it is."""


def compensation(halftone: Callable[[np.ndarray], np.ndarray], tables: np.ndarray) -> ToneTable:
    """Finds the tone curve for a printer.

    `halftone` turns planes x rows x columns into dots of that shape, which `tables` print.

    The curve gives each tone the one that prints as light as square pixels would make it.
    """
    tones = np.rint(STEPS * 65535).astype(np.uint16).repeat(ROWS)
    dots = halftone(np.broadcast_to(tones[:, None], (len(tables), len(tones), COLUMNS)))
    patches = dots.reshape(len(tables), len(STEPS), ROWS, COLUMNS)[..., EDGE:-EDGE, EDGE:-EDGE]
    curves, ramp = [], np.linspace(0, 1, 65536)
    for table, plane in zip(tables, patches, strict=True):
        square = _rising(plane[:, 1:-1, 1:-1].mean(axis=(1, 2)) / 255)
        printed = _rising(table[codes_of(plane == 0)].mean(axis=(1, 2)) / 255)
        curves.append(np.interp(np.interp(ramp, STEPS, square), printed, STEPS))
    return ToneTable(keeps_depth=False, tables=np.rint(np.array(curves) * 65535).astype(np.uint16))


def _rising(lightness: np.ndarray) -> np.ndarray:
    """Makes a curve that never falls. The ends are exact, so that solids stay solid."""
    inner = np.maximum.accumulate(lightness[1:-1])
    return np.asarray(np.concatenate([[0], inner, [1]]) + SLOPE * STEPS)
