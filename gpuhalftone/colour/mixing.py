"""How a palette mixes each sRGB colour: range, gamut and shares, baked into one colour table.

Dots mix in linear light, so a palette can show the convex hull of its measured colours. The work
is done in an opponent space that counts colour for less than luminance, as the eye does.
"""

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuhalftone.colour import hull
from gpuhalftone.colour.adjusting import UNADJUSTED, Adjustment
from gpuhalftone.colour.light import TO_XYZ, Floats, to_linear
from gpuhalftone.colour.palettes import Colour, Palette
from gpuhalftone.operations.numbers import WHITE
from gpuhalftone.operations.preparing import ColourTable, colour_keys, grid_colours

_RELATIVE_XYZ = TO_XYZ / TO_XYZ.sum(axis=1, keepdims=True)
TO_OPPONENT = np.array([[0, 1, 0], [1, -1, 0], [0, -1, 1]]) @ _RELATIVE_XYZ
"""Luminance, red against green, and blue against yellow. The last two are 0 for greys."""
MIXING_WEIGHTS = np.array([1, 0.6, 0.25])
SEEING_WEIGHTS = np.array([1, 1.6, 0.64])
"""CIELAB's, with colour at about two fifths."""
KNEE = 0.75
"""`compress` leaves alone what is less than this part of the way to the edge of the gamut."""
WIDEST_PULL = 0.6
"""In sRGB, where black to red is 1."""
JUST_OUTSIDE = 0.07
"""In linear light, about the longest side of a cell of the table."""
FLAT = 1e-3
"""A palette that is thinner than this, along some axis, is taken as a plane or a line."""
FADE_CHROMA = 0.25
"""In sRGB. Below this, the grey part of a colour passes over to the neutral entries."""
MOST_FADE_GAIN = 8
"""How much sooner a colour near the edge of the gamut may take its coloured entries."""


class Mixing(NamedTuple):
    """How colours are made from a palette's entries."""

    order: NDArray[np.intp]
    """The palette's entries from dark to light, which is how the kernels number them."""
    table: ColourTable
    """Gives running totals: plane k is the share of entries 0 to k. The last has the rest."""
    colours: NDArray[np.int32]
    """Entries x 3 opponent channels, from 0 to WHITE, for refinement."""
    coloured: int = 0
    """A bit for each entry that is kept out of greys."""


@functools.lru_cache(maxsize=8)
def mixing(
    palette: Palette, gamut: str, neutrals: str = "pure", adjustment: Adjustment = UNADJUSTED
) -> Mixing:
    """Works out the shares of a palette's entries that make each sRGB colour."""
    light = to_linear(np.array(palette.measured) / 255)
    order = np.argsort(light @ TO_XYZ[1], kind="stable")
    light, written = light[order], np.array(palette.written)[order] / 255
    nodes = adjustment(grid_colours())
    mapped = _compressed(nodes, light, written) if gamut == "compress" else _clipped(nodes, light)
    shares = hull.shares_of(mapped.points, mapped.corners, mapped.simplices)
    is_neutral = np.array([palette.entries[at].is_neutral for at in order])
    coloured = 0
    if neutrals == "pure" and 2 <= is_neutral.sum() < len(order):
        fade = (np.ptp(nodes, axis=1, keepdims=True) / FADE_CHROMA).clip(max=1)
        shares = _with_pure_greys(shares, fade, mapped, light @ TO_XYZ[1], is_neutral)
        coloured = int(2 ** np.arange(len(order)) @ ~is_neutral)

    # Under `compress`, a measured grey would cut a stripe through every ramp.
    own = {
        colour: at
        for at, colour in enumerate(palette.measured)
        if gamut == "clip" or len(set(colour)) > 1
    }
    own |= {colour: at for at, colour in enumerate(palette.written)}
    own = {colour: at for colour, at in own.items() if _stays(colour, adjustment)}
    solids = np.array(list(own.values()))[:, None] == order
    table = ColourTable(
        keeps_depth=False,
        nodes=_running_totals(shares),
        exact_colours=colour_keys(*np.array(list(own), np.int64).reshape(-1, 3).T * 257),
        exact_values=_running_totals(solids),
    )
    seen = light @ TO_OPPONENT.T * SEEING_WEIGHTS
    seen -= seen.min(axis=0)
    colours = np.rint(seen * WHITE / seen.max()).astype(np.int32, order="C")
    return Mixing(order, table, colours, coloured)


def _stays(colour: Colour, adjustment: Adjustment) -> bool:
    given = np.array([colour]) / 255
    return np.allclose(adjustment(given), given)


class Mapped(NamedTuple):
    """In the space that a palette spans."""

    corners: Floats
    points: Floats
    """Where each node of the table goes."""
    simplices: list[list[int]]


