"""Operations that are a few whole-array steps, written once for NumPy and CuPy arrays."""

import functools
import itertools
from dataclasses import replace

import numpy as np

from gpuhalftone.arrays import full_scale, module_of
from gpuhalftone.backends.protocol import Backend, Band, Runner
from gpuhalftone.operations import halftoning as op
from gpuhalftone.operations import preparing
from gpuhalftone.operations.numbers import Array, ceil_div


def _near(mask: Array, radius: int) -> Array:
    """Returns the greatest value of the square round each pixel, which for booleans is `or`."""
    maximum = module_of(mask).maximum
    for _ in "yx":
        grown = mask.copy(order="K")
        for step in range(1, radius + 1):
            grown[..., step:] = maximum(grown[..., step:], mask[..., :-step])
            grown[..., :-step] = maximum(grown[..., :-step], mask[..., step:])
        mask = grown.swapaxes(-1, -2)
    return mask


def crisp(backend: Backend, operation: preparing.Crisp, band: Band) -> Array:
    values, full, radius = band.values, full_scale(band.values), operation.radius
    if not ((values > 0) & (values < full)).any():
        return values
    xp, white = module_of(values), values.dtype.type(full)
    slack = full // 32  # JPEG leaves solids a little short
    paper = values >= full - slack
    near_paper = _near(paper, radius)
    at_black_edge = _near(values <= slack, radius) & near_paper
    hardened = xp.where(at_black_edge, (values > full // 2) * white, values)
    if not operation.finds_stems:
        return hardened
    # Something pale is near every pixel round a thin stroke, and not so at the edge of an area.
    near_pale = _near(values >= full - full // 4, radius)
    in_stroke = ~_near(~near_pale, 2 * radius) & _near(near_paper, radius)
    ink = white - values
    deepest = _near(ink, radius)
    is_text = in_stroke & (_near(deepest, radius) >= full // 4)
    # A stem is cut at half of its own depth, so that a pale one is not lost.
    is_stem = (ink > deepest // 2) & (ink >= full // 8)
    return xp.where(is_text, ~is_stem * white, hardened)


def text_on_black(backend: Backend, operation: preparing.TextOnBlack, band: Band) -> Array:
    red, green, blue = band.values
    full, xp = full_scale(green), module_of(green)
    lightness = xp.ascontiguousarray(green)
    paper = lightness >= full - full // 64
    if not paper.any():
        return band.earlier
    neutral = (red == lightness) & (lightness == blue)
    dark = lightness <= full * 3 // 8  # the stem of a small letter does not reach black
    paper &= neutral
    dark &= neutral
    if not (paper.any() and dark.any()):
        return band.earlier
    text = neutral & _near(paper, operation.RADIUS) & _near(dark, operation.RADIUS)
    if not text.any():
        return band.earlier
    inks = band.earlier | text * green.dtype.type(full)
    inks[preparing.K_OF_CMYK] = xp.where(text, lightness, inks[preparing.K_OF_CMYK])
    return inks


def choke(backend: Backend, operation: preparing.Choke, band: Band) -> Array:
    values, xp = band.values, module_of(band.values)
    base, reaches, (_, rows, columns) = values[0], operation.reaches, values.shape
    down, across = len(reaches) - 1, reaches[0]
    padded = xp.full((rows + 2 * down, columns + 2 * across), full_scale(base), base.dtype)
    padded[down : down + rows, across : across + columns] = base
    # The disc's longest row is taken first, and all are widened together as shorter ones join.
    lightest = padded[down : down + rows]
    for away, (reach, next_reach) in enumerate(itertools.pairwise([*reaches, 0])):
        for top in {down - away, down + away} - {down}:
            row = padded[top : top + rows, across - reach : across + reach + columns]
            lightest = xp.maximum(lightest, row)
        for _ in range(reach - next_reach):
            lightest = xp.maximum(xp.maximum(lightest[:, :-2], lightest[:, 2:]), lightest[:, 1:-1])
    over = ~functools.reduce(xp.minimum, values[1:])
    for _ in range(2):
        base = base + xp.minimum(over, ~base)
    return xp.concatenate([xp.minimum(lightest, base)[None], values[1:]])


def jitter(backend: Backend, operation: op.Jitter, band: Band) -> Array:
    values, (_, rows, columns) = band.values, band.values.shape
    xp, tile = module_of(values), operation.ups
    up = xp.asarray(tile[:, np.arange(band.top, band.top + rows) % tile.shape[1]])
    up = xp.tile(up, (1, 1, ceil_div(columns, up.shape[2])))[..., :columns]
    room, divisors = xp.minimum(values, ~values), xp.asarray(operation.divisors[:, None, None])
    step = xp.maximum(room // divisors, xp.minimum(room, full_scale(values) // 255))
    return xp.where(up, values + step, values - step)


def palette_screen(backend: Backend, operation: op.PaletteScreen, band: Band) -> Array:
    totals = replace(band, seeds=(0,) * len(band.values), packed=False)
    passed = backend.run(operation.screen, totals)
    return sum(~plane & np.uint8(1) for plane in passed)[None]  # type: ignore[index]


RUNNERS: dict[type[op.Operation], Runner] = {
    preparing.Crisp: crisp,
    preparing.TextOnBlack: text_on_black,
    preparing.Choke: choke,
    op.Jitter: jitter,
    op.PaletteScreen: palette_screen,
}
