"""All the tone options, composed into one table for each plane."""

import functools
from dataclasses import replace

import numpy as np

from gpuhalftone.errors import ImageError
from gpuhalftone.methods.adjusting import with_contrast
from gpuhalftone.methods.light import Floats, to_linear
from gpuhalftone.methods.preparing import BLACK_PLANE, ToneTable
from gpuhalftone.pages.colour import grey_in_srgb
from gpuhalftone.pages.inks import ink_key
from gpuhalftone.pages.settings import Settings


def _ramp() -> Floats:
    return np.linspace(0, 1, 65536)


def _table(planes: list[Floats], keeps_depth: bool) -> ToneTable:
    return ToneTable(keeps_depth, np.rint(np.stack(planes) * 65535).astype(np.uint16))


@functools.lru_cache(maxsize=4)
def end_points(
    settings: Settings, planes: int, are_inks: bool, contrast: float = 1
) -> list[ToneTable]:
    """Stretches the black and white points to the ends."""
    black, white = settings.black_point / 255, settings.white_point / 255
    if (black, white, contrast) == (0, 1, 1):
        return []
    stretched = with_contrast(((_ramp() - black) / (white - black)).clip(0, 1), contrast)
    return [_table([1 - stretched[::-1] if are_inks else stretched] * planes, keeps_depth=True)]


@functools.lru_cache(maxsize=4)
def tone(
    settings: Settings,
    given: str,
    profile: bytes | None,
    color: str,
    inks: tuple[str, ...],
    contrast: float = 1,
) -> list[ToneTable]:
    """The table from what is `given`, which is "gray", "inks" or "lightness", to each ink's
    lightness.
    """
    if unused := (set(settings.curve) & set("CMYKRGB")) - set(inks):
        raise ImageError(f"there is a curve for {min(unused)}, and {color} output has no such ink")
    if settings.linear and color == "cmyk":
        raise ImageError(
            "linear works only on gray and rgb, since CMYK values are already areas of ink"
        )
    bends = bool(
        settings.linear or settings.gamma != 1 or settings.dot_gain or settings.curve or profile
    )
    spreads = given == "gray" and color != "gray"
    if not (bends or spreads or contrast != 1) and (given == "inks") == settings.invert:
        return []
    as_given = 1 - _ramp() if given == "inks" else _ramp()
    light = grey_in_srgb(profile) if profile else as_given
    planes = [_contrasted(light, ink, given, contrast) for ink in inks]
    if spreads and color == "cmyk":
        planes = [planes[at] if at == BLACK_PLANE else np.ones_like(light) for at in range(4)]
    if settings.invert:
        planes = [1 - plane for plane in planes]
    if bends:
        planes = [_bent(plane, ink, settings) for plane, ink in zip(planes, inks, strict=True)]
    only_inverts = not (bends or spreads) and contrast == 1
    return [replace(_table(planes, keeps_depth=not bends), inverts=only_inverts)]


def _contrasted(light: Floats, ink: str, given: str, contrast: float) -> Floats:
    """Applies the contrast to one ink.

    Less contrast makes paper grey, which takes black ink and no other.
    """
    if given == "inks" and ink != "K" and contrast < 1:
        return 1 - (1 - light) * contrast
    return with_contrast(light, contrast)


def _bent(given: Floats, ink: str, settings: Settings) -> Floats:
    light = to_linear(given).clip(0, 1) if settings.linear else given
    area = 1 - light ** (1 / settings.gamma)
    # This curve is its own mirror image: a press that prints 30% as 50% prints 50% as 70%.
    odds = (50 + settings.dot_gain) / (50 - settings.dot_gain)
    area = area / (area + odds * (1 - area))
    if curve := settings.curve.get(ink_key(ink), settings.curve.get("")):
        area = np.interp(area, *np.transpose(curve))
    return np.where((given == 0) | (given == 1), given, 1 - area)  # solids stay solid
