"""The clusters of a pattern: pixels of one colour that join at their sides."""

from typing import NamedTuple

import numpy as np

from gpuhalftone.arrays import to_array, to_host, to_planes
from gpuhalftone.colour.light import Floats
from gpuhalftone.keywords import AnyImage
from gpuhalftone.metrics.patterns import minority_of
from gpuhalftone.metrics.planes import on_its_device
from gpuhalftone.options import Option


class Runs(NamedTuple):
    """The stretches of true pixels along each row."""

    rows: np.ndarray
    starts: np.ndarray
    stops: np.ndarray
    labels: np.ndarray
    """The index of the first run of each one's cluster."""


@on_its_device
def cluster_sizes(dots: AnyImage, *, largest: int = 64) -> Floats:
    """Returns how large the clusters of dots are.

    Entry n is the share of the minority pixels that lie in a cluster of n pixels.

    The last entry, `largest`, takes all larger clusters too. So `cluster_sizes(dots)[:4].sum()`
    is what a machine loses if it cannot hold a dot or a hole of under 4 pixels. Smaller clusters
    that the image's edge cuts are left out. Planes are pooled, and counted on the host.

    Args:
        dots: The halftone of a flat grey.
        largest: The size from which all clusters are counted together.

    Example:
        >>> share_of_lone_pixels = gh.metrics.cluster_sizes(dots)[1]
    """
    largest = Option("largest", int, "", 1, 1 << 20).check(largest)
    pixels = np.zeros(largest + 1)
    for plane in to_planes(to_array(dots)):
        height, width = plane.shape
        rows, starts, stops, labels = runs_of(to_host(minority_of(plane)))
        sizes = np.bincount(labels, stops - starts).astype(int)
        is_cut = (rows == 0) | (rows == height - 1) | (starts == 0) | (stops == width)
        sizes[labels[is_cut]] *= sizes[labels[is_cut]] >= largest
        pixels += np.bincount(np.minimum(sizes, largest), sizes, largest + 1)
    return np.asarray(pixels / (pixels.sum() or 1))


def runs_of(mask: np.ndarray) -> Runs:
    """Finds the runs of true pixels, and which cluster each belongs to."""
    rows, edges = np.nonzero(np.diff(mask, axis=1, prepend=False, append=False))
    rows, starts, stops = rows[::2], edges[::2], edges[1::2]
    return Runs(rows, starts, stops, _labels(rows, starts, stops, stride=mask.shape[1] + 1))


def _labels(rows: np.ndarray, starts: np.ndarray, stops: np.ndarray, stride: int) -> np.ndarray:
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
