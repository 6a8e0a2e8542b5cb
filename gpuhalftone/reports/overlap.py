"""Round dots that spill onto their neighbours, after Pappas and Neuhoff (1995).

`spread` is a dot's radius, over that of the smallest dot that can cover a pixel.
"""

import itertools
import math

import numpy as np


def shares(spread: float) -> tuple[float, float, float]:
    """What a blank pixel gets from a dot at its side and from one at its corner, and what two
    dots at adjoining sides have in common."""
    square = spread**2
    arc, chord = square / 2 * math.asin(1 / (math.sqrt(2) * spread)), math.sqrt(2 * square - 1) / 4
    corner = math.pi * square / 8 - arc - chord + 0.25
    common = square / 2 * math.asin(math.sqrt(1 - 1 / square)) - math.sqrt(square - 1) / 2 - corner
    return chord + arc - 0.5, corner, common


def covered(dots: np.ndarray, spread: float) -> np.ndarray:
    """The inked part of each pixel. `dots` is true for ink, with one more row above and below."""
    padded = np.pad(dots, ((0, 0), (1, 1))).view(np.uint8)
    left, right = padded[1:-1, :-2], padded[1:-1, 2:]
    up, down = padded[:-2, 1:-1], padded[2:, 1:-1]
    corners = sum(
        (padded[rows, columns] > (upright | level)).view(np.uint8)
        for rows, upright in ((slice(-2), up), (slice(2, None), down))
        for columns, level in ((slice(-2), left), (slice(2, None), right))
    )
    side, corner, common = map(np.float32, shares(spread))
    area = (
        (left + right + up + down) * side + corners * corner - (left + right) * (up + down) * common
    )
    return np.asarray(np.maximum(area, dots[1:-1]))


def enlarged(dots: np.ndarray, spread: float, zoom: int) -> np.ndarray:
    """The dots as discs, with each pixel `zoom` wide."""
    fine = 3
    y, x = (np.indices((zoom * fine,) * 2) + 0.5) / (zoom * fine) - 0.5
    padded, (rows, columns) = np.pad(dots, 1), dots.shape
    inked = np.zeros((rows * zoom * fine, columns * zoom * fine), bool)
    for down, across in itertools.product((-1, 0, 1), repeat=2):
        disc = (y - down) ** 2 + (x - across) ** 2 <= spread**2 / 2
        inked |= np.kron(padded[1 + down :, 1 + across :][:rows, :columns], disc)
    return np.asarray(
        inked.reshape(rows * zoom, fine, -1, fine).mean(axis=(1, 3), dtype=np.float32)
    )
