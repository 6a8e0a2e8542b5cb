"""Brings a page to plain grey, RGB or inks. Few pages need it, so it is done on the host."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from gpuhalftone.arrays import full_scale
from gpuhalftone.backends.choice import host_backend
from gpuhalftone.backends.protocol import Band
from gpuhalftone.colour import conversion, profiles
from gpuhalftone.colour.inks import CMYK, RGB, Ink, Inks
from gpuhalftone.colour.models import Model
from gpuhalftone.notes import FileNote
from gpuhalftone.pages.page import Page
from gpuhalftone.request import Request


def flattened(page: Page, request: Request, wanted: Inks) -> Page:
    """Lays the page on its background.

    It keeps spot inks only if they get plates, and CMYK only if that is wanted.
    """
    page = replace(page, profile=profiles.fitting(page.profile, page.inks.model))
    spots, is_tinted = page.inks.spots, len(set(request.background)) > 1
    if page.inks.model is Model.GREY and ((page.alpha and is_tinted) or spots or request.knockout):
        page = replace(_through(page, _grey_as_rgb), inks=RGB.with_spots(spots), profile=None)
    if page.alpha and page.inks == CMYK and (request.inks or request.knockout):
        page = replace(_through(page, partial(_inks_as_rgba, page.profile)), inks=RGB, profile=None)
    inverts_ground = request.invert and not request.makes_negative_film
    if page.alpha and inverts_ground and min(request.background) == 255:
        page = _through(page, partial(_watch_for_clear_ground, page.late_notes.append))
    if page.alpha and not (request.knockout and page.inks == RGB):
        page = replace(_through(page, partial(_on_paper, page, request.background)), alpha=None)
    if spots and request.spots != "plates":
        page = replace(
            _through(page, partial(_spots_mixed_in, page.inks)),
            inks=page.inks.with_spots(()),
            notes=(*page.notes, *_spot_notes(spots)),
        )
    elif spots and not page.inks.are_process:
        separated = _through(page, partial(_separated, page, request))
        page = replace(separated, inks=CMYK.with_spots(spots))
    needs_conversion = page.inks.are_process and not wanted.are_process
    if needs_conversion:
        converted = _through(page, partial(profiles.inks_as_rgb, page.profile))
        page = replace(converted, inks=RGB, profile=None)
    return page


def spots_converted(names: Sequence[str], remedy: str = "--spots plates") -> str:
    """Returns the warning that these spot inks get no plates of their own."""
    return FileNote(
        f"spot inks were made from process colours: {', '.join(names)}; {remedy} gives each a plate"
    )


def _spot_notes(spots: Sequence[Ink]) -> list[str]:
    known = [spot.name for spot in spots if spot.colour]
    left_out = [
        f"the channel {spot.name} has no colour, and was left out; --spots plates gives it a plate"
        for spot in spots
        if not spot.colour
    ]
    return [spots_converted(known), *left_out] if known else left_out


def _through(page: Page, function: Callable[[np.ndarray], np.ndarray]) -> Page:
    return replace(page, strips=lambda: map(function, page.strips()))


def _grey_as_rgb(strip: np.ndarray) -> np.ndarray:
    return strip[..., [0, 0, *range(strip.shape[2])]]


def _inks_as_rgba(profile: bytes | None, strip: np.ndarray) -> np.ndarray:
    alpha = strip[..., 4] // (full_scale(strip) // 255)
    return np.dstack([profiles.inks_as_rgb(profile, strip[..., :4].copy()), alpha.astype(np.uint8)])


def _watch_for_clear_ground(warn: Callable[[str], None], strip: np.ndarray) -> np.ndarray:
    if not strip[..., -1].all():
        warn("its transparent ground is inked by --invert; --background black leaves it bare")
    return strip


def _on_paper(page: Page, background: tuple[int, ...], strip: np.ndarray) -> np.ndarray:
    full, colours, alpha = full_scale(strip), strip[..., :-1], strip[..., -1:]
    if alpha.min() == full:
        return colours
    paper = conversion.blank(background, page.inks)
    opacity = alpha * np.float32(1 / full)
    total = colours * (1 if page.alpha == "premultiplied" else opacity)
    total = total + (1 - opacity) * (paper * full / 255).astype(np.float32)
    return np.asarray((total + 0.5).clip(0, full), strip.dtype)


def _spots_mixed_in(inks: Inks, strip: np.ndarray) -> np.ndarray:
    """Mixes spot inks into the page's own colours.

    Each spot ink overprints, and so takes its share of the light that is left.
    """
    count, full, is_inks = inks.model.channels, full_scale(strip), inks.are_process
    light = (~strip[..., :count] if is_inks else strip[..., :count]).astype(np.float32)
    for channel, spot in enumerate(inks.spots, count):
        if spot.colour and spot.cmyk:
            darkness = np.array(spot.cmyk) if is_inks else 1 - np.array(spot.colour)
            light *= 1 - strip[..., channel, None] * (darkness / full).astype(np.float32)
    mixed = (light + 0.5).astype(strip.dtype)
    return ~mixed if is_inks else mixed


def _separated(page: Page, request: Request, strip: np.ndarray) -> np.ndarray:
    table = conversion.from_rgb(page.profile, Model.CMYK, request.profile, None)[0]
    lightness = host_backend().run(table, Band(strip[..., :3].transpose(2, 0, 1)))
    return np.dstack([~lightness.transpose(1, 2, 0), strip[..., 3:]])
