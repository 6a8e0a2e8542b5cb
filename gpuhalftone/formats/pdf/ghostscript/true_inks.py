"""Readies a page for Ghostscript, so that its inks reach the plates as they are given."""

import pikepdf
from pikepdf import Array, Dictionary, Name, Object, Stream, Token

from gpuhalftone.formats.pdf.inspect.contents import (
    Content,
    Missing,
    dictionary,
    family,
    icc_channels,
    look_up,
    walk,
)
from gpuhalftone.formats.pdf.rewrite.editing import numbers, replace_spaces, rewrite

DEVICE_RGB = b"/DeviceRGB"


def keep_inks(pdf: pikepdf.Pdf) -> None:
    """Rewrites the page so that its CMYK values pass through unchanged, and its greys go on
    black.
    """
    items = [item for item in walk(pdf.pages[0].obj) if not isinstance(item, Missing)]
    for item in items:
        replace_spaces(item, _device_space)
        if isinstance(item, Content):
            rewrite(pdf, item, _GreysOnBlack(item.resources))
        elif isinstance(item, Array):
            _grey_table(item)
    masks = {
        item.G.objgen
        for item in items
        if isinstance(item, Dictionary) and isinstance(item.get("/G"), Stream)
    }
    for item in items:
        # Blending in RGB would send every ink through a profile and back.
        if (
            isinstance(item, Content)
            and item.owner.objgen not in masks
            and "/CS" in (group := dictionary(item.owner, "/Group"))
        ):
            del group["/CS"]


def _device_space(space: Object) -> Object | None:
    if icc_channels(space) == 1 or family(space) == Name.CalGray:
        return Name.DeviceGray
    return Name.DeviceCMYK if icc_channels(space) == 4 else None


def _is_rgb(space: Object | None) -> bool:
    return family(space) in (Name.DeviceRGB, Name.CalRGB) or icc_channels(space) == 3


def _grey_table(space: Object) -> None:
    """A picture of indexed greys, as a barcode often is, goes on black too."""
    if family(space) == Name.Indexed and len(space) == 4 and _is_rgb(space[1]):
        table = space[3].read_bytes() if isinstance(space[3], Stream) else bytes(space[3])
        if table[::3] == table[1::3] == table[2::3]:
            space[1], space[3] = Name.DeviceGray, pikepdf.String(table[::3])


class _GreysOnBlack:
    """Sets RGB greys as DeviceGray, and so has to set the RGB space again for the next colour."""

    def __init__(self, resources: Object) -> None:
        self._resources = resources
        self._rgb_spaces: list[dict[bool, bytes | None]] = [{}]
        """For each saved state, by whether it is for strokes: the RGB space that is set, if any."""

    def __call__(self, operator: bytes, operands: list[Token]) -> bytes | None:
        spaces, strokes, kind = self._rgb_spaces[-1], operator.isupper(), operator.lower()
        if operator == b"q":
            self._rgb_spaces.append(dict(spaces))
        elif operator == b"Q" and len(self._rgb_spaces) > 1:
            self._rgb_spaces.pop()
        elif kind in (b"g", b"k", b"rg"):
            spaces[strokes] = DEVICE_RGB if kind == b"rg" else None
        elif kind == b"cs" and operands:
            name = operands[-1].raw_value
            is_rgb = name == DEVICE_RGB or _is_rgb(look_up(self._resources, "/ColorSpace", name))
            spaces[strokes] = name if is_rgb else None
            black = b"0 G" if strokes else b"0 g"
            return black if is_rgb else None
        if (
            kind in (b"rg", b"sc", b"scn")
            and (space := spaces.get(strokes))
            and (rgb := numbers(operands, 3))
        ):
            if len(set(rgb)) == 1:
                return b"%.5f %s" % (rgb[0], b"G" if strokes else b"g")
            if kind != b"rg":
                values = b"%.5f %.5f %.5f" % tuple(rgb)
                return b" ".join([space, b"CS" if strokes else b"cs", values, operator])
        return None
