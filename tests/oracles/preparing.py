"""Preparing and palettes, a pixel at a time. Images are planes of rows of Python numbers."""

import itertools
from fractions import Fraction
from math import floor

import numpy as np

from oracles.numbers import ONE


def nearest(value):
    return floor(value + Fraction(1, 2))


def through_table(nodes, rgb):
    """Tetrahedral interpolation of a 16-bit colour in a cube of 33 nodes a side."""
    places = [Fraction((value + value // 32768) * 2, 4096) for value in rgb]
    corner = [min(floor(place), 31) for place in places]
    fractions = [place - cell for place, cell in zip(places, corner, strict=True)]
    total = before = nodes[tuple(corner)].astype(object)
    for axis in sorted(range(3), key=lambda axis: -fractions[axis]):
        corner[axis] += 1
        after = nodes[tuple(corner)].astype(object)
        total, before = total + (after - before) * fractions[axis], after
    return [nearest(value) for value in total]


def resample(row, firsts, weights, full):
    sums = (
        sum(w * row[min(first + tap, len(row) - 1)] for tap, w in enumerate(own))
        for first, own in zip(firsts, weights, strict=True)
    )
    return [min(max(nearest(Fraction(total, 2**14)), 0), full) for total in sums]


def limit_ink(lightness, limit, full):
    inks = [full - value for value in lightness]
    room, others = max(limit - inks[3], 0), sum(inks) - inks[3]
    scaled = [
        ink * room // others if others > room and plane != 3 else ink
        for plane, ink in enumerate(inks)
    ]
    return [full - ink for ink in scaled]


def diffuse_to_palette(shares, taps):
    """`shares` are rows x columns x entries of tones, and `taps` (down, right, weight of 2**15)."""
    height, width, entries = shares.shape
    incoming, chosen = np.zeros(shares.shape, int), np.zeros((height, width), int)
    for y, x in itertools.product(range(height), range(width)):
        owed = {
            e: 8 * shares[y, x, e] + np.clip(incoming[y, x, e], -8 * ONE, 8 * ONE)
            for e in range(entries)
            if shares[y, x, e]
        }
        chosen[y, x] = max(owed, key=owed.get)
        owed[chosen[y, x]] -= 8 * ONE
        for (entry, error), (down, right, weight) in itertools.product(owed.items(), taps):
            if y + down < height and 0 <= x + right < width:
                incoming[y + down, x + right, entry] += nearest(
                    Fraction(int(error) * weight, 2**15)
                )
    return chosen


def refine_to_palette(shares, start, colours, eyes, passes, allowed=lambda dots: True):
    """Tries every move by working out the whole seen error afresh."""
    height, width = start.shape
    aim, dots = (shares @ colours + ONE // 2) // ONE, start.copy()
    free = np.take_along_axis(shares, start[..., None], 2)[..., 0] < ONE

    def blur(eye, size):
        offsets = np.subtract.outer(range(size), range(size))
        return np.where(abs(offsets) <= 7, eye[(offsets + 7).clip(0, 14)], 0).astype(np.int64)

    blurs = [(blur(eye, height), blur(eye, width)) for eye in eyes]

    def cost(trial):
        errors = (colours[trial] - aim).transpose(2, 0, 1)
        return sum(
            (error * (down @ error @ across)).sum()
            for error, (down, across) in zip(errors, blurs, strict=True)
        )

    def moves(y, x):
        for v, u in itertools.product(range(y - 1, y + 2), range(x - 1, x + 2)):
            if 0 <= v < height and 0 <= u < width and free[v, u]:
                trial = dots.copy()
                trial[y, x], trial[v, u] = dots[v, u], dots[y, x]
                yield trial
        for entry in range(len(colours)):
            trial = dots.copy()
            trial[y, x] = entry
            yield trial

    in_phases = sorted(
        zip(*np.nonzero(free), strict=True), key=lambda at: (at[0] // 16 % 2, at[1] // 16 % 2)
    )
    for y, x in in_phases * passes:
        dots = min([dots, *filter(allowed, moves(y, x))], key=cost)
    return dots
