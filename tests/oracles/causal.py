"""Error diffusion. Most scatter the error forwards, as the papers do; the package gathers it."""

import math
from collections import defaultdict
from fractions import Fraction

from oracles.numbers import ONE, as_rows, mix, mix16, pixels

FULL = 8 * ONE

# The divisor, the weights right of the pixel, and each row below with its first column.
FILTERS = {
    "floyd-steinberg": (16, [7], (-1, [3, 5, 1])),
    "jarvis": (48, [7, 5], (-2, [3, 5, 7, 5, 3]), (-2, [1, 3, 5, 3, 1])),
    "stucki": (42, [8, 4], (-2, [2, 4, 8, 4, 2]), (-2, [1, 2, 4, 2, 1])),
    "shiau-fan": (16, [8], (-3, [1, 1, 2, 4])),
    "burkes": (32, [8, 4], (-2, [2, 4, 8, 4, 2])),
    "sierra": (32, [5, 3], (-2, [2, 4, 5, 4, 2]), (-1, [2, 3, 2])),
    "sierra-lite": (4, [2], (-1, [1, 1])),
    "atkinson": (8, [1, 1], (-1, [1, 1, 1]), (0, [1])),
}
SHARMA = (1000, [75, 50], (-2, [30, 50, 75, 50, 30]), (-2, [15, 30, 50, 30, 15]))


def taps(filter):
    divisor, right, *below = filter
    rows = enumerate([(1, right), *below])
    return {
        (dy, first + i): Fraction(w, divisor)
        for dy, (first, row) in rows
        for i, w in enumerate(row)
    }


def fixed(weights):
    """In 2**15ths, with each running total rounded."""
    result, total = {}, 0
    for place, weight in weights.items():
        total += weight
        result[place] = math.floor(total * 2**15 + Fraction(1, 2)) - sum(result.values())
    return result


def part(error, weight):
    return (error * weight + 2**14) // 2**15


