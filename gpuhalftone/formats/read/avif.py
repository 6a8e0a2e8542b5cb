"""AVIF, by Pillow, or by libvips where Pillow's stricter decoder refuses it or ignores its crop."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from gpuhalftone.errors import ContentError
from gpuhalftone.formats.read import Opener, by_pillow
from gpuhalftone.formats.read.by_vips import Decoder
from gpuhalftone.pages.page import Page, Strips


def pages(path: Path, kind: str) -> list[Opener]:
    try:
        frames = by_pillow.pages(path, "Avif")
    except ContentError as refusal:
        return [partial(_by_vips, path, refusal)]
    return frames if len(frames) > 1 else [partial(_still, path, frames[0])]


def _still(path: Path, open_by_pillow: Opener) -> Page:
    page = open_by_pillow()
    assert isinstance(page, Page)
    try:
        other = _by_vips(path, None)
    except ContentError:
        return page
    if other.width * other.height != page.width * page.height:
        return replace(other, dpi=page.dpi)

    def strips() -> Strips:
        try:
            yield from page.strips()  # which fails before its first strip, if it does
        except ContentError as refusal:
            if page.turn != other.turn or (page.color, page.alpha) != (other.color, other.alpha):
                raise
            yield from _by_vips(path, refusal).strips()

    return replace(page, strips=strips)


def _by_vips(path: Path, refusal: ContentError | None) -> Page:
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
        "rgb" if bands > 2 else "gray",
        strips,
        alpha="straight" if bands in (2, 4) else None,
        profile=profile and bytes(profile),
        held_bytes=width * height * by_pillow.HELD_BYTES_A_PIXEL,
    )
