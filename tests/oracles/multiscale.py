"""Multiscale error diffusion, with no pyramid: every sum is taken afresh from the pixels."""

import itertools

from oracles.numbers import ONE, as_rows, mix, mix16, pixels


class Page:
    def __init__(self, image, residual, white):
        """`residual` holds the undecided pixels. A dot flips a pixel of `white`."""
        self.image, self.white, self.undecided = image, set(white), set(residual)
        self.residual = dict.fromkeys(pixels(image), 0) | residual

    def square(self, y, x, side):
        rows, columns = (
            range(y, min(y + side, len(self.image))),
            range(x, min(x + side, len(self.image[0]))),
        )
        return [(v, u) for v in rows for u in columns if v >= 0 and u >= 0]

    def total(self, y, x, side):
        return sum(self.residual[place] for place in self.square(y, x, side))

    def quadrants(self, y, x, side):
        """Those with an undecided pixel, by their index."""
        corners = [(y + dy, x + dx) for dy in (0, side // 2) for dx in (0, side // 2)]
        return {
            i: c
            for i, c in enumerate(corners)
            if self.undecided.intersection(self.square(*c, side // 2))
        }

    def brightest(self, y, x, side, tie):
        quadrants = self.quadrants(y, x, side)
        return quadrants[
            max(quadrants, key=lambda i: (self.total(*quadrants[i], side // 2), i ^ tie % 4))
        ]

    def guide(self, y, x, side, ties):
        """Down from a square of a macroblock, whose hash has two bits for each level."""
        while side > 1:
            y, x = self.brightest(y, x, side, ties >> {8: 0, 4: 2, 2: 4}[side])
            side //= 2
        return y, x

    def neighbours(self, y, x):
        return [place for place in self.square(y - 1, x - 1, 3) if place != (y, x)]

    def place(self, y, x, within=None):
        weights = {
            (v, u): 1 + (v == y or u == x)
            for v, u in self.neighbours(y, x)
            if not within or (v, u) in within
        }
        unit = (ONE - self.residual[y, x]) // sum(weights.values()) if weights else 0
        self.residual[y, x] -= ONE
        for place, weight in weights.items():
            self.residual[place] -= unit * weight
            self.residual[y, x] += unit * weight
        self.undecided.remove((y, x))
        self.white ^= {(y, x)}

    def macroblocks(self, round, seed):
        up, left = [(0, 0), (0, 4), (4, 4), (4, 0)][round % 4]
        for row, y in enumerate(range(-up, len(self.image), 8)):
            for column, x in enumerate(range(-left, len(self.image[0]), 8)):
                if self.quadrants(y, x, 8):
                    yield y, x, mix16(mix(mix(seed, round), row), column)


def split_solids(image):
    grey = {(y, x): image[y][x] for y, x in pixels(image) if 0 < image[y][x] < ONE}
    return grey, {(y, x) for y, x in pixels(image) if image[y][x] == ONE}


def frame_med(image, seed=None):
    """Katsavounidis and Kuo. With no seed, the first of equals is taken."""
    page = Page(image, *split_solids(image))
    levels = (max(len(image), len(image[0])) - 1).bit_length()
    for dot in itertools.count():
        if 2 * sum(page.residual.values()) < ONE:
            return as_rows(image, page.white)
        y = x = 0
        for level in reversed(range(levels)):
            y, x = page.brightest(
                y, x, 2 << level, 3 if seed is None else mix(seed, dot) >> 2 * level
            )
        page.place(y, x)
    return None


def block_med_paper(image, seed):
    """Fung, Lui and Chan."""
    grey, white = split_solids(image)
    budget = (2 * sum(grey.values()) + ONE) // (2 * ONE)
    if 2 * sum(grey.values()) > ONE * len(grey):
        grey, white, budget = (
            {p: ONE - t for p, t in grey.items()},
            white | set(grey),
            len(grey) - budget,
        )
    page, settling, placed = Page(image, grey, white), False, []
    while budget:
        round = len(placed)
        settling = settling or (round % 4 == 0 and placed[-4:] == [0, 0, 0, 0])
        wanted = []
        for top, left, ties in page.macroblocks(round, seed):
            total = page.total(top, left, 8)
            if settling or 2 * total >= ONE:
                y, x = page.guide(top, left, 8, ties)
                if page.residual[y, x] > 0 and set(page.neighbours(y, x)) <= set(
                    page.square(top, left, 8)
                ):
                    wanted.append((total, ties >> 8, y - top, x - left, top, left))
        chosen = sorted(wanted)[-budget:]
        for *_, y, x, top, left in chosen:
            page.place(top + y, left + x)
        budget -= len(chosen)
        placed.append(len(chosen))
    return as_rows(image, page.white)


def _quotas(page, y, x, side, dots, key, node):
    if side == 8:
        return {(y, x): dots}
    corners = [(y + dy, x + dx) for dy in (0, side // 2) for dx in (0, side // 2)]
    shares, remainders = zip(
        *(divmod(page.total(*corner, side // 2), ONE) for corner in corners), strict=True
    )
    ranked = sorted(range(4), key=lambda i: (remainders[i], i ^ mix(key, node) % 4), reverse=True)
    quotas = {}
    for i, corner in enumerate(corners):
        share = shares[i] + (i in ranked[: dots - sum(shares)])
        quotas |= _quotas(page, *corner, side // 2, share, key, 4 * node + 1 + i)
    return quotas


def _start_with_quotas(image, seed, noise):
    def threshold(y, x):
        return noise[(y + (seed >> 16)) % 512][(x + seed) % 512]

    image = [list(row) for row in image]
    for y, x in pixels(image):
        if (minority := min(image[y][x], ONE - image[y][x])) <= 160:
            image[y][x] = ONE * ((minority > threshold(y, x)) == (image[y][x] == minority))
    page, owed = Page(image, *split_solids(image)), {}
    for y, x in itertools.product(range(0, len(image), 64), range(0, len(image[0]), 64)):
        dots = (2 * page.total(y, x, 64) + ONE) // (2 * ONE)
        owed |= _quotas(page, y, x, 64, dots, mix(mix(2**32 - 1 - seed, y // 64), x // 64), 0)
    for cell in owed:
        grey = page.undecided.intersection(page.square(*cell, 8))
        if light := 2 * page.total(*cell, 8) > ONE * len(grey):
            owed[cell], page.white = len(grey) - owed[cell], page.white | grey
        for y, x in grey:
            tone = image[y][x] + min(192, max(0, 512 - abs(image[y][x] - ONE // 2))) * (
                1 if (x + y) % 2 else -1
            )
            page.residual[y, x] = min(
                ONE, (ONE - tone if light else tone) + (ONE // 2 - threshold(y, x)) // 4
            )
    return page, owed


def block_med(image, seed, noise):
    """docs/block-med.md, before refinement."""
    (page, owed), tickets = _start_with_quotas(image, seed, noise), []
    for round in range(41):
        if round % 4 == 0:
            for y, x in tickets:
                owed[y // 8 * 8, x // 8 * 8] += 1
            tickets = []
        for top, left, ties in list(page.macroblocks(round, seed)):
            blocks = page.quadrants(top, left, 8)
            totals = {i: page.total(*block, 4) for i, block in blocks.items()}
            if round == 40:
                for _ in range(owed[top, left]):
                    page.place(*page.guide(top, left, 8, ties), within=page.square(top, left, 8))
                continue
            for _ in range(min(4, owed[top, left]) if round % 4 == 0 else 0):
                wants = [
                    (totals[i] - ONE * tickets.count(b), i ^ (ties >> 6) % 4, b)
                    for i, b in blocks.items()
                ]
                tickets.append(max(wants)[-1])
                owed[top, left] -= 1
            picks = [
                (totals[i], i ^ ties % 4, b, page.guide(*b, 4, ties))
                for i, b in blocks.items()
                if b in tickets
            ]
            if central := [pick for pick in picks if pick[-1] in page.square(top + 2, left + 2, 4)]:
                *_, block, dot = max(central)
                tickets.remove(block)
                page.place(*dot)
    return as_rows(image, page.white)


def window_med(image, seed, noise, both_colours):
    """After Chan, as docs/methods.md has it."""
    page, light = Page(image, *split_solids(image)), set()
    budget = len(page.white) + (2 * sum(page.residual.values()) + ONE) // (2 * ONE)
    for y, x in page.undecided if both_colours else ():
        dither = (noise[(y + (seed >> 16)) % 512][(x + seed) % 512] - ONE // 2) // 8
        if page.residual[y, x] > ONE // 2 + dither:
            light.add((y, x))
    page.white |= light

    def demand(places):
        return sum(ONE - page.residual[p] if p in light else page.residual[p] for p in places)

    for dot in itertools.count():
        if both_colours and 2 * demand(page.undecided) >= ONE:
            candidates = page.undecided
        else:
            short = budget - len(page.white)
            candidates = {p for p in page.undecided if short and (p in light) == (short < 0)}
        if not candidates:
            return as_rows(image, page.white)
        y = x = 0
        for level in reversed(range((max(len(image), len(image[0])) - 1).bit_length())):
            side, count = 1 << level, 3 if level else 2
            step, first = max(side // 2, 1), mix(mix(seed, dot), level) % count**2
            windows = [(y + v * step, x + u * step) for v in range(count) for u in range(count)]
            inside = {
                w: candidates.intersection(page.square(*w, side))
                for w in windows[first:] + windows[:first]
            }
            y, x = max((w for w in inside if inside[w]), key=lambda w: demand(inside[w]))
        page.undecided.remove((y, x))
        page.white ^= {(y, x)}
        _spread_widely(page, y, x, page.residual[y, x] - ONE * ((y, x) in page.white))
    return None


def _spread_widely(page, y, x, error):
    for radius in range(1, 9):
        if heirs := [
            p for p in page.square(y - radius, x - radius, 2 * radius + 1) if p in page.undecided
        ]:
            weights = (2 * radius + 1 - abs(v - y) - abs(u - x) for v, u in heirs)
            totals = list(itertools.accumulate(weights, initial=0))
            due = [int(error * total / totals[-1]) for total in totals]
            for heir, (before, after) in zip(heirs, itertools.pairwise(due), strict=True):
                page.residual[heir] += after - before
            return
