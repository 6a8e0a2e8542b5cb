"""Brings a page to plain grey, RGB or inks. Few pages need it, so it is done on the host."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from gpuhalftone.arrays import full_scale
from gpuhalftone.backends.choice import host_backend
from gpuhalftone.backends.protocol import Band
from gpuhalftone.pages import colour, profiles
from gpuhalftone.pages.page import CHANNELS, Page, Spot
from gpuhalftone.pages.settings import Settings


def flattened(
    page: Page, settings: Settings, wanted: str, warn: Callable[[str], None] = lambda note: None
) -> Page:
    """The page laid on its background.

    It keeps spot inks only if they get plates, and CMYK only if that is wanted.
    """
    page = replace(page, profile=profiles.fitting(page.profile, page.color))
    tinted = len(set(settings.background)) > 1
    if page.color == "gray" and ((page.alpha and tinted) or page.spots):
        page = replace(_through(page, _grey_as_rgb), color="rgb", profile=None)
    if page.alpha and settings.invert and min(settings.background) == 255:
        page = _through(page, partial(_watch_for_clear_ground, warn))
    if page.alpha:
        page = replace(_through(page, partial(_on_paper, page, settings.background)), alpha=None)
    if page.spots and settings.spots != "plates":
        page = replace(
            _through(page, partial(_spots_mixed_in, page)),
            spots=(),
            notes=(*page.notes, *_spot_notes(page.spots)),
        )
    elif page.spots and page.color == "rgb":
        page = replace(_through(page, partial(_separated, page, settings)), color="cmyk")
    if page.color == "cmyk" != wanted:
        page = replace(
            _through(page, partial(profiles.inks_as_rgb, page.profile)), color="rgb", profile=None
        )
    return page


def spots_converted(names: Sequence[str], remedy: str = "--spots plates") -> str:
    """The warning that these spot inks get no plates of their own."""
    return (
        f"spot inks were made from process colours: {', '.join(names)}; {remedy} gives each a plate"
    )


def _spot_notes(spots: Sequence[Spot]) -> list[str]:
    known = [spot.name for spot in spots if spot.rgb]
    left_out = [
        f"the channel {spot.name} has no colour, and was left out; --spots plates gives it a plate"
        for spot in spots
        if not spot.rgb
    ]
    return [spots_converted(known), *left_out] if known else left_out


def _through(page: Page, function: Callable[[np.ndarray], np.ndarray]) -> Page:
    return replace(page, strips=lambda: map(function, page.strips()))


def _grey_as_rgb(strip: np.ndarray) -> np.ndarray:
    return strip[..., [0, 0, *range(strip.shape[2])]]


def _watch_for_clear_ground(warn: Callable[[str], None], strip: np.ndarray) -> np.ndarray:
    if not strip[..., -1].all():
        warn("its transparent ground is inked by --invert; --background black leaves it bare")
    return strip


def _on_paper(page: Page, background: tuple[int, ...], strip: np.ndarray) -> np.ndarray:
    full, colours, alpha = full_scale(strip), strip[..., :-1], strip[..., -1:]
    if alpha.min() == full:
        return colours
    paper = np.array(colour.ground(background, page.color, len(CHANNELS[page.color])))
    paper = np.pad(255 - paper if page.color == "cmyk" else paper, (0, len(page.spots)))
    opacity = alpha * np.float32(1 / full)
    total = colours * (1 if page.alpha == "premultiplied" else opacity)
    total = total + (1 - opacity) * (paper * full / 255).astype(np.float32)
    return np.asarray((total + 0.5).clip(0, full), strip.dtype)


def _spots_mixed_in(page: Page, strip: np.ndarray) -> np.ndarray:
    """Mixes spot inks into the page's own colours.

    Each spot ink overprints, and so takes its share of the light that is left.
    """
    count, full, is_inks = len(CHANNELS[page.color]), full_scale(strip), page.color == "cmyk"
    light = (~strip[..., :count] if is_inks else strip[..., :count]).astype(np.float32)
    for channel, spot in enumerate(page.spots, count):
        if spot.rgb and spot.cmyk:
            darkness = np.array(spot.cmyk) if is_inks else 1 - np.array(spot.rgb)
            light *= 1 - strip[..., channel, None] * (darkness / full).astype(np.float32)
    mixed = (light + 0.5).astype(strip.dtype)
    return ~mixed if is_inks else mixed


def _separated(page: Page, settings: Settings, strip: np.ndarray) -> np.ndarray:
    table = colour.from_rgb(page.profile, "cmyk", settings.profile, None)[0]
    lightness = host_backend().run(table, Band(strip[..., :3].transpose(2, 0, 1)))
    return np.dstack([~lightness.transpose(1, 2, 0), strip[..., 3:]])
