"""Screens, sharpening and refinement."""

import itertools

from oracles.numbers import ONE, as_rows, pixels


def screen(image, threshold):
    return as_rows(image, {(y, x) for y, x in pixels(image) if image[y][x] > threshold(y, x)})


def bayer_threshold(y, x, size):
    """The rank is the bits of x ^ y and y, interleaved and reversed."""
    rank = 0
    for bit in range(size.bit_length() - 1):
        rank = 4 * rank + 2 * ((x ^ y) >> bit & 1) + (y >> bit & 1)
    return (2 * rank + 1) * ONE // (2 * size * size)


def sharpen(values, full, amount):
    """Gives 16-bit values."""

    def at(y, x):
        return (
            values[min(max(y, 0), len(values) - 1)][min(max(x, 0), len(values[0]) - 1)]
            * 65535
            // full
        )

    def sharpened(y, x):
        blurred = sum(
            at(y + v, x + u) * (2 - abs(v)) * (2 - abs(u)) for v in (-1, 0, 1) for u in (-1, 0, 1)
        )
        return min(max(at(y, x) + int(((at(y, x) - blurred / 16) * amount + 0.5) // 1), 0), 65535)

    return [[sharpened(y, x) for x in range(len(values[0]))] for y in range(len(values))]


def refine(image, dots, eye, passes):
    """In each 16x16 tile, up to 20 times: the swap that lowers the visual error most."""
    weights = {(y - 7, x - 7): eye[y][x] for y, x in pixels(eye) if eye[y][x]}
    white = {(y, x) for y, x in pixels(image) if dots[y][x]}
    error = {(y, x): ONE * dots[y][x] - image[y][x] for y, x in pixels(image)}
    seen = {
        (y, x): (sum(w * error.get((y + v, x + u), 0) for (v, u), w in weights.items()) + ONE // 2)
        // ONE
        for y, x in pixels(image)
        if 0 < image[y][x] < ONE
    }
    for _, down, across in itertools.product(range(passes), (0, 16), (0, 16)):
        for top, left in itertools.product(
            range(down, len(image), 32), range(across, len(image[0]), 32)
        ):
            for _ in range(20):
                swaps = [
                    (
                        seen[y + v, x + u] - seen[y, x] + weights[0, 0] - weights[v, u],
                        (y, x),
                        (y + v, x + u),
                    )
                    for y, x in itertools.product(range(top, top + 16), range(left, left + 16))
                    if (y, x) in seen and (y, x) in white
                    for v, u in itertools.product((-1, 0, 1), repeat=2)
                    if (y + v, x + u) in seen and (y + v, x + u) not in white
                ]
                if not swaps or min(swaps)[0] >= 0:
                    break
                for sign, (y, x) in zip((-1, 1), min(swaps)[1:], strict=True):
                    white ^= {(y, x)}
                    for (v, u), weight in weights.items():
                        if (y + v, x + u) in seen:
                            seen[y + v, x + u] += sign * weight
    return as_rows(image, white)
