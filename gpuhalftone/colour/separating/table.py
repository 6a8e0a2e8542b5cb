"""The colour table that separates sRGB into a shop's own inks."""

import functools

import numpy as np

from gpuhalftone.colour.inks import Inks, Role
from gpuhalftone.colour.own_inks import is_near_black
from gpuhalftone.colour.separating.aims import black_cloth
from gpuhalftone.colour.separating.press import Anchors, Press, Values, looks_of
from gpuhalftone.colour.separating.solving import nodes_of, solve
from gpuhalftone.operations.preparing import GRID_CELLS, ColourTable, colour_keys

SIDE = GRID_CELLS + 1
REACH = 0.2
"""In sRGB, of the correction that makes an ink's own colour a solid."""
HIDES_FROM = 0.95
"""An opaque ink hides the underbase only when it is nearly solid."""


@functools.lru_cache(maxsize=4)
def table_for(inks: Inks) -> ColourTable:
    """Returns the table from sRGB to each plate's lightness."""
    press = Press(inks)
    colours, anchors = nodes_of(SIDE), press.anchors()
    cover = _without_spares(press, solve(press))
    if (cloth := black_cloth(press)) is not None:  # all that is darker than the cloth stays bare
        above = looks_of(colours)[0] - cloth
        cover *= (above / np.where(press.is_opaque, 6, 3)[:, None]).clip(0, 1)
    if press.inks.members[0].role is Role.UNDERBASE:
        hiding = [ink.is_opaque and not is_near_black(ink) for ink in press.inks]
        solid = (cover[hiding].max(axis=0) - HIDES_FROM) / (1 - HIDES_FROM)
        cover[0] = np.maximum(cover[0], solid)
    cover = _through_anchors(cover, colours, anchors)
    return ColourTable(
        keeps_depth=True,
        nodes=_lightness(cover),
        exact_colours=colour_keys(*np.rint(anchors.colours * 255).astype(int) * 257),
        exact_values=_lightness(anchors.plates),
    )


def _lightness(cover: Values) -> np.ndarray:
    return np.asarray(np.rint((1 - cover.T) * 65535), np.uint16, order="C")


def _without_spares(press: Press, found: Values) -> Values:
    """Trades the spare white and black for the real inks' extremes, which keeps detail there."""
    cover, (white, black), overprints = found[:-2], found[-2:], press.overprints()
    lightness, costs = press.looks(overprints)[0], 2 * overprints.sum(axis=0)
    if press.is_dark:  # which a transparent ink hardly darkens
        costs += 100 * overprints[~press.is_opaque].sum(axis=0)
    lightest = overprints[:, np.argmin(costs - lightness), None]
    darkest = overprints[:, np.argmin(costs + lightness), None]
    cover = cover + white * (lightest - cover)
    may_change = press.is_opaque[:, None] | (darkest > 0)  # less transparent ink is never darker
    return np.asarray(cover + black * (darkest - cover) * may_change)


def _through_anchors(cover: Values, colours: Values, anchors: Anchors) -> Values:
    """Bends the table so that each anchor, and the colours just beside it, get its plates."""

    def nearness(to: Values) -> Values:
        distances = np.sqrt(((to[:, None] - anchors.colours[..., None]) ** 2).sum(axis=0))
        return np.asarray(np.maximum(1 - distances / REACH, 0) ** 2)

    cells = [_cell_round(colour) for colour in anchors.colours.T]
    lacking = anchors.plates.T - [cover[:, nodes] @ weights for nodes, weights in cells]
    among = nearness(anchors.colours) + 1e-3 * np.eye(len(cells))  # two may nearly coincide
    cover = (cover + np.linalg.solve(among, lacking).T @ nearness(colours)).clip(0, 1)
    for (nodes, weights), plates in reversed([*zip(cells, anchors.plates.T, strict=True)]):
        cover[:, nodes[weights > 0]] = plates[:, None]
    return cover


def _cell_round(colour: Values) -> tuple[np.ndarray, np.ndarray]:
    """Returns the eight nodes round a colour, and the weight of each."""
    places = colour * GRID_CELLS
    corner = np.minimum(places.astype(int), GRID_CELLS - 1)
    weights = np.einsum("i,j,k", *([1 - each, each] for each in places - corner))
    nodes = np.ravel_multi_index(corner[:, None] + np.indices([2] * 3).reshape(3, -1), [SIDE] * 3)
    return np.asarray(nodes), np.ravel(weights)
