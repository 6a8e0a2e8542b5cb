"""TIFF: which directories are pages, and what their samples mean. Every TIFF comes this way."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from gpuhalftone.arrays import full_scale
from gpuhalftone.colour.inks import CMYK, GREY, RGB, Ink, ink_key
from gpuhalftone.engine.turning import Turn
from gpuhalftone.errors import ContentError
from gpuhalftone.formats.read import Opener
from gpuhalftone.formats.read.kinds import CAMERA_RAW
from gpuhalftone.formats.read.photoshop_channels import extra_channels
from gpuhalftone.formats.read.samples import lab_to_srgb, to_unsigned
from gpuhalftone.formats.read.stored import Stored
from gpuhalftone.formats.read.tiff_samples import Samples
from gpuhalftone.formats.tiff_tags import RATIONALS, Directories, Photometric, Tag, Tags
from gpuhalftone.pages.lengths import PER_INCH
from gpuhalftone.pages.page import Page, Resolution, Strips, tidy_resolution

PREVIEW, MASK = 0b001, 0b100
OLD_PREVIEW = 2
ALPHAS = {1: "premultiplied", 2: "straight"}
SENSOR_PHOTOMETRICS = (32803, 34892)
UNITS_IN_AN_INCH = {2: PER_INCH["in"], 3: PER_INCH["cm"]}
COLOURS = {
    Photometric.MIN_IS_WHITE: (GREY, 1),
    Photometric.MIN_IS_BLACK: (GREY, 1),
    Photometric.RGB: (RGB, 3),
    Photometric.PALETTE: (RGB, 1),
    Photometric.SEPARATED: (CMYK, 4),
    Photometric.YCBCR: (RGB, 3),
    Photometric.LAB: (RGB, 3),
    Photometric.ICC_LAB: (RGB, 3),
}
"""The page's colour, and the samples that give it."""


class _Channels(NamedTuple):
    """Which samples are which."""

    colour: list[int]
    spots: dict[int, Ink]
    inverted: list[int]
    """Spots that Photoshop stores as masks, with 0 for ink."""
    alpha: dict[int, str]


def pages(path: Stored, kind: str) -> list[Opener]:
    with path.open("rb") as file:
        directories = Directories(file)
        kinds = [(offset, _is_page(tags)) for offset, tags in _all(directories)]
    # A file of nothing but previews is still a picture.
    offsets = [offset for offset, is_page in kinds if is_page] or [
        offset for offset, _ in kinds[:1]
    ]
    if not offsets:
        raise ContentError("the file is corrupt: it has no TIFF directory")
    return [partial(_page, path, offset) for offset in offsets]


def _all(directories: Directories) -> Iterator[tuple[int, Tags]]:
    """Yields every directory of the file. A preview may have its full picture under it."""
    for offset in directories.offsets():
        yield offset, (tags := directories.tags(offset))
        if not _is_page(tags):
            yield from ((each, directories.tags(each)) for each in tags.all(Tag.SUB_DIRECTORIES))


def _is_page(tags: Tags) -> bool:
    if Tag.DNG_VERSION in tags or tags.one(Tag.PHOTOMETRIC) in SENSOR_PHOTOMETRICS:
        raise ContentError(f"this is {CAMERA_RAW}")
    is_aside = (
        tags.one(Tag.SUBFILE_TYPE) & (PREVIEW | MASK)
        or tags.one(Tag.OLD_SUBFILE_TYPE) == OLD_PREVIEW
    )
    return not is_aside and tags.one(Tag.PHOTOMETRIC) != Photometric.MASK


def _usual_photometric(samples: Samples) -> Photometric:
    """Guesses the kind of colour, for a file that does not say."""
    if samples.count > 2:
        return Photometric.RGB
    return Photometric.MIN_IS_BLACK if samples.bits > 1 else Photometric.MIN_IS_WHITE


def _page(path: Stored, offset: int) -> Page:
    with path.open("rb") as file:
        directories = Directories(file)
        tags = directories.tags(offset)
    samples = Samples(path, directories.flavour, directories.size, tags)
    if not (tags.one(Tag.WIDTH) and tags.one(Tag.HEIGHT) and samples.bits and samples.count):
        raise ContentError("the file is corrupt: a TIFF page has no size")
    photometric = tags.one(Tag.PHOTOMETRIC, _usual_photometric(samples))
    if samples.count == 1 and photometric in (Photometric.YCBCR, Photometric.SEPARATED):
        photometric = (
            Photometric.MIN_IS_BLACK
            if photometric == Photometric.YCBCR
            else Photometric.MIN_IS_WHITE
        )
    inks, count = COLOURS.get(photometric, (GREY, 0))  # type: ignore[call-overload]
    if not 0 < count <= samples.count:
        raise ContentError(
            f"its colour is of a rare kind (photometric {photometric}, with {samples.count} "
            "samples); save it as grey, RGB or CMYK"
        )
    channels = _channels(tags, samples.count, count, inks == CMYK)
    return Page(
        tags.one(Tag.WIDTH),
        tags.one(Tag.HEIGHT),
        _resolution(tags),
        inks.with_spots(channels.spots.values()),
        partial(_strips, samples, photometric, channels),
        alpha=next(iter(channels.alpha.values()), None),
        profile=tags.data(Tag.ICC_PROFILE) or None,
        turn=Turn.of_orientation(tags.one(Tag.ORIENTATION, 1)),
        held_bytes=samples.held_bytes,
        late_notes=samples.late_notes,
    )


