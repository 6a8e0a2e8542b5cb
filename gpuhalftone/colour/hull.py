"""The convex hull of a few points in one, two or three dimensions, cut into simplices."""

import functools
import itertools
from collections import Counter

import numpy as np

from gpuhalftone.colour.light import Floats


def _barycentric(points: Floats, vertices: Floats) -> Floats:
    ones = np.ones((len(points), 1))
    inverse = np.linalg.inv(np.hstack([vertices, np.ones((len(vertices), 1))]))
    return np.asarray(np.hstack([points, ones]) @ inverse)


def triangulation(corners: Floats) -> list[list[int]]:
    """Returns Delaunay's triangulation: the simplices that are lowest, when the corners are lifted
    to a paraboloid.
    """
    count, dimensions = corners.shape
    scale = float(abs(corners).max())
    # Uneven nudges settle which way a square or a cube is cut.
    heights = (corners**2).sum(axis=1) + 1e-8 * scale**2 * np.sin(np.arange(count) ** 2 + 1.0)
    simplices = []
    for simplex in map(list, itertools.combinations(range(count), dimensions + 1)):
        if abs(np.linalg.det((corners[simplex[1:]] - corners[simplex[0]]) / scale)) < 1e-12:
            continue
        plane = _barycentric(corners, corners[simplex]) @ heights[simplex]
        if (np.delete(heights - plane, simplex) > 0).all():
            simplices.append(simplex)
    return simplices


def reach_of(
    points: Floats, anchors: Floats, corners: Floats, simplices: list[list[int]]
) -> Floats:
    """Returns how far each point is from its anchor, where 1 is on the hull."""
    reach = np.zeros(len(points))
    for simplex in simplices:
        outer = (_barycentric(corners, corners[simplex]) > -1e-9).all(axis=0)
        if outer.any():
            room, left = (
                _barycentric(each, corners[simplex])[:, outer] for each in (anchors, points)
            )
            reach = np.maximum(reach, (1 - left / np.maximum(room, 1e-15)).max(axis=1))
    return reach


def nearest(wanted: Floats, light: Floats, simplices: list[list[int]]) -> tuple[Floats, Floats]:
    """Returns the shares of the nearest point of any face, edge or corner, and its distance."""
    sides = Counter(side for each in simplices for side in itertools.combinations(each, 3))
    faces = [side for side, count in sides.items() if count == 1] or simplices
    parts = {
        part for face in faces for size in (1, 2, 3) for part in itertools.combinations(face, size)
    }
    shares, least = np.zeros((len(wanted), len(light))), np.full(len(wanted), np.inf)
    for first, *rest in sorted(parts):
        edges, offsets = light[rest] - light[first], wanted - light[first]
        weights = offsets @ np.linalg.pinv(edges)
        misses, own = offsets - weights @ edges, 1 - weights @ np.ones(len(rest))
        squares = np.einsum("ij,ij->i", misses, misses)
        nearer = np.flatnonzero(
            functools.reduce(np.logical_and, weights.T >= 0, (own >= 0) & (squares < least))
        )
        least[nearer], shares[nearer] = squares[nearer], 0
        shares[nearer[:, None], [first, *rest]] = np.column_stack([own[nearer], weights[nearer]])
    return shares, np.sqrt(least)


def shares_of(points: Floats, corners: Floats, simplices: list[list[int]]) -> Floats:
    """Writes points as mixtures of the corners.

    Each point takes its weights in the simplex that it is deepest inside.
    """
    shares, depth = np.zeros((len(points), len(corners))), np.full(len(points), -np.inf)
    for simplex in simplices:
        weights = _barycentric(points, corners[simplex])
        own_depth = functools.reduce(np.minimum, weights.T)
        deeper = np.flatnonzero(own_depth > depth)
        depth[deeper], shares[deeper] = own_depth[deeper], 0
        shares[deeper[:, None], simplex] = weights[deeper].clip(min=0)
    return np.asarray(shares / shares.sum(axis=1, keepdims=True))
