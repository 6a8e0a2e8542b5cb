"""Renames a page's spot inks Spot0, Spot1 and so on, so that no renderer meets a strange name."""

from collections.abc import Sequence

import pikepdf
from pikepdf import Array, Dictionary, Name, Object

from gpuhalftone.formats.pdf.inspect.contents import walk
from gpuhalftone.formats.pdf.inspect.survey import ink_name, inks_of


def spot_name(number: int) -> str:
    return f"Spot{number}"


def number_spots(pdf: pikepdf.Pdf, spots: Sequence[str]) -> None:
    for item in list(walk(pdf.pages[0].obj)):
        if isinstance(item, Array):
            _number_spots(item, spots)


def _number_spots(space: Object, spots: Sequence[str]) -> None:
    if inks := inks_of(space):
        names = [
            Name("/" + spot_name(spots.index(ink_name(ink)))) if ink_name(ink) in spots else ink
            for ink in inks
        ]
        if isinstance(space[1], Array):
            space[1] = Array(names)
            if len(space) > 4 and isinstance(space[4], Dictionary):
                del space[4]  # which lists the inks by their old names
        else:
            space[1] = names[0]