def _with_pure_greys(
    shares: Floats, fade: Floats, mapped: Mapped, luminances: Floats, is_neutral: NDArray[np.bool_]
) -> Floats:
    """Mixes each colour anew, from a grey of neutral entries and `fade` of a stronger colour."""
    corners, points, simplices = mapped
    greys = np.zeros_like(shares)
    for entry, alone in zip(np.flatnonzero(is_neutral), np.eye(is_neutral.sum()), strict=True):
        greys[:, entry] = np.interp(shares @ luminances, luminances[is_neutral], alone)
    anchors = greys @ corners
    anchors += (corners.mean(axis=0) - anchors) * 1e-6  # the greys may lie on the hull
    offsets = points - anchors
    # The stronger colour must still be one that the palette can mix.
    reach = hull.reach_of(points, anchors, corners, simplices)[:, None]
    part = np.maximum(fade, np.minimum(reach, fade * MOST_FADE_GAIN)).clip(1e-9, 1)
    stronger = hull.shares_of(anchors + offsets / np.maximum(part, reach), corners, simplices)
    return np.asarray(np.where(fade < 1, greys + (stronger - greys) * part, shares))


def _compressed(nodes: Floats, light: Floats, written: Floats) -> Mapped:
    corners, points = _in_span(light, _in_range(to_linear(np.vstack([nodes, written])), light))
    simplices = hull.triangulation(corners)
    points, landed = np.split(_in_gamut(points, corners, simplices, soft=True), [len(nodes)])
    # A written colour is solid, so those round it are led towards its entry, to leave no step.
    for colour, miss in zip(written, corners - landed, strict=True):
        radius = min(np.sort(np.linalg.norm(written - colour, axis=1))[1], WIDEST_PULL)
        nearness = (1 - np.linalg.norm(nodes - colour, axis=1) / radius).clip(min=0)
        points += (nearness**2 * (3 - 2 * nearness))[:, None] * miss
    return Mapped(corners, _in_gamut(points, corners, simplices, soft=False), simplices)


def _clipped(nodes: Floats, light: Floats) -> Mapped:
    wanted = to_linear(nodes)
    corners, unmoved = _in_span(light, wanted)
    simplices = hull.triangulation(corners)
    points = _in_gamut(unmoved, corners, simplices, soft=False)
    # A node that is just outside is interpolated with colours inside, so it moves the least.
    shares, distance = hull.nearest(wanted, light, simplices)
    is_outside = abs(points - unmoved).max(axis=1) > 1e-9
    pull = (2 - distance / JUST_OUTSIDE).clip(0, 1) * is_outside
    return Mapped(corners, points + (shares @ corners - points) * pull[:, None], simplices)


def _running_totals(shares: np.ndarray) -> NDArray[np.uint16]:
    return np.asarray(np.rint(shares.cumsum(axis=1)[:, :-1] * 65535), np.uint16)


def _in_range(wanted: Floats, light: Floats) -> Floats:
    """Takes black and white to the darkest and lightest entries, whose tint fades with colour."""
    dark, bright = light[0], light[-1]
    luminance = (wanted @ TO_XYZ[1])[:, None]
    contrast = (bright - dark) @ TO_XYZ[1]
    return np.asarray(dark + luminance * (bright - dark) + (wanted - luminance) * contrast)


def _in_span(light: Floats, wanted: Floats) -> tuple[Floats, Floats]:
    """Projects the colours into the line, plane or space that the palette spans, keeping luminance
    where it can.
    """
    to_space = TO_OPPONENT.T * MIXING_WEIGHTS
    corners, points = (light - light[0]) @ to_space, (wanted - light[0]) @ to_space
    _, extents, axes = np.linalg.svd(corners)
    axes = axes[: np.count_nonzero(extents > FLAT * extents[0])]
    return corners @ axes.T, points @ axes.T


def _in_gamut(points: Floats, corners: Floats, simplices: list[list[int]], soft: bool) -> Floats:
    """Moves each point straight towards an anchor near the line from darkest to lightest."""
    axis, middle = corners[-1], corners.mean(axis=0)
    along = (points @ axis / (axis @ axis))[:, None]
    colourful = np.linalg.norm(points - along * axis, axis=1, keepdims=True) / np.linalg.norm(axis)
    # The line may lie on the hull, and the hull is thin at its ends. So strong colours aim further
    # in, where they keep more of their colour for a little of their lightness.
    inwards = np.minimum(colourful * (1.5 if soft else 0.5), 0.6) + 1e-6
    anchors = along.clip(0, 1) * axis * (1 - inwards) + middle * inwards

    reach = hull.reach_of(points, anchors, corners, simplices)
    allowed = np.minimum(reach, 1)
    if soft:
        eased = KNEE + (1 - KNEE) * np.tanh((reach - KNEE) / (1 - KNEE))
        allowed = np.where(reach > KNEE, eased, reach)
    return np.asarray(anchors + (points - anchors) * (allowed / np.maximum(reach, 1e-12))[:, None])
