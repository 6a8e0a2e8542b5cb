"""Brings each colour and picture to the output's own colour space, as a page is recorded.

Left to itself MuPDF would make four inks of RGB black, and a dark grey of black ink.
"""

import functools
import re
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

from pymupdf import mupdf

from gpuhalftone.colour.models import Model
from gpuhalftone.formats.pdf import ink_profile
from gpuhalftone.formats.pdf.mupdf import low_level as fz
from gpuhalftone.formats.pdf.mupdf.device_colours import DeviceColours, separating_filter

GRAY, RGB, CMYK = fz.device_gray(), fz.device_rgb(), fz.device_cmyk()
SPACES = {Model.GREY: GRAY, Model.RGB: RGB, Model.CMYK: CMYK}
BY_LENGTH = {model.channels: space for model, space in SPACES.items()}
CMYK_BASE = re.compile(r"\w+\((\d+,)?(DeviceCMYK|ICCBased\(CMYK)")
"""MuPDF shows what named inks are defined in only by their space's name."""
Colour = tuple[Any, Any]
"""A colour space, and a pointer to floats."""


def is_same(space: Any, other: Any) -> bool:
    return fz.address(space) == fz.address(other)


def _without_index(space: Any) -> Any:
    return fz.base_colorspace(space)


def _is_named(space: Any) -> bool:
    """Says whether it is made of inks with names: Separation or DeviceN."""
    return bool(fz.colorspace_is_device_n(_without_index(space)))


def paints_nothing(space: Any) -> bool:
    """Says whether a space's only colorant is None, which MuPDF would draw as an ink."""
    if not (space and _is_named(space)):
        return False
    named = _without_index(space)
    count = fz.colorspace_n(named)
    return all(fz.colorspace_colorant(named, at) == "None" for at in range(count))


@contextmanager
def _without_profiles() -> Iterator[None]:
    fz.disable_icc()
    try:
        yield
    finally:
        fz.enable_icc()


@functools.cache
def _look_of_inks() -> Any:
    data = mupdf.fz_new_buffer_from_copied_data(ink_profile.profile())
    return fz.new_icc_colorspace(fz.colorspace_type(CMYK), 0, "", fz.pointer(data))


