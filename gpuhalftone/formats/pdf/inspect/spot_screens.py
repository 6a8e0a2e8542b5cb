"""Gives each spot ink of a file one screen, so that it has the same angle on every page."""

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress

import pikepdf
from pikepdf import Array, Object

from gpuhalftone.colour.inks import SPOT_ANGLES
from gpuhalftone.errors import HalftoneError
from gpuhalftone.formats.pdf.inspect.contents import walk
from gpuhalftone.formats.pdf.inspect.survey import NOT_SPOTS, ink_name, inks_of


def spot_angles(pages: Iterable[Object]) -> dict[str, float]:
    """Returns an angle for each spot ink: the rarest among the inks that it shares a page with."""
    neighbours: dict[str, set[str]] = {}
    for spots in {_spots_of(page) for page in pages}:
        for spot in spots:
            neighbours.setdefault(spot, set()).update(spots)
    angles: dict[str, float] = {}
    for spot in sorted(neighbours):
        taken = Counter(angles.get(each) for each in neighbours[spot])
        angles[spot] = min(SPOT_ANGLES, key=taken.__getitem__)
    return angles


def _spots_of(page: Object) -> frozenset[str]:
    names: set[str] = set()
    # A damaged page is reported if it is drawn, and must not stop the others.
    with suppress(HalftoneError, pikepdf.PdfError, pikepdf.DataDecodingError):
        for item in walk(page):
            names.update(map(ink_name, inks_of(item)) if isinstance(item, Array) else ())
    return frozenset(names.difference(NOT_SPOTS))
