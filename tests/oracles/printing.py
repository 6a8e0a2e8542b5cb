"""Refinement through a printer's table."""

import itertools
from collections import defaultdict

from oracles.numbers import ONE, as_rows, pixels

NEIGHBOURS = list(itertools.product((-1, 0, 1), repeat=2))
PARTNERS = (0, 1), (1, -1), (1, 0), (1, 1)


def refine(image, dots, lightness, eye, passes, least_gain):
    """At each pixel of each 16x16 tile in turn: the swap that lowers the printed error most."""
    inked = {(y, x) for y, x in pixels(image) if not dots[y][x]}
    free = {(y, x) for y, x in pixels(image) if 0 < image[y][x] < ONE}

    def printed(ink, y, x):
        return lightness[sum(((y + v, x + u) in ink) << n for n, (v, u) in enumerate(NEIGHBOURS))]

    def filtered(errors, dropped_bits):
        totals = defaultdict(int)
        for (y, x), error in errors.items():
            for (v, down), (u, across) in itertools.product(enumerate(eye, -6), repeat=2):
                totals[y + v, x + u] += error * down * across
        half = 2**dropped_bits // 2
        return defaultdict(int, {at: (sum + half) >> dropped_bits for at, sum in totals.items()})

    aims = {(y, x): image[y][x] for y, x in pixels(image)}
    on_paper = itertools.product(range(-1, len(image) + 1), range(-1, len(image[0]) + 1))
    seen = filtered({at: 8 * printed(inked, *at) - aims.get(at, ONE) for at in on_paper}, 16)

    in_phases = sorted(free, key=lambda at: (at[0] // 16 % 2, at[1] // 16 % 2, at))
    for y, x in in_phases * passes:
        best_cost, best = 0, None
        for v, u in PARTNERS:
            pair = {(y, x), (y + v, x + u)}
            if not pair <= free or len(pair & inked) != 1:
                continue
            near, after = {(r + v, c + u) for r, c in pair for v, u in NEIGHBOURS}, inked ^ pair
            changes = {at: printed(after, *at) - printed(inked, *at) for at in near}
            linear = 2 * sum(change * seen[at] for at, change in changes.items())
            if linear < -least_gain * (abs(v) + abs(u)):
                felt = filtered(changes, 13)
                cost = linear + sum(change * felt[at] for at, change in changes.items())
                if cost < best_cost:
                    best_cost, best = cost, (after, felt)
        if best:
            inked, felt = best
            for at, amount in felt.items():
                seen[at] += amount
    return as_rows(image, set(pixels(image)) - inked)
