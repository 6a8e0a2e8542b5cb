"""Photoshop's PSD and PSB, parsed and decoded by psd-tools."""

import io
import logging
import struct
import sys
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from psd_tools import PSDImage
from psd_tools.constants import ColorMode, Resource, Tag
from psd_tools.psd import PSD

from gpuhalftone.arrays import full_scale
from gpuhalftone.colour.inks import CMYK, GREY, PROCESS_INKS, RGB, Ink, ink_key
from gpuhalftone.colour.light import to_srgb
from gpuhalftone.errors import ContentError
from gpuhalftone.formats.read import Opener
from gpuhalftone.formats.read.by_pillow import WARNING_FILTERS
from gpuhalftone.formats.read.photoshop_channels import extra_channels
from gpuhalftone.formats.read.photoshop_rows import StoredRows
from gpuhalftone.formats.read.picture import in_strips
from gpuhalftone.formats.read.samples import lab_to_srgb
from gpuhalftone.formats.read.stored import Stored
from gpuhalftone.pages.page import Page, Resolution, Strips, strip_rows, tidy_resolution

MODES = {
    ColorMode.BITMAP: (GREY, 1),
    ColorMode.GRAYSCALE: (GREY, 1),
    ColorMode.DUOTONE: (GREY, 1),
    ColorMode.INDEXED: (RGB, 1),
    ColorMode.RGB: (RGB, 3),
    ColorMode.LAB: (RGB, 3),
    ColorMode.CMYK: (CMYK, 4),
    ColorMode.MULTICHANNEL: (CMYK, 0),
}
"""The page's colour, and how many channels hold it."""
TRANSPARENCY_TAGS = (
    Tag.SAVING_MERGED_TRANSPARENCY,
    Tag.SAVING_MERGED_TRANSPARENCY16,
    Tag.SAVING_MERGED_TRANSPARENCY32,
)
LONGEST_PSB_SIDE = 300_000
FAULTS = (OSError, ValueError, LookupError, AssertionError, EOFError, struct.error, zlib.error)
FIXED_POINT = 1 << 16

logging.getLogger("psd_tools").addHandler(logging.NullHandler())  # it tells of every unknown tag


@contextmanager
def _decoding() -> Iterator[None]:
    """Blames the file for what goes wrong in psd-tools. psd-tools only warns of a channel that it
    cannot decode, and makes it black.
    """
    with WARNING_FILTERS, warnings.catch_warnings():
        warnings.filterwarnings("error", message=".*decode failed")
        try:
            yield
        except (*FAULTS, UserWarning) as error:
            raise ContentError(f"the PSD data is truncated or corrupt ({error})") from error


@contextmanager
def _allowing(side: int) -> Iterator[None]:
    """Lifts psd-tools' limit for a PSD, which it holds a PSB to as well. We have our own limits."""
    limits = getattr(sys.modules.get("psd_tools.api.utils"), "__dict__", {})
    usual = limits.get("MAX_DIMENSION_PSD", side)
    if side <= usual:
        yield
        return
    limits["MAX_DIMENSION_PSD"] = LONGEST_PSB_SIDE
    try:
        yield
    finally:
        limits["MAX_DIMENSION_PSD"] = usual


def pages(path: Stored, kind: str) -> list[Opener]:
    with _decoding(), path.open("rb") as file:
        document = PSD.read(file)
    version = document.image_resources.get_data(Resource.VERSION_INFO)
    if version and not version.has_composite:
        return [partial(_page_of_layers, path, document)]
    return [_Flattened(document).page]


def _resolution(document: Any) -> Resolution | None:
    """Returns the file's resolution, which is stored in pixels an inch whichever unit is shown."""
    info = document.image_resources.get_data(Resource.RESOLUTION_INFO)
    return info and tidy_resolution((info.horizontal / FIXED_POINT, info.vertical / FIXED_POINT))


def _page_of_layers(path: Stored, document: Any) -> Page:
    remedy = 'save it with "Maximize compatibility"'

    width, height = document.header.width, document.header.height

    def strips() -> Strips:
        try:
            with _decoding(), _allowing(max(width, height)):
                layers = PSDImage.open(io.BytesIO(path.read_bytes()))
                picture = layers.composite(ignore_preview=True, alpha=0.0)
        except ImportError:
            raise ContentError(f"its layers' effects cannot be drawn; {remedy}") from None
        return in_strips(np.asarray(picture.convert("RGBA")))

    note = f"it has no flattened picture, and its layers may be put together wrongly; {remedy}"
    return Page(
        width,
        height,
        _resolution(document),
        RGB,
        strips,
        alpha="straight",
        held_bytes=width * height * 100,
        notes=(note,),
    )


