"""From a page's own colour to the output's, as operations. Their planes are lightness."""

import functools
from dataclasses import replace
from pathlib import Path

import numpy as np

from gpuhalftone.methods.adjusting import LUMA, UNADJUSTED, Adjustment
from gpuhalftone.methods.light import Floats
from gpuhalftone.methods.operations import Operation
from gpuhalftone.methods.preparing import (
    BLACK_PLANE,
    Area,
    ColourTable,
    Luma,
    TextOnBlack,
    grid_colours,
)
from gpuhalftone.pages import profiles

SAME_AS_SRGB = 1 / 255
"""A profile that moves no colour by more than this is not applied."""
FADE_LIGHTNESS, FADE_CHROMA = (8 / 255, 40 / 255), (0, 24 / 255)
"""Over these ranges, a separation goes from black ink alone to the profile's own inks."""


def from_rgb(
    own: bytes | None,
    wanted: str,
    press: Path | None,
    photo_areas: tuple[Area, ...] | None,
    adjustment: Adjustment = UNADJUSTED,
) -> tuple[Operation, ...]:
    """The operations that take RGB to the `wanted` colour.

    `own` is the page's profile, and `press` the one that separates it.
    """
    table = _table_for(own, wanted, press, adjustment)
    if table is None:
        return (Luma(),) if wanted == "gray" else ()
    if wanted != "cmyk":
        return (table,)
    if photo_areas is None:
        return table, TextOnBlack()
    areas = np.array(photo_areas, np.int32).reshape(-1, 4)
    return (replace(table, greys_on_black=True, photo_areas=areas),)


@functools.lru_cache(maxsize=4)
def separation(press: Path | None) -> Floats:
    """The inks of each of `grid_colours()`, taken as sRGB."""
    return _separated(grid_colours(), press).clip(0, 1)


@functools.lru_cache(maxsize=8)
def _table_for(
    own: bytes | None, wanted: str, press: Path | None, adjustment: Adjustment
) -> ColourTable | None:
    srgb = _in_srgb(own) if own else None
    if adjustment != UNADJUSTED:
        srgb = adjustment(grid_colours() if srgb is None else srgb)
    if wanted == "cmyk":
        lightness = 1 - (separation(press) if srgb is None else _separated(srgb, press))
    elif srgb is None:
        return None
    else:
        lightness = srgb @ LUMA[:, None] if wanted == "gray" else srgb
    nodes = np.rint(lightness.clip(0, 1) * 65535).astype(np.uint16, order="C")
    return ColourTable(keeps_depth=True, nodes=nodes)


def _in_srgb(profile: bytes) -> Floats | None:
    colours = profiles.transformed(grid_colours(), profile, "srgb")
    colours[0], colours[-1] = 0, 1  # a profile puts black and white near the ends, not at them
    return colours if abs(colours - grid_colours()).max() > SAME_AS_SRGB else None


@functools.lru_cache(maxsize=4)
def grey_in_srgb(profile: bytes) -> Floats:
    """The sRGB grey that a profile gives to each 16-bit value."""
    greys = profiles.transformed(np.linspace(0, 1, 65536)[:, None], profile, "srgb")[:, 1]
    greys[0], greys[-1] = 0, 1
    return greys


def _separated(srgb: Floats, press: Path | None) -> Floats:
    """Black is black ink alone, for text. The other inks come in gradually, to leave no step."""
    inks = profiles.transformed(srgb, None, press or "cmyk")
    black_alone = np.zeros_like(inks)
    black_alone[:, BLACK_PLANE] = 1 - srgb @ LUMA
    lightest = srgb.max(axis=1)
    nearness = (1 - _ease(lightest, *FADE_LIGHTNESS)) * (
        1 - _ease(lightest - srgb.min(axis=1), *FADE_CHROMA)
    )
    inks += (black_alone - inks) * nearness[:, None]
    inks[-1] = 0
    return inks


def _ease(values: Floats, low: float, high: float) -> Floats:
    part = ((values - low) / (high - low)).clip(0, 1)
    return np.asarray(part * part * (3 - 2 * part))


def ground(background: tuple[int, ...], color: str, planes: int) -> tuple[int, ...]:
    """The background, as each plane's lightness in 8 bits."""
    if color != "cmyk":
        return background if color == "rgb" else (round(float(LUMA @ background)),)
    black = max(background)
    return (*(255 - black + value for value in background), black, *[255] * (planes - 4))
