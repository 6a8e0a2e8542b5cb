"""Tells the colour spaces that need care from those which can be taken for plain grey or RGB."""

from contextlib import suppress

import pikepdf
from pikepdf import Array, Dictionary, Name, Object

from gpuhalftone.colour.light import TO_XYZ
from gpuhalftone.formats.pdf.inspect.contents import family, icc_channels, number_of, numbers_of
from gpuhalftone.formats.pdf.inspect.limits import check_decoded_size

CALIBRATED = (Name.CalGray, Name.CalRGB)
SRGB_PRIMARIES = tuple(TO_XYZ.T.ravel().tolist())
"""The XYZ of red, green and blue, as a CalRGB has them."""
SRGB_NAMES = (b"sRGB", "sRGB".encode("utf-16-be"))
OTHER_NAMES = (b"inear", "inear".encode("utf-16-be"), b"g10", "g10".encode("utf-16-be"))
"""A profile may have sRGB's primaries, and no gamma."""
LARGEST_PROFILE = 1 << 26


def is_rgb(space: object) -> bool:
    return family(space) in (Name.DeviceRGB, Name.CalRGB) or icc_channels(space) == 3


def calibration_of(space: Object) -> tuple[list[float], list[float], list[float]]:
    """Returns the gammas, the primaries and the white of a CalGray or CalRGB space."""
    given = space[1] if len(space) > 1 and isinstance(space[1], Dictionary) else Dictionary()
    white = numbers_of(given.get("/WhitePoint"))
    if family(space) == Name.CalGray:
        return [number_of(given.get("/Gamma")) or 1], [], white
    gammas, primaries = numbers_of(given.get("/Gamma")), numbers_of(given.get("/Matrix"))
    return gammas if len(gammas) == 3 else [1, 1, 1], primaries, white


def profile_in(space: Object) -> bytes:
    """Returns the profile of an ICC colour space, or nothing if it cannot be decoded."""
    check_decoded_size(space[1], LARGEST_PROFILE)
    with suppress(pikepdf.PdfError, pikepdf.DataDecodingError):
        return space[1].read_bytes()
    return b""


def is_like_srgb(space: object) -> bool:
    """Says whether a space is a device's, or gives its values the meaning that sRGB does."""
    if not isinstance(space, Array) or len(space) < 2:
        return True
    if family(space) in CALIBRATED:
        gammas, primaries, _ = calibration_of(space)
        errors = (abs(own - usual) for own, usual in zip(primaries, SRGB_PRIMARIES, strict=False))
        return all(2.15 < gamma < 2.3 for gamma in gammas) and max(errors, default=0) < 0.03
    if icc_channels(space) == 3:
        profile = profile_in(space)
        is_named = any(name in profile for name in SRGB_NAMES)
        return is_named and not any(name in profile for name in OTHER_NAMES)
    return False