class Colours:
    """Converts colours for one model of output."""

    def __init__(self, color: Model, separation: bytes = b"") -> None:
        self._color, self._separation = color, separation
        self._floats = mupdf.new_floats(4)
        self._device = DeviceColours(color, separation)

    def __del__(self) -> None:
        mupdf.delete_floats(self._floats)

    def is_ready(self, space: Any) -> bool:
        """Says whether MuPDF does the right thing with it unaided."""
        if is_same(space, GRAY):
            return True
        if self._color == Model.CMYK:
            return is_same(space, CMYK) or _is_named(space)
        return is_same(space, RGB)

    def solid(self, space: Any, values: Any, params: Any) -> Colour | None:
        """Returns the colour to record, or None if nothing is to be painted.

        The pointer that it gives is good until the next call.
        """
        if paints_nothing(space):
            return None
        if not fz.colorspace_is_cmyk(space):
            params.opm = 0  # which would spare the inks that our separation leaves at zero
        if self.is_ready(space):
            if _is_named(space):
                return space, values
            count = fz.colorspace_n(space)
            return self.given([mupdf.floats_getitem(values, at) for at in range(count)])
        if self._keeps_values(space):
            plain = self.plain_space(space)
            with _without_profiles():
                inks = fz.convert_color(space, values, plain, None, params)
            return self.given(inks[: fz.colorspace_n(plain)])
        return self.given(fz.convert_color(space, values, RGB, None, params)[:3])

    def given(self, values: Sequence[float]) -> Colour:
        """Returns the colour to record for a grey, an RGB or a CMYK one."""
        values = self._device.converted(values)
        for at, value in enumerate(values):
            mupdf.floats_setitem(self._floats, at, value)
        return BY_LENGTH[len(values)], self._floats

    def plain_space(self, space: Any) -> Any:
        """Returns the device space in which its colours are first found."""
        if not self._keeps_values(space):
            return RGB
        return GRAY if fz.colorspace_is_gray(_without_index(space)) else CMYK

    def keeping_values(self, space: Any) -> AbstractContextManager[None]:
        return _without_profiles() if self._keeps_values(space) else nullcontext()

    def _keeps_values(self, space: Any) -> bool:
        """Says whether its numbers are amounts of ink, which no profile may change."""
        base = _without_index(space)
        if self._color == Model.CMYK and fz.colorspace_is_gray(base):
            return True
        if fz.colorspace_is_cmyk(base):
            return self._color == Model.CMYK or is_same(base, CMYK)
        return _is_named(space) and self._stands_for_inks(base)

    def _stands_for_inks(self, named: Any) -> bool:
        """Says whether named inks are defined in CMYK, with no profile that is to be honoured."""
        found = CMYK_BASE.match(fz.colorspace_name(named))
        return bool(found and (self._color == Model.CMYK or found[2] == "DeviceCMYK"))

    def pixmap(self, pixmap: Any, params: Any, is_art: bool) -> Any:
        """Converts a picture to the page's colours.

        `is_art` says that a picture of greys is not a photograph, and so goes on black.
        """
        space = fz.pointer(pixmap).colorspace
        if not self.is_ready(space) and self._keeps_values(space):
            with _without_profiles():
                pixmap = _converted(pixmap, self.plain_space(space), params)
            if self._color != Model.CMYK:
                _relabel(pixmap, _look_of_inks())
                pixmap = _converted(pixmap, RGB, params)
        elif not self.is_ready(space):
            pixmap = pixmap if is_same(space, RGB) else _converted(pixmap, RGB, params)
            if self._color == Model.CMYK:
                pixmap = self._separated_pixmap(pixmap, params, is_art)
        if self._color == Model.GREY and not is_same(fz.pointer(pixmap).colorspace, GRAY):
            with _without_profiles():
                pixmap = _converted(pixmap, GRAY, params)
        return pixmap

    def _separate(self, picture: Any) -> Any:
        return picture.filter(separating_filter(self._separation))

    def _separated_pixmap(self, pixmap: Any, params: Any, is_art: bool) -> Any:
        from PIL import Image, ImageChops

        size, has_alpha = (pixmap.w(), pixmap.h()), pixmap.alpha()
        samples = mupdf.fz_pixmap_samples_memoryview(pixmap)
        picture = Image.frombytes("RGBa" if has_alpha else "RGB", size, samples)
        if is_art and len({band.tobytes() for band in picture.split()[:3]}) == 1:
            with _without_profiles():
                return _converted(pixmap, GRAY, params)
        result = mupdf.FzPixmap(fz.new_pixmap(CMYK, *size, None, has_alpha))
        samples = mupdf.fz_pixmap_samples_memoryview(result)
        if not has_alpha:
            samples[:] = self._separate(picture).tobytes()
            return result
        inks, alpha = self._separate(picture.convert("RGBA").convert("RGB")), picture.getchannel(3)
        for at, band in enumerate(
            [*(ImageChops.multiply(ink, alpha) for ink in inks.split()), alpha]
        ):
            samples[at::5] = band.tobytes()
        return result


def _converted(pixmap: Any, space: Any, params: Any) -> Any:
    return mupdf.FzPixmap(fz.convert_pixmap(fz.pointer(pixmap), space, None, None, params, 1))


def _relabel(pixmap: Any, space: Any) -> None:
    """Gives a pixmap another colour space. The pixmap must be ours alone."""
    fz.drop_colorspace(fz.pointer(pixmap).colorspace)
    fz.pointer(pixmap).colorspace = fz.keep_colorspace(space)
