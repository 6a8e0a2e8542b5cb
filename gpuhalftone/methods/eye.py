"""The model of the eye that refinement lowers the error of."""

import numpy as np

from gpuhalftone.methods.operations import Table

RADIUS = 7
TOTAL = 16_000
"""The weights' sum, which bounds the filtered error so that it fits in 16 bits."""


def autocorrelation() -> Table:
    """Two Gaussians: the eye's blur from near (sigma 1.1 pixels) and from further off (sigma 2)."""
    y, x = np.mgrid[-RADIUS : RADIUS + 1, -RADIUS : RADIUS + 1]

    def bell(squared_distance: np.ndarray) -> np.ndarray:
        near, far = np.exp(-squared_distance / 5.0), np.exp(-squared_distance / 16.0)
        return np.asarray(near + 0.6 * far)

    # Lowered to reach zero at its edge: a step there would ring through the spectrum.
    weights = np.maximum(bell(x * x + y * y) - bell(np.array((RADIUS + 1) ** 2)), 0)
    return np.asarray(np.rint(weights * TOTAL / weights.sum()), np.int16)
