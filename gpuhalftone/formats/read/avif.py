"""AVIF, by Pillow, or by libvips where Pillow's stricter decoder refuses it or ignores its crop."""

import operator
import struct
from dataclasses import replace
from functools import partial

from gpuhalftone.colour.inks import GREY, RGB
from gpuhalftone.errors import ContentError
from gpuhalftone.formats.read import Opener, by_pillow
from gpuhalftone.formats.read.avif_boxes import Description
from gpuhalftone.formats.read.by_vips import Decoder
from gpuhalftone.formats.read.stored import Stored
from gpuhalftone.formats.read.video_colour import in_srgb
from gpuhalftone.operations.preparing import Area
from gpuhalftone.pages.cutting import cropped
from gpuhalftone.pages.page import Page, Strips


def pages(path: Stored, kind: str) -> list[Opener]:
    described = Description(path)
    try:
        frames = by_pillow.pages(path, "Avif", described.with_sized_alpha())
    except ContentError as refusal:
        frames = [partial(_by_vips, path, refusal)]
    else:
        if len(frames) == 1:
            frames = [partial(_still, path, frames[0], described.own(b"clap"))]
    return [partial(_in_srgb, each, described.own(b"colr", b"nclx")) for each in frames]


def _in_srgb(open_page: Opener, code: bytes) -> Page:
    page = open_page()
    assert isinstance(page, Page)
    return page if page.profile or len(code) < 4 else in_srgb(page, code[1], code[3])


def _still(path: Stored, open_by_pillow: Opener, aperture: bytes) -> Page:
    page = open_by_pillow()
    assert isinstance(page, Page)
    try:
        other = _by_vips(path, None)
    except ContentError:
        return page
    if other.width * other.height != page.width * page.height:
        # libvips squeezes an alpha plane to the crop, where older writers left that plane whole.
        area = _clean_aperture(aperture, page) if page.alpha else None
        return cropped(page, area) if area else replace(other, dpi=page.dpi)

    def strips() -> Strips:
        try:
            yield from page.strips()  # which fails before its first strip, if it does
        except ContentError as refusal:
            if page.turn != other.turn or (page.inks, page.alpha) != (other.inks, other.alpha):
                raise
            yield from _by_vips(path, refusal).strips()

    return replace(page, strips=strips)


def _clean_aperture(aperture: bytes, page: Page) -> Area | None:
    """Returns the part that the file's `clap` box keeps: a size, and a shift from the centre."""
    numbers = struct.unpack(">8i", aperture) if len(aperture) == 32 else ()
    if not numbers or not all(numbers[1::2]):
        return None
    width, height, across, down = map(operator.truediv, numbers[::2], numbers[1::2])
    left = round((page.width - width) / 2 + across)
    top = round((page.height - height) / 2 + down)
    area = Area(left, top, left + round(width), top + round(height))
    fits = 0 <= left < area.right <= page.width and 0 <= top < area.bottom <= page.height
    return area if fits else None


def _by_vips(path: Stored, refusal: ContentError | None) -> Page:
    decoder = Decoder(path, "heif")

    def explained(error: ContentError) -> ContentError:
        cause = str(error).removeprefix("the HEIF data ").removeprefix("cannot be read whole: ")
        return ContentError(f"{refusal or 'the AVIF cannot be read'}, and libvips says: {cause}")

    def strips() -> Strips:
        try:
            yield from decoder.strips()
        except ContentError as error:
            raise explained(error) from None

    try:
        width, height, bands, profile = decoder.header(
            "width", "height", "bands", "icc-profile-data"
        )
    except ContentError as error:
        raise explained(error) from None
    return Page(
        width,
        height,
        None,
        RGB if bands > 2 else GREY,
        strips,
        alpha="straight" if bands in (2, 4) else None,
        profile=profile and bytes(profile),
        held_bytes=width * height * by_pillow.HELD_BYTES_A_PIXEL,
    )
