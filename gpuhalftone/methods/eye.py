"""The model of the eye that refinement lowers the error of."""

import functools

import numpy as np
from numpy.typing import NDArray

from gpuhalftone.operations.halftoning import Table

RADIUS = 7
TOTAL = 16_000
"""The weights' sum, which bounds the filtered error so that it fits in 16 bits."""


@functools.cache
def autocorrelation() -> Table:
    """Returns two Gaussians: the eye's blur from near (sigma 1.1 pixels) and from further off
    (sigma 2).
    """
    y, x = np.mgrid[-RADIUS : RADIUS + 1, -RADIUS : RADIUS + 1]

    def bell(squared_distance: np.ndarray) -> np.ndarray:
        near, far = np.exp(-squared_distance / 5.0), np.exp(-squared_distance / 16.0)
        return np.asarray(near + 0.6 * far)

    # Lowered to reach zero at its edge: a step there would ring through the spectrum.
    weights = np.maximum(bell(x * x + y * y) - bell(np.array((RADIUS + 1) ** 2)), 0)
    table = np.asarray(np.rint(weights * TOTAL / weights.sum()), np.int16)
    table.flags.writeable = False
    return table


def opponent_autocorrelations() -> NDArray[np.int32]:
    """Returns one axis of the eye for luminance, and for two colour channels, which it blurs more.

    Each is a whole blur's autocorrelation, not a Gaussian cut short, so no pattern of errors can
    score under zero. The blurs have equal sums, small enough for 32 bits to hold the results.
    """
    luminance, colour = [1, 3, 6, 8, 6, 3, 1, 0], [2, 3, 4, 5, 5, 4, 3, 2]
    blurs = luminance, colour, colour
    return np.array([np.correlate(blur, blur, "full") for blur in blurs], np.int32)


def printer_autocorrelation() -> NDArray[np.int32]:
    """Returns one axis of the eye for the search through a printer.

    It reaches 6 pixels, so that the printed pixels round a swap are felt no further away than those
    of a plain swap are.
    """
    blur = [1, 3, 6, 8, 6, 3, 1]
    return np.asarray(np.correlate(blur, blur, "full"), np.int32)
