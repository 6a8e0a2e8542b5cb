"""From a page's own colour to the output's, as operations. Their planes are lightness."""

import functools
from dataclasses import replace
from pathlib import Path

import numpy as np

from gpuhalftone.colour import profiles
from gpuhalftone.colour.adjusting import LUMA, UNADJUSTED, Adjustment
from gpuhalftone.colour.inks import Inks
from gpuhalftone.colour.light import Floats
from gpuhalftone.colour.models import Model
from gpuhalftone.operations.halftoning import Operation
from gpuhalftone.operations.preparing import (
    K_OF_CMYK,
    Area,
    ColourTable,
    Luma,
    TextOnBlack,
    grid_colours,
)

SAME_AS_SRGB = 1 / 255
"""A profile that moves no colour by more than this is not applied."""
FADE_LIGHTNESS, FADE_CHROMA = (8 / 255, 40 / 255), (0, 24 / 255)
"""Over these ranges, a separation goes from black ink alone to the profile's own inks."""


def from_rgb(
    own: bytes | None,
    wanted: Model,
    press: Path | None,
    photo_areas: tuple[Area, ...] | None,
    adjustment: Adjustment = UNADJUSTED,
) -> tuple[Operation, ...]:
    """Returns the operations that take RGB to the `wanted` colour.

    `own` is the page's profile, and `press` the one that separates it.
    """
    table = _table_for(own, wanted, press, adjustment)
    if table is None:
        return (Luma(),) if wanted is Model.GREY else ()
    if wanted is not Model.CMYK:
        return (table,)
    if photo_areas is None:
        return table, TextOnBlack()
    areas = np.array(photo_areas, np.int32).reshape(-1, 4)
    return (replace(table, greys_on_black=True, photo_areas=areas),)


@functools.lru_cache(maxsize=4)
def separation(press: Path | None) -> Floats:
    """Returns the inks of each of `grid_colours()`, taken as sRGB."""
    return _separated(grid_colours(), press).clip(0, 1)


@functools.lru_cache(maxsize=8)
def _table_for(
    own: bytes | None, wanted: Model, press: Path | None, adjustment: Adjustment
) -> ColourTable | None:
    srgb = _in_srgb(own) if own else None
    if adjustment != UNADJUSTED:
        srgb = adjustment(grid_colours() if srgb is None else srgb)
    if wanted is Model.CMYK:
        lightness = 1 - (separation(press) if srgb is None else _separated(srgb, press))
    elif srgb is None:
        return None
    else:
        lightness = srgb @ LUMA[:, None] if wanted is Model.GREY else srgb
    nodes = np.rint(lightness.clip(0, 1) * 65535).astype(np.uint16, order="C")
    return ColourTable(keeps_depth=True, nodes=nodes)


def _in_srgb(profile: bytes) -> Floats | None:
    colours = profiles.transformed(grid_colours(), profile, "srgb")
    colours[0], colours[-1] = 0, 1  # a profile puts black and white near the ends, not at them
    return colours if abs(colours - grid_colours()).max() > SAME_AS_SRGB else None


@functools.lru_cache(maxsize=4)
def grey_in_srgb(profile: bytes) -> Floats:
    """Returns the sRGB grey that a profile gives to each 16-bit value."""
    greys = profiles.transformed(np.linspace(0, 1, 65536)[:, None], profile, "srgb")[:, 1]
    greys[0], greys[-1] = 0, 1
    return greys


def _separated(srgb: Floats, press: Path | None) -> Floats:
    """Separates colours into inks.

    Black is black ink alone, for text. The other inks come in gradually, to leave no step.
    """
    inks = profiles.transformed(srgb, None, press or "cmyk")
    black_alone = np.zeros_like(inks)
    black_alone[:, K_OF_CMYK] = 1 - srgb @ LUMA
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


def ground(background: tuple[int, ...], inks: Inks) -> tuple[int, ...]:
    """Returns the background as each plane's lightness, in 8 bits."""
    black = max(background)
    own = {
        Model.GREY: (round(float(LUMA @ background)),),
        Model.RGB: background,
        Model.CMYK: (*(255 - black + value for value in background), black),
    }
    return (*own.get(inks.model, ()), *[255] * len(inks.spots))


def blank(background: tuple[int, ...], inks: Inks) -> np.ndarray:
    """Returns the background as a page stores it, in which an ink counts up from paper."""
    lightness = np.array(ground(background, inks))
    first_ink = 0 if inks.are_plates else inks.model.channels
    return np.concatenate([lightness[:first_ink], 255 - lightness[first_ink:]])
