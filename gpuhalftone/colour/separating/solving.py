"""Finds the coverages at every node of a colour table, from a coarse grid to the finest."""

import numpy as np

from gpuhalftone.colour.separating.aims import Aims
from gpuhalftone.colour.separating.press import Press, Values

GRIDS = {5: 12, 9: 12, 17: 7, 33: 1}
"""The nodes along a side of each grid, and the steps of Gauss and Newton that it gets."""
LONGEST_STEP = 0.25
COLOUR_WEIGHT, COLOUR_KNEE = 0.6, 10
"""An error in colour counts for less than one in lightness, and for less still when it is large."""
TO_GUESS, TO_ONE_INK, TO_NO_SPARE, TO_NEIGHBOURS = 8, 2000, 60, 200
"""The strengths of the pulls that choose among coverages which look alike."""
AT_ONCE = 4096
"""So many nodes stay in the cache through a step."""


def nodes_of(side: int) -> Values:
    return np.indices([side] * 3, np.float32).reshape(3, -1) / np.float32(side - 1)


def solve(press: Press) -> Values:
    """Returns the coverages of the inks and of the two spares, at the nodes of the finest grid."""
    aims, cube = Aims(press), None
    for side, steps in GRIDS.items():
        colours = nodes_of(side)
        wanted, (guess, own_pull) = aims(colours), _guess(press, colours)
        found = guess.copy() if cube is None else _refined(cube).reshape(guess.shape)
        cube = found.reshape(-1, side, side, side)
        smoothing = TO_NEIGHBOURS * ((side - 1) / 16) ** 2
        pull = own_pull + smoothing
        for _ in range(steps):
            rest = (own_pull * guess + smoothing * _neighbours(cube).reshape(found.shape)) / pull
            for start in range(0, side**3, AT_ONCE):
                part = np.s_[:, start : start + AT_ONCE]
                found[part] += _step(press, found[part], wanted[part], rest[part], pull[part])
    return found


def _guess(press: Press, colours: Values) -> tuple[Values, Values]:
    """Returns a guess at each colour's coverages, and how strongly each is pulled towards it.

    Each ink has a line of tints from the stock, and on dark stock another from the white. The
    guess leans to the nearest line, and on a line every other ink is held back.
    """
    ends, plates = press.anchors()
    starts = [at for at, end in enumerate(ends.T) if not at or (press.is_dark and end.min() > 0.9)]
    lines = np.array(
        [(a, b) for a in starts for b in range(1, ends.shape[1]) if a != b] or [(0, 0)]
    )
    origins, spans = ends.T[lines[:, 0]], ends.T[lines[:, 1]] - ends.T[lines[:, 0]]
    lengths = (spans**2).sum(axis=1, keepdims=True) + 1e-9
    along = (spans @ colours - (spans * origins).sum(axis=1, keepdims=True)) / lengths
    tint = along.clip(0, 1)
    to_origin = ((colours - origins[..., None]) ** 2).sum(axis=1)
    off_line = np.maximum(to_origin - tint * (2 * along - tint) * lengths, 0)
    weights = (off_line + 0.002 * (1 - tint) ** 2 + 1e-4) ** -2  # a nearer solid breaks a tie
    weights /= weights.sum(axis=0)
    if press.is_dark:  # where tints mix in linear light
        tint[lines[:, 0] == 0] **= 2
    first, last = plates[:, lines[:, 0]], plates[:, lines[:, 1]]
    guess = first @ weights + (last - first) @ (weights * tint)
    is_unused = (first + last == 0).astype(np.float32)
    pull = TO_GUESS + TO_ONE_INK * is_unused @ (weights / (1 + off_line / 0.001) ** 2)
    spares = (0, 2), (0, 0)
    return np.pad(guess, spares), np.pad(pull, spares, constant_values=TO_NO_SPARE)


def _refined(cube: Values) -> Values:
    """Puts a node midway between each two."""
    for _ in "rgb":
        finer = cube.repeat(2, axis=1)
        cube = np.moveaxis((finer[:, :-1] + finer[:, 1:]) / 2, 1, 3)
    return np.ascontiguousarray(cube)


def _neighbours(cube: Values) -> Values:
    """Returns the mean of each node's six neighbours. Past a face, the slope is carried on."""
    padded = np.pad(cube, [(0, 0), *[(1, 1)] * 3], "reflect", reflect_type="odd")
    inner = slice(1, -1)
    total = sum(
        padded[:, side, inner, inner]
        + padded[:, inner, side, inner]
        + padded[:, inner, inner, side]
        for side in (slice(None, -2), slice(2, None))
    )
    return np.asarray(total / 6)


def _step(press: Press, found: Values, wanted: Values, rest: Values, pull: Values) -> Values:
    """Returns the move that lessens the error in looks plus `pull` x the distance from `rest`.

    By Woodbury's identity, each node needs only a 3 x 3 system, however many inks there are.
    """
    looks, slopes = press.looks_and_slopes(found)
    error = looks - wanted
    weight = np.sqrt(COLOUR_WEIGHT / (1 + np.sqrt(error[1] ** 2 + error[2] ** 2) / COLOUR_KNEE))
    error[1:] *= weight
    slopes[:, 1:] *= weight
    uphill = np.einsum("icn,cn->in", slopes, error) + pull * (found - rest)
    is_held, end = np.where(uphill > 0, found <= 0, found >= 1), found
    for _ in range(3):  # an ink that passes a bound is held there, and the rest are solved again
        start, freedom = np.where(is_held, end, rest), ~is_held / pull
        moves = slopes * freedom[:, None]
        left = error + np.einsum("icn,in->cn", slopes, start - found)
        force = _solve_with_identity(np.einsum("icn,idn->cdn", moves, slopes), left)
        unbounded = start - np.einsum("icn,cn->in", moves, force)
        end = unbounded.clip(0, 1)
        is_held |= end != unbounded
    move = end - found
    return np.asarray(move * (LONGEST_STEP / np.maximum(abs(move).max(axis=0), LONGEST_STEP)))


def _solve_with_identity(matrices: Values, right: Values) -> Values:
    """Solves (I + matrix) x = right by elimination, which needs no pivots for such a matrix."""
    (a, b, c), (_, d, e), (_, _, f) = matrices
    u, v, w = right
    a = a + 1
    b_part, c_part = b / a, c / a
    d, e, v = d + 1 - b_part * b, e - b_part * c, v - b_part * u
    z = (w - c_part * u - e / d * v) / (f + 1 - c_part * c - e / d * e)
    y = (v - e * z) / d
    return np.stack([(u - b * y - c * z) / a, y, z])
