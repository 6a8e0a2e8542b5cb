"""The outlines of the connected shapes in a picture of true and false."""

from collections.abc import Iterator

import numpy as np

from gpuhalftone.colour.light import Floats
from gpuhalftone.metrics.clusters import runs_of

LEAST_ROWS = 40


def largest_shapes(mask: np.ndarray, count: int) -> Iterator[Floats]:
    """Finds the tallest connected shapes. Each is the points (x, y) at the ends of its runs."""
    rows, starts, stops, labels = runs_of(mask)
    heights = np.zeros(len(rows), int)
    np.maximum.at(heights, labels, rows - rows[labels])
    for label in np.argsort(-heights, kind="stable")[:count]:
        if heights[label] >= LEAST_ROWS:
            own = labels == label
            yield np.column_stack([np.append(starts[own], stops[own]), np.tile(rows[own] + 0.5, 2)])


def corners(points: Floats) -> Floats:
    """Returns the corners of the quadrilateral that the points outline, clockwise, as x + iy."""
    places = points[:, 0] + 1j * points[:, 1]
    turns = np.exp(-1j * np.radians(np.arange(-45, 45, 0.5)))
    turn = min(turns, key=lambda turn: np.ptp((places * turn).real) * np.ptp((places * turn).imag))
    diagonals = (-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j)
    return np.array([places[(places * turn / diagonal).real.argmax()] for diagonal in diagonals])