def _channels(tags: Tags, samples: int, count: int, are_inks: bool) -> _Channels:
    declared = tags.all(Tag.EXTRA_SAMPLES)[: samples - count]
    kinds = dict(enumerate(declared, samples - len(declared)))
    if Tag.EXTRA_SAMPLES not in tags and samples == count + 1 and not are_inks:
        kinds = {count: 2}  # old writers left alpha undeclared
    alphas = [(at, ALPHAS[kind]) for at, kind in kinds.items() if kind in ALPHAS]
    names = [
        name.decode("utf-8", "replace") for name in tags.data(Tag.INK_NAMES).split(b"\0") if name
    ]
    colour = list(range(count))
    if are_inks and tags.one(Tag.INK_SET, 1) != 1 and names:
        keys = list(map(ink_key, names[:samples]))
        if not set("CMYK") <= set(keys):
            raise ContentError(f"its inks are {', '.join(names)}, which do not include CMYK")
        colour = [keys.index(ink) for ink in "CMYK"]

    # Some versions of Photoshop list transparency too, so the list is matched from its end.
    described = dict(
        zip(
            reversed(range(count, samples)),
            reversed(extra_channels(tags.data(Tag.PHOTOSHOP))),
            strict=False,
        )
    )
    spots: dict[int, Ink] = {}
    for at in range(samples):
        if at in colour or kinds.get(at) in ALPHAS:
            continue
        if spot := described.get(at):
            spots[at] = spot
        elif are_inks and at not in described:
            spots[at] = Ink(names[at] if at < len(names) else f"Spot {len(spots) + 1}")
    return _Channels(colour, spots, [at for at in spots if at in described], dict(alphas[:1]))


def _resolution(tags: Tags) -> Resolution | None:
    per_inch = UNITS_IN_AN_INCH.get(tags.one(Tag.RESOLUTION_UNIT, 2))
    if not per_inch or Tag.X_RESOLUTION not in tags:
        return None
    fields = tags[Tag.X_RESOLUTION], tags.get(Tag.Y_RESOLUTION, tags[Tag.X_RESOLUTION])
    return tidy_resolution(
        [
            per_inch * float(values[0]) / ((float(values[1]) or 1) if type in RATIONALS else 1)
            for type, values in fields
        ]
    )


def _strips(samples: Samples, photometric: int, channels: _Channels) -> Strips:
    wanted = [*channels.colour, *channels.spots, *channels.alpha]
    count = len(channels.colour)

    def chosen() -> Strips:
        is_all = wanted == list(range(samples.count))
        return (strip if is_all else strip[..., wanted] for strip in samples.strips())

    is_lab = photometric in (Photometric.LAB, Photometric.ICC_LAB)
    if is_lab and samples.bits not in (8, 16):
        raise ContentError(f"it is Lab of {samples.bits} bits; save it in 8 or 16")
    raw = (strip.view(f"u{strip.itemsize}") for strip in chosen())
    for strip in raw if is_lab else to_unsigned(chosen, samples.dtype):
        if channels.inverted:
            strip = strip ^ np.array(
                [full_scale(strip) * (at in channels.inverted) for at in wanted], strip.dtype
            )
        colour, rest = strip[..., :count], strip[..., count:]
        if photometric == Photometric.MIN_IS_WHITE:
            colour = (
                rest[..., -1:] - np.minimum(colour, rest[..., -1:])
                if "premultiplied" in channels.alpha.values()
                else ~colour
            )
        elif photometric == Photometric.PALETTE:
            colour = _looked_up(colour[..., 0], samples)
        elif is_lab:
            colour = _from_lab(colour, signed=photometric == Photometric.LAB)
        else:
            yield strip
            continue
        yield np.dstack([colour, rest]) if rest.size else colour


def _looked_up(indices: np.ndarray, samples: Samples) -> np.ndarray:
    table: np.ndarray = np.array(samples.tags.all(Tag.COLOUR_MAP), np.uint16)
    if len(table) < 3 * 2**samples.bits:
        raise ContentError("the file is corrupt: its colour map is short")
    table = table.reshape(3, -1).T
    if table.max() < 256:  # some writers store 8 bits
        table = table * np.uint16(257)
    if indices.dtype == np.uint8:
        table = table >> 8
    steps = np.rint(np.linspace(0, 2**samples.bits - 1, full_scale(indices) + 1)).astype(int)
    return np.asarray(table[steps].astype(indices.dtype)[indices])


def _from_lab(lab: np.ndarray, signed: bool) -> np.ndarray:
    full, unit = full_scale(lab), 256 ** (lab.itemsize - 1)
    opponents = (
        lab[..., 1:].view(f"i{lab.itemsize}") / unit if signed else lab[..., 1:] / unit - 128
    )
    srgb = lab_to_srgb(lab[..., 0] * (100 / full), opponents)
    return np.asarray(srgb.astype(lab.dtype) * (full // 255))
