"""Turns the colour spaces that renderers pass over into ICC ones, which they all honour."""

import functools

import numpy as np
import pikepdf
from pikepdf import Array, Name, Object

from gpuhalftone.colour import profiles
from gpuhalftone.colour.models import Model
from gpuhalftone.formats.pdf import ink_profile
from gpuhalftone.formats.pdf.inspect.contents import (
    Content,
    Missing,
    channels_of,
    contents_of,
    dictionary,
    family,
    icc_channels,
    walk,
)
from gpuhalftone.formats.pdf.inspect.spaces import (
    CALIBRATED,
    SRGB_PRIMARIES,
    calibration_of,
    is_like_srgb,
    profile_in,
)
from gpuhalftone.formats.pdf.rewrite.editing import (
    DEVICE_CHANNELS,
    name_device_space,
    replace_spaces,
)

BRADFORD = np.array(
    [[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]]
)
"""From XYZ to the responses in which one white is adapted to another."""
INK_GRID = 9


def apply_calibrations(pdf: pikepdf.Pdf, for_plates: bool) -> None:
    """Names the page's default spaces outright, and gives each CalGray and CalRGB a profile.

    On plates, grey and CMYK are amounts of ink, and are left as they are.
    """
    for device in ["RGB"] if for_plates else DEVICE_CHANNELS:
        for content in contents_of(pdf.pages[0].obj).values():
            _apply_default(pdf, content, device)
    items = [item for item in walk(pdf.pages[0].obj) if not isinstance(item, Missing)]
    for item in items:
        replace_spaces(item, functools.partial(_with_profile, pdf))
        if isinstance(item, Content):
            spaces = dictionary(item.resources, "/ColorSpace")
            for name in spaces.keys() & {f"/Default{device}" for device in DEVICE_CHANNELS}:
                del spaces[name]


def _apply_default(pdf: pikepdf.Pdf, content: Content, device: str) -> None:
    space = content.named.get(("/ColorSpace", f"/Default{device}".encode()))
    if space is None or is_like_srgb(space) or channels_of(space) != DEVICE_CHANNELS[device]:
        return

    def better(old: Object) -> Object | None:
        return space if old == Name(f"/Device{device}") else None

    name_device_space(pdf, content, device, space)
    for item in walk(content.owner):
        is_inside_default = isinstance(item, Array) and item == space
        if not (isinstance(item, Missing) or is_inside_default):
            replace_spaces(item, better)


def _with_profile(pdf: pikepdf.Pdf, space: Object) -> Object | None:
    if family(space) not in CALIBRATED or is_like_srgb(space):
        return None
    gammas, primaries, _ = calibration_of(space)
    gammas = [min(max(gamma, 0.1), 10) for gamma in gammas]
    adapted = _adapted_to_d50(primaries) if len(gammas) == 3 else []
    profile = pdf.make_stream(ink_profile.gamma_profile(gammas, adapted), N=len(gammas))
    return pdf.make_indirect(Array([Name.ICCBased, profile]))


def _adapted_to_d50(primaries: list[float]) -> list[list[float]]:
    """Returns the XYZ of each primary, under the white that profiles assume."""
    is_usable = len(primaries) == 9 and max(map(abs, primaries)) < 100
    responses = BRADFORD @ np.reshape(primaries if is_usable else SRGB_PRIMARIES, (3, 3)).T
    gains = BRADFORD @ ink_profile.D50 / np.maximum(responses.sum(axis=1), 0.01)
    return np.linalg.solve(BRADFORD, responses * gains[:, None]).T.tolist()  # type: ignore[no-any-return]


def apply_ink_profiles(pdf: pikepdf.Pdf) -> None:
    """Gives CMYK with a profile the colours that it would have in a picture file.

    Those are the profile's, but for black ink alone, which keeps its value.
    """
    made: dict[tuple[int, int], Object] = {}

    def better(space: Object) -> Object | None:
        if icc_channels(space) != 4 or "/Gpuhalftone" in space[1]:
            return None
        if space[1].objgen not in made:
            stream = pdf.make_stream(_with_true_black(profile_in(space)), N=4, Gpuhalftone=True)
            made[space[1].objgen] = pdf.make_indirect(Array([Name.ICCBased, stream]))
        return made[space[1].objgen]

    for item in [item for item in walk(pdf.pages[0].obj) if not isinstance(item, Missing)]:
        replace_spaces(item, better)


@functools.lru_cache(maxsize=4)
def _with_true_black(profile: bytes) -> bytes:
    from PIL import ImageCms

    inks = np.rint(np.array([ink_profile.grid(INK_GRID)]) * 255).astype(np.uint8)
    try:
        if profiles.fitting(profile, Model.CMYK):
            colours = profiles.inks_as_rgb(profile, inks).astype(int) * 257
            return ink_profile.profile_of(colours.ravel().tolist(), INK_GRID)
    except (OSError, ImageCms.PyCMSError):
        pass
    return ink_profile.profile()  # a profile that is damaged is passed over, as viewers do
