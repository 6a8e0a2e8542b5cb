"""The outlines of the connected shapes in a picture of true and false."""

from collections.abc import Iterator

import numpy as np

from gpuhalftone.methods.light import Floats

LEAST_ROWS = 40


def largest_shapes(mask: np.ndarray, count: int) -> Iterator[Floats]:
    """For each, the points (x, y) at the ends of its runs. They come tallest first."""
    rows, edges = np.nonzero(np.diff(mask, axis=1, prepend=False, append=False))
    rows, starts, stops = rows[::2], edges[::2], edges[1::2]
    labels = _labels(rows, starts, stops, stride=mask.shape[1] + 1)
    heights = np.zeros(len(rows), int)
    np.maximum.at(heights, labels, rows - rows[labels])
    for label in np.argsort(-heights, kind="stable")[:count]:
        if heights[label] >= LEAST_ROWS:
            own = labels == label
            yield np.column_stack([np.append(starts[own], stops[own]), np.tile(rows[own] + 0.5, 2)])


def _labels(rows: np.ndarray, starts: np.ndarray, stops: np.ndarray, stride: int) -> np.ndarray:
    """Each run's is the index of its shape's first run."""
    first = np.searchsorted(rows * stride + stops, (rows - 1) * stride + starts, "right")
    end = np.searchsorted(rows * stride + starts, (rows - 1) * stride + stops, "left")
    counts = end - first
    lower = np.repeat(np.arange(len(rows)), counts)
    upper = np.repeat(first - counts.cumsum() + counts, counts) + np.arange(len(lower))
    labels = np.arange(len(rows))
    while (labels[lower] != labels[upper]).any():
        ends = labels[lower], labels[upper]
        np.minimum.at(labels, np.maximum(*ends), np.minimum(*ends))
        while (labels != labels[labels]).any():
            labels = labels[labels]
    return labels


def corners(points: Floats) -> Floats:
    """Of the four-sided figure that the points outline, clockwise, as x + iy."""
    places = points[:, 0] + 1j * points[:, 1]
    turns = np.exp(-1j * np.radians(np.arange(-45, 45, 0.5)))
    turn = min(turns, key=lambda turn: np.ptp((places * turn).real) * np.ptp((places * turn).imag))
    diagonals = (-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j)
    return np.array([places[(places * turn / diagonal).real.argmax()] for diagonal in diagonals])