def quantise(tone, incoming):
    value = 8 * tone + max(-FULL // 2, min(incoming, FULL // 2 - 1))
    return (True, value - FULL) if 2 * value >= FULL else (False, value)


def _scan(image, weights_for, serpentine, incoming):
    white, errors = set(), {}
    for y, row in enumerate(image):
        way = -1 if serpentine and y % 2 else 1
        for x in range(len(row))[::way]:
            is_white, errors[y, x] = quantise(row[x], incoming[y, x])
            white |= {(y, x)} if is_white else set()
            for (dy, dx), weight in weights_for(row[x]).items():
                incoming[y + dy, x + way * dx] += part(errors[y, x], weight)
    return as_rows(image, white), errors


def diffuse(image, filter, serpentine=False):
    weights = fixed(taps(filter))
    return _scan(image, lambda tone: weights, serpentine, defaultdict(int))[0]


def forward_backward(image, passes):
    weights, errors = fixed(taps(SHARMA)), {}
    for _ in range(passes):
        sent_back = defaultdict(int)
        for (y, x), error in errors.items():
            for (dy, dx), weight in weights.items():
                sent_back[y - dy, x - dx] += part(error, weight)
        dots, errors = _scan(image, lambda tone: weights, False, sent_back)
    return dots


def ostromoukhov(image):
    levels = (0, 1, 2, 3, 4, 10, 22, 36, 64, 72, 77, 85, 95, 107, 127)
    forward = (13, 13, 21, 7, 8, 7, 3, 5, 1, 5, 4, 4, 5, 5, 4)
    back = (0, 0, 0, 0, 0, 3, 2, 3, 1, 7, 1, 1, 3, 3, 1)
    down = (5, 5, 10, 4, 5, 3, 1, 3, 0, 1, 1, 1, 2, 2, 1)
    keys = [[Fraction(w, sum(row)) for w in row] for row in zip(forward, back, down, strict=True)]

    def weights_for(tone):
        level = min((tone + 4) // 8, 255 - (tone + 4) // 8)
        upper = next(i for i in range(1, len(levels)) if levels[i] >= level)
        along = Fraction(level - levels[upper - 1], levels[upper] - levels[upper - 1])
        mixed = [a + (b - a) * along for a, b in zip(keys[upper - 1], keys[upper], strict=True)]
        return fixed(dict(zip([(0, 1), (1, -1), (1, 0)], mixed, strict=True)))

    return _scan(image, weights_for, True, defaultdict(int))[0]


def _collect(image, filter, incoming):
    """Lee's and Wu's form: `incoming(y, x, the errors at the taps)`."""
    white, errors, places = set(), {}, list(taps(filter))
    for y, x in pixels(image):
        earlier = [errors.get((y - dy, x - dx), 0) for dy, dx in places]
        is_white, errors[y, x] = quantise(image[y][x], incoming(y, x, earlier))
        white |= {(y, x)} if is_white else set()
    return as_rows(image, white)


def hybrid(image, seed, plane, mask=((9, 2, 7, 4), (3, 7, 1, 8), (8, 4, 9, 2), (1, 6, 3, 9))):
    def incoming(y, x, errors):
        random = mix16(mix(seed, y), x) % 8 + 1
        raw = [random + mask[v % 4][(u + plane) % 4] for v in (y, y + 1) for u in (x, x + 1)]
        others = [weight * (32767 // sum(raw)) for weight in raw[1:]]
        return sum(map(part, errors, [32767 - sum(others), *others]))

    return _collect(image, FILTERS["floyd-steinberg"], incoming)


def trained(image, seed, table, noise):
    """`table` has a list of 19 weights for each class: 12 to scatter by, and 7 to decide by."""
    white, incoming, errors, greys = set(), defaultdict(int), defaultdict(int), set()
    for y, x in pixels(image):
        tone = image[y][x]
        level = min(tone, ONE - tone) / 8
        rim = ((y, x - 1) not in greys) + 2 * ((y - 1, x) not in greys)
        own = (rim if level >= 16 else rim and 4) or 4 + sum(
            level >= first for first in (4, 8, 12, 16, 24, 32, 48, 64, 80, 96, 120)
        )
        own = own if level else 0
        owed = max(-2 * ONE, min(incoming[y, x], 2 * ONE))
        over = tone - noise[(y + (seed >> 16)) % 512][(x + seed) % 512]
        most = max(8 - int(level) // 8, 1)
        leanings = [errors[y, x - 1], errors[y - 1, x + 1], errors[y - 1, x], errors[y - 1, x - 1]]
        leanings += [4 * tone - 2 * ONE, 256 * max(-most, min(over, most)), 1024 * (-1) ** (x + y)]
        lean = sum(map(part, leanings, (256 * weight for weight in table[own][12:])))
        if (owed + lean if level else tone) > 0:
            white.add((y, x))
        exact = owed + 2 * tone - 2 * ONE * ((y, x) in white)
        errors[y, x] = next(near for near in range(exact - 7, exact + 9) if near % 16 == own)
        if level:
            greys.add((y, x))
        for (dy, dx), weight in zip(taps(FILTERS["jarvis"]), table[own], strict=False):
            incoming[y + dy, x + dx] += part(errors[y, x], 256 * weight)
    return as_rows(image, white)


def by_tables(image, filter, depths, tables):
    """What the tables hold, worked out for each pixel. With the whole pixel in them, it cancels."""
    weights = list(taps(filter).values())

    def incoming(y, x, errors):
        total = 0
        for table in range(tables):
            entry = 0
            for error, weight, depth in zip(errors, weights, depths, strict=True):
                code, first, end = (
                    error // 64 + 128,
                    depth * table // tables,
                    depth * (table + 1) // tables,
                )
                levels = sum(code & 128 >> bit for bit in range(first, end))
                entry += weight * (levels + (Fraction(128, 2**depth) - 128) * (first == 0 < end))
            total += math.floor(64 * entry + Fraction(1, 2))
        return total

    return _collect(image, filter, incoming)


def vector(planes):
    gains = {  # (to, from): {tap: weight}
        (0, 0): {(0, 1): 0.5580, (1, -1): 0.3436},
        (0, 2): {(0, 1): 0.0520, (1, -1): 0.0464},
        (1, 0): {(1, 0): 0.0486},
        (1, 1): {(0, 1): 0.4799, (1, 0): 0.2477, (1, -1): 0.2238},
        (2, 0): {(1, 0): 0.0653},
        (2, 2): {(0, 1): 0.2756, (1, 0): 0.6591},
    }
    white, incoming = [set(), set(), set()], defaultdict(int)
    for y, x in pixels(planes[0]):
        decisions = [quantise(planes[c][y][x], incoming[c, y, x]) for c in range(3)]
        for (to, source), weights in gains.items():
            white[to] |= {(y, x)} if decisions[to][0] else set()
            for (dy, dx), weight in weights.items():
                incoming[to, y + dy, x + dx] += part(decisions[source][1], round(weight * 2**15))
    return [as_rows(planes[0], each) for each in white]


def dot_diffusion(image, classes):
    rank = {(y, x): classes[y % len(classes)][x % len(classes)] for y, x in pixels(image)}
    white, incoming = set(), defaultdict(int)
    for y, x in sorted(rank, key=rank.get):
        is_white, error = quantise(image[y][x], incoming[y, x])
        white |= {(y, x)} if is_white else set()
        near = [(v, u) for v in (y - 1, y, y + 1) for u in (x - 1, x, x + 1)]
        heirs = {
            (v, u): 1 + (v == y or u == x) for v, u in near if rank.get((v, u), -1) > rank[y, x]
        }
        for place, weight in heirs.items():
            incoming[place] += int(error / sum(heirs.values())) * weight
    return as_rows(image, white)


def hilbert(image):
    side = 1 << (max(len(image), len(image[0])) - 1).bit_length()

    def distance(place):
        (y, x), total, half = place, 0, side // 2
        while half:
            right, low = bool(x & half), bool(y & half)
            total += half * half * (3 * right ^ low)
            if not low:
                y, x = (side - 1 - x, side - 1 - y) if right else (x, y)
            half //= 2
        return total

    white, error = set(), 0
    for y, x in sorted(pixels(image), key=distance):
        is_white, error = quantise(image[y][x], error)
        white |= {(y, x)} if is_white else set()
    return as_rows(image, white)