class _Flattened:
    """The picture that Photoshop saves beside the layers. In every channel, 0 is the darkest."""

    def __init__(self, document: Any) -> None:
        self._document, self._header = document, document.header
        self._mode, channels = self._header.color_mode, self._header.channels
        self._inks, self._count = MODES[self._mode]
        if channels < self._count:
            raise ContentError(
                f"the PSD is corrupt: its colour needs more than {channels} channels"
            )
        # Transparency may be listed or not, so the list is matched from its end.
        listed = extra_channels(document.image_resources.tobytes()[4:])
        described = dict(zip(range(self._count, channels)[::-1], listed[::-1], strict=False))
        self._spots = {at: spot for at, spot in sorted(described.items()) if spot}
        self._process: dict[int, int] = {}
        if self._mode == ColorMode.MULTICHANNEL:
            self._sort_inks()
        has_room = channels > self._count > 0 and self._count not in self._spots
        self._has_alpha = has_room and self._saves_transparency()

    def _sort_inks(self) -> None:
        """Sorts a multichannel file's inks into process and spot.

        Unnamed ones are CMYK, in order.
        """
        for at in range(self._header.channels):
            spot = self._spots.get(at)
            ink = ink_key(spot.name) if spot else "CMYK"[at : at + 1]
            if ink in PROCESS_INKS:
                self._process[at] = "CMYK".index(ink)
                self._spots.pop(at, None)
            elif not spot:
                self._spots[at] = Ink(f"Spot {at + 1}")

    def _saves_transparency(self) -> bool:
        """Says whether the channel after the colour's is transparency, and not a selection."""
        layers = self._document.layer_and_mask_information
        is_tagged = any(tag in (layers.tagged_blocks or ()) for tag in TRANSPARENCY_TAGS)
        return is_tagged or bool(layers.layer_info and layers.layer_info.layer_count < 0)

    def page(self) -> Page:
        header = self._header
        page = Page(
            header.width,
            header.height,
            _resolution(self._document),
            self._inks.with_spots(self._spots.values()),
            self._strips,
            alpha="premultiplied" if self._has_alpha else None,
            held_bytes=header.width * header.height * header.channels * header.depth // 2,
        )
        if self._mode == ColorMode.DUOTONE:
            return replace(page, notes=("it is a duotone, and is read as its grey original",))
        if self._mode == ColorMode.LAB or header.depth == 32:
            return page
        return replace(page, profile=self._document.image_resources.get_data(Resource.ICC_PROFILE))

    def _strips(self) -> Strips:
        header = self._header
        with _decoding():
            stored = StoredRows(self._document)
        step = strip_rows(header.width * header.channels)
        for top in range(0, header.height, step):
            with _decoding():
                planes = stored.planes(top, min(top + step, header.height))
            yield self._pixels(self._samples(planes))

    def _samples(self, planes: np.ndarray) -> np.ndarray:
        """Returns rows x columns x channels, in 8 or 16 bits."""
        if self._header.depth == 1:
            planes = np.unpackbits(~planes, axis=2, count=self._header.width) * np.uint8(255)
        elif self._header.depth == 32:
            planes = np.nan_to_num(planes).clip(0, 1)
            planes[: self._count] = to_srgb(planes[: self._count])  # they are in linear light
            planes = np.rint(planes * 65535).astype(np.uint16)
        return planes.transpose(1, 2, 0).astype(planes.dtype.newbyteorder("="))

    def _pixels(self, samples: np.ndarray) -> np.ndarray:
        colour = self._colour(samples)
        parts = [colour, ~samples[..., list(self._spots)]]
        if self._has_alpha:
            alpha = samples[..., self._count, None]
            if self._inks != CMYK:
                parts[0] = np.maximum(colour, ~alpha) - ~alpha  # it was saved lying on white
            parts.append(alpha)
        return np.dstack(parts)

    def _colour(self, samples: np.ndarray) -> np.ndarray:
        own, full = samples[..., : self._count], full_scale(samples)
        if self._mode == ColorMode.INDEXED:
            table = np.frombuffer(self._document.color_mode_data.value.ljust(768), np.uint8)
            colours = table[:768].reshape(3, 256).T.copy()
            clear = self._document.image_resources.get_data(Resource.TRANSPARENCY_INDEX)
            if clear is not None and int(clear) < len(colours):
                colours[int(clear)] = 255
            return np.asarray(colours[own[..., 0]])
        if self._mode == ColorMode.LAB:
            srgb = lab_to_srgb(own[..., 0] * (100 / full), own[..., 1:] * (256 / (full + 1)) - 128)
            return np.asarray(srgb.astype(samples.dtype) * (full // 255))
        if self._mode == ColorMode.MULTICHANNEL:
            inks = np.zeros((*samples.shape[:2], 4), samples.dtype)
            inks[..., list(self._process.values())] = ~samples[..., list(self._process)]
            return inks
        return ~own if self._inks == CMYK else own
