"""What Photoshop's resources, in a TIFF or a PSD, say of its extra channels."""

import struct
from contextlib import suppress

import numpy as np

from gpuhalftone.colour.inks import Ink
from gpuhalftone.formats.read.samples import lab_to_srgb

# The resources that describe extra channels.
NAMES, UNICODE_NAMES = 1006, 1045
OLD_DISPLAY, DISPLAY = 1007, 1077
RGB, CMYK, LAB = 0, 2, 7
SPOT_KIND = 2
DISPLAY_ENTRY = struct.Struct(">H4HHB")  # colour space, colour, opacity and kind


def extra_channels(data: bytes) -> list[Ink | None]:
    """Lists the spot inks in a block of resources. None stands for a selection or transparency."""
    resources = _resources(data)
    entries, step = resources.get(DISPLAY, b"")[4:], DISPLAY_ENTRY.size
    if not entries:
        entries, step = resources.get(OLD_DISPLAY, b""), step + 1
    names, channels = _names(resources), list[Ink | None]()
    for at in range(len(entries) // step):
        space, *colour, _, kind = DISPLAY_ENTRY.unpack_from(entries, at * step)
        name = names[at] if at < len(names) else f"Spot {at + 1}"
        channels.append(
            _spot(name, space, np.array(colour, np.uint16)) if kind == SPOT_KIND else None
        )
    return channels


def _resources(data: bytes) -> dict[int, bytes]:
    resources, at = {}, 0
    with suppress(struct.error):
        while data[at : at + 4] == b"8BIM":
            number, name_length = struct.unpack_from(">HB", data, at + 4)
            at += 6 + (name_length + 2) // 2 * 2
            (size,) = struct.unpack_from(">I", data, at)
            resources[number] = data[at + 4 : at + 4 + size]
            at += 4 + size + size % 2
    return resources


def _names(resources: dict[int, bytes]) -> list[str]:
    wide = UNICODE_NAMES in resources
    data, names = resources.get(UNICODE_NAMES if wide else NAMES, b""), []
    counter, unit, encoding = (4, 2, "utf-16-be") if wide else (1, 1, "latin-1")
    while data:
        end = counter + unit * int.from_bytes(data[:counter], "big")
        names.append(data[counter:end].decode(encoding, "replace").rstrip("\0"))
        data = data[end:]
    return names


def _spot(name: str, space: int, colour: np.ndarray) -> Ink:
    if space == CMYK:
        light = colour / 65535  # 0 is solid ink
        return Ink(name, tuple(light[:3] * light[3]), tuple(1 - light))
    if space == LAB:
        rgb = lab_to_srgb(np.array(colour[0] / 100), colour[1:3].view(np.int16) / 100) / 255
    elif space == RGB:
        rgb = colour[:3] / 65535
    else:
        return Ink(name)  # from a maker's book, which is not in the file
    lightest = rgb.max()
    return Ink(name, tuple(rgb), (*((lightest - rgb) / (lightest or 1)), 1 - lightest))
