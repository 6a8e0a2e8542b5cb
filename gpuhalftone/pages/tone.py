"""All the tone options, composed into one table for each plane."""

import functools
from dataclasses import replace

import numpy as np

from gpuhalftone.colour.adjusting import with_contrast, with_highlights, with_shadows
from gpuhalftone.colour.conversion import grey_in_srgb
from gpuhalftone.colour.inks import BLACK, GREY, LETTERS, RGB, Inks
from gpuhalftone.colour.light import Floats, to_linear
from gpuhalftone.errors import ImageError
from gpuhalftone.operations.preparing import ToneTable
from gpuhalftone.request import Request


def _ramp() -> Floats:
    return np.linspace(0, 1, 65536)


def _table(planes: list[Floats], keeps_depth: bool) -> ToneTable:
    return ToneTable(keeps_depth, np.rint(np.stack(planes) * 65535).astype(np.uint16))


@functools.lru_cache(maxsize=4)
def end_points(
    request: Request, planes: int, are_inks: bool, contrast: float = 1
) -> list[ToneTable]:
    """Stretches the black and white points to the ends."""
    black, white = request.black_point / 255, request.white_point / 255
    if (black, white, contrast) == (0, 1, 1):
        return []
    stretched = with_contrast(((_ramp() - black) / (white - black)).clip(0, 1), contrast)
    return [_table([1 - stretched[::-1] if are_inks else stretched] * planes, keeps_depth=True)]


@functools.lru_cache(maxsize=4)
def tone(request: Request, page: Inks, grey_profile: bytes | None, inks: Inks) -> list[ToneTable]:
    """Returns the table that gives each ink's lightness, or none if nothing would change.

    `page` is what the page came in. RGB has been converted by now, and grey and inks have not.
    """
    unused = (set(request.curve) & set(LETTERS)) - set(inks.keys)
    if unused and not request.inks:
        raise ImageError(
            f"there is a curve for {min(unused)}, and {inks.model} output has no such ink"
        )
    if request.linear and inks.are_plates:
        raise ImageError(
            "linear works only on gray and rgb, since a plate's values are already areas of ink"
        )
    # A palette's table takes the contrast in, and a separation has had it first.
    has_had_contrast = request.palette_adjusts or (page == RGB and inks.are_plates)
    contrast = 1 if has_had_contrast else request.contrast
    bends = bool(request.linear or request.gamma != 1 or request.dot_gain or request.curve)
    bends |= bool(grey_profile or request.shadows or request.highlights)
    spreads = page == GREY and inks != GREY
    inverts = request.invert and not request.inks  # their film is inverted after the ink limit
    if not (bends or spreads or contrast != 1) and page.are_process == inverts:
        return []
    as_given = 1 - _ramp() if page.are_process else _ramp()
    light = grey_in_srgb(grey_profile) if grey_profile else as_given
    planes = [_contrasted(light, page.are_process and ink != BLACK, contrast) for ink in inks]
    if spreads and inks.are_process:
        paper = np.ones_like(light)
        planes = [plane if at == inks.black else paper for at, plane in enumerate(planes)]
    if inverts:
        planes = [1 - plane for plane in planes]
    if bends:
        planes = [_bent(plane, key, request) for plane, key in zip(planes, inks.keys, strict=True)]
    only_inverts = not (bends or spreads) and contrast == 1
    return [replace(_table(planes, keeps_depth=not bends), inverts=only_inverts)]


def negative(planes: int) -> ToneTable:
    return replace(_table([1 - _ramp()] * planes, keeps_depth=True), inverts=True)


def grey_as_rgb(profile: bytes | None) -> ToneTable:
    return _table([grey_in_srgb(profile) if profile else _ramp()] * 3, keeps_depth=True)


def _contrasted(light: Floats, is_coloured_ink: bool, contrast: float) -> Floats:
    """Applies the contrast to one ink.

    Less contrast makes paper grey, which takes black ink and no other.
    """
    if is_coloured_ink and contrast < 1:
        return 1 - (1 - light) * contrast
    return with_contrast(light, contrast)


def _bent(given: Floats, ink: str, request: Request) -> Floats:
    light = with_highlights(with_shadows(given, request.shadows), request.highlights)
    light = to_linear(light).clip(0, 1) if request.linear else light
    area = 1 - light ** (1 / request.gamma)
    # This curve is its own mirror image: a press that prints 30% as 50% prints 50% as 70%.
    odds = (50 + request.dot_gain) / (50 - request.dot_gain)
    area = area / (area + odds * (1 - area))
    if curve := request.curve.get(ink, request.curve.get("")):
        area = np.interp(area, *np.transpose(curve))
    return np.where((given == 0) | (given == 1), given, 1 - area)  # solids stay solid
