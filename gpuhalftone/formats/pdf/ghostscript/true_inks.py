"""Readies a page for Ghostscript, so that its inks reach the plates as they are given."""

import pikepdf
from pikepdf import Array, Dictionary, Name, Object, Stream

from gpuhalftone.formats.pdf.inspect.contents import (
    Content,
    Missing,
    dictionary,
    family,
    icc_channels,
    walk,
)
from gpuhalftone.formats.pdf.inspect.spaces import is_rgb
from gpuhalftone.formats.pdf.rewrite.editing import replace_spaces
from gpuhalftone.formats.pdf.rewrite.greys import put_greys_on_black


def keep_inks(pdf: pikepdf.Pdf, blends_in_rgb: bool) -> None:
    """Rewrites the page so that its CMYK values pass through unchanged, and its greys go on
    black. Its groups blend in inks, unless they are to keep their RGB.
    """
    items = [item for item in walk(pdf.pages[0].obj) if not isinstance(item, Missing)]
    for item in items:
        replace_spaces(item, _device_space)
        if isinstance(item, Content):
            put_greys_on_black(pdf, item)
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
            and not (blends_in_rgb and is_rgb(group.CS))
        ):
            del group["/CS"]


def _device_space(space: Object) -> Object | None:
    if icc_channels(space) == 1 or family(space) == Name.CalGray:
        return Name.DeviceGray
    return Name.DeviceCMYK if icc_channels(space) == 4 else None


def _grey_table(space: Object) -> None:
    """Makes a table of greys DeviceGray.

    A picture of indexed greys, as a barcode often is, goes on black too.
    """
    if family(space) == Name.Indexed and len(space) == 4 and is_rgb(space[1]):
        table = space[3].read_bytes() if isinstance(space[3], Stream) else bytes(space[3])
        if table[::3] == table[1::3] == table[2::3]:
            space[1], space[3] = Name.DeviceGray, pikepdf.String(table[::3])
