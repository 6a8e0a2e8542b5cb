"""How a palette mixes each sRGB colour: range, gamut and shares, baked into one colour table.

Dots mix in linear light, so a palette can show the convex hull of its measured colours. The work
is done in an opponent space that counts colour for less than luminance, as the eye does.
"""

import functools
import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuhalftone.methods.light import TO_XYZ, Floats, to_linear
from gpuhalftone.methods.numbers import WHITE
from gpuhalftone.methods.palettes import Palette
from gpuhalftone.methods.preparing import ColourTable, colour_keys, grid_colours

_RELATIVE_XYZ = TO_XYZ / TO_XYZ.sum(axis=1, keepdims=True)
TO_OPPONENT = np.array([[0, 1, 0], [1, -1, 0], [0, -1, 1]]) @ _RELATIVE_XYZ
"""Luminance, red against green, and blue against yellow. The last two are 0 for greys."""
MIXING_WEIGHTS = np.array([1, 0.6, 0.25])
SEEING_WEIGHTS = np.array([1, 1.6, 0.64])
"""CIELAB's, with colour at about two fifths."""
KNEE = 0.75
"""`compress` leaves alone what is less than this part of the way to the edge of the gamut."""
FLAT = 1e-3
"""A palette that is thinner than this, along some axis, is taken as a plane or a line."""


class Mixing(NamedTuple):
    order: NDArray[np.intp]
    """The palette's entries from dark to light, which is how the kernels number them."""
    table: ColourTable
    """Gives running totals: plane k is the share of entries 0 to k. The last has the rest."""
    colours: NDArray[np.int32]
    """Entries x 3 opponent channels, from 0 to WHITE, for refinement."""


@functools.lru_cache(maxsize=8)
def mixing(palette: Palette, gamut: str) -> Mixing:
    light = to_linear(np.array(palette.measured) / 255)
    order = np.argsort(light @ TO_XYZ[1], kind="stable")
    light, wanted = light[order], to_linear(grid_colours())
    if gamut == "compress":
        wanted = _in_range(wanted, light)
    corners, points = _in_span(light, wanted)
    simplices = _triangulation(corners)
    points = _in_gamut(points, corners, simplices, soft=gamut == "compress")

    own = {colour: palette.measured.index(colour) for colour in palette.measured}
    own |= {colour: palette.written.index(colour) for colour in palette.written}
    solids = np.array(list(own.values()))[:, None] == order
    table = ColourTable(
        keeps_depth=False,
        nodes=_running_totals(_shares(points, corners, simplices)),
        exact_colours=colour_keys(*np.array(list(own)).T * 257),
        exact_values=_running_totals(solids),
    )
    seen = light @ TO_OPPONENT.T * SEEING_WEIGHTS
    seen -= seen.min(axis=0)
    return Mixing(order, table, np.rint(seen * WHITE / seen.max()).astype(np.int32, order="C"))


def _running_totals(shares: np.ndarray) -> NDArray[np.uint16]:
    return np.asarray(np.rint(shares.cumsum(axis=1)[:, :-1] * 65535), np.uint16)


def _in_range(wanted: Floats, light: Floats) -> Floats:
    """Takes black and white to the darkest and lightest entries, whose tint fades with colour."""
    dark, bright = light[0], light[-1]
    luminance = (wanted @ TO_XYZ[1])[:, None]
    contrast = (bright - dark) @ TO_XYZ[1]
    return np.asarray(dark + luminance * (bright - dark) + (wanted - luminance) * contrast)


def _in_span(light: Floats, wanted: Floats) -> tuple[Floats, Floats]:
    """Both in the line, plane or space that the palette spans, keeping luminance where it can."""
    to_space = TO_OPPONENT.T * MIXING_WEIGHTS
    corners, points = (light - light[0]) @ to_space, (wanted - light[0]) @ to_space
    _, extents, axes = np.linalg.svd(corners)
    axes = axes[: np.count_nonzero(extents > FLAT * extents[0])]
    return corners @ axes.T, points @ axes.T


def _barycentric(points: Floats, vertices: Floats) -> Floats:
    ones = np.ones((len(points), 1))
    inverse = np.linalg.inv(np.hstack([vertices, np.ones((len(vertices), 1))]))
    return np.asarray(np.hstack([points, ones]) @ inverse)


def _triangulation(corners: Floats) -> list[list[int]]:
    """Delaunay's: the simplices that are lowest, when the corners are lifted to a paraboloid."""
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


def _in_gamut(points: Floats, corners: Floats, simplices: list[list[int]], soft: bool) -> Floats:
    """Moves each point straight towards an anchor near the line from darkest to lightest."""
    axis, middle = corners[-1], corners.mean(axis=0)
    along = (points @ axis / (axis @ axis))[:, None]
    colourful = np.linalg.norm(points - along * axis, axis=1, keepdims=True) / np.linalg.norm(axis)
    # The line may lie on the hull, and the hull is thin at its ends. So strong colours aim further
    # in, where they keep more of their colour for a little of their lightness.
    inwards = np.minimum(colourful * (1.5 if soft else 0.5), 0.6) + 1e-6
    anchors = along.clip(0, 1) * axis * (1 - inwards) + middle * inwards

    reach = np.zeros(len(points))  # 1 is on the hull
    for simplex in simplices:
        outer = (_barycentric(corners, corners[simplex]) > -1e-9).all(axis=0)
        if outer.any():
            room, left = (
                _barycentric(each, corners[simplex])[:, outer] for each in (anchors, points)
            )
            reach = np.maximum(reach, (1 - left / np.maximum(room, 1e-15)).max(axis=1))
    allowed = np.minimum(reach, 1)
    if soft:
        eased = KNEE + (1 - KNEE) * np.tanh((reach - KNEE) / (1 - KNEE))
        allowed = np.where(reach > KNEE, eased, reach)
    return np.asarray(anchors + (points - anchors) * (allowed / np.maximum(reach, 1e-12))[:, None])


def _shares(points: Floats, corners: Floats, simplices: list[list[int]]) -> Floats:
    """Each point takes its weights in the simplex that it is deepest inside."""
    shares, depth = np.zeros((len(points), len(corners))), np.full(len(points), -np.inf)
    for simplex in simplices:
        weights = _barycentric(points, corners[simplex])
        own_depth = functools.reduce(np.minimum, weights.T)
        deeper = np.flatnonzero(own_depth > depth)
        depth[deeper], shares[deeper] = own_depth[deeper], 0
        shares[deeper[:, None], simplex] = weights[deeper].clip(min=0)
    return np.asarray(shares / shares.sum(axis=1, keepdims=True))
