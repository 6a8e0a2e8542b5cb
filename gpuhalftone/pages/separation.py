"""The operations that separate a page into a shop's own inks, and choke their underbase."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gpuhalftone.arrays import full_scale
from gpuhalftone.backends.choice import host_backend
from gpuhalftone.backends.protocol import Band
from gpuhalftone.colour.inks import RGB, Inks
from gpuhalftone.colour.own_inks import doubts_about
from gpuhalftone.engine.recipes import screens_of
from gpuhalftone.errors import ImageError
from gpuhalftone.operations.halftoning import Operation
from gpuhalftone.operations.preparing import Choke, ColourTable, ToneTable, colour_keys
from gpuhalftone.pages.lengths import Length
from gpuhalftone.pages.output_inks import output_inks
from gpuhalftone.pages.page import Page, Resolution
from gpuhalftone.pages.size import DRAWING_DPI
from gpuhalftone.request import Request

USUAL_CHOKE = Length(0.2, "mm")
LARGEST_CHOKE = 256
"""In pixels."""
JPEG_NOISE = 0.05
"""Coverage that is so near to none or to a solid is taken for that, in a lossy picture."""
MOST_RULED_PLATES = 4


def applied(operations: Sequence[Operation], values: np.ndarray) -> np.ndarray:
    """Runs operations that need no neighbours on a few pixels, here and now."""
    for operation in operations:
        values = host_backend().run(operation, Band(values))
    return values


def table_of(request: Request) -> ColourTable:
    """Returns the table that separates sRGB into the request's own inks."""
    from gpuhalftone.colour.separating.table import table_for

    return request.separation or table_for(output_inks(request, RGB))


def separating(
    page: Page, to_srgb: Sequence[Operation], request: Request, inks: Inks
) -> list[Operation]:
    """Returns the operations from a page's pixels to plates, of which `to_srgb` are the first."""
    table = table_of(request)
    stock = np.rint(np.multiply(inks.stock, 255)).astype(np.uint8)[:, None, None]
    if to_srgb and (len(page.inks) == 3 or (stock == stock[0]).all()):
        # Transparency has been laid on the stock's colour, and must stay bare whatever moves it.
        forms = stock[: len(page.inks)], stock[: len(page.inks)] * np.uint16(257)
        table = _also_bare(table, [applied(to_srgb, form) for form in forms])
    return [*to_srgb, table, *([_cleaning(len(inks))] if page.is_lossy else [])]


def _also_bare(table: ColourTable, colours: Sequence[np.ndarray]) -> ColourTable:
    wide = np.hstack([each[:, 0] * np.uint16(65535 // full_scale(each)) for each in colours])
    keys = np.unique(colour_keys(*wide))
    others = ~np.isin(table.exact_colours, keys)
    bare = np.full((len(keys), table.planes), 65535, np.uint16)
    return replace(
        table,
        exact_colours=np.concatenate([table.exact_colours[others], keys]),
        exact_values=np.vstack([table.exact_values[others], bare]),
    )


def _cleaning(planes: int) -> ToneTable:
    """Returns the table that clears the specks which compression leaves round flat colours."""
    near, far = JPEG_NOISE, 3 * JPEG_NOISE
    cleaned = np.interp(
        np.linspace(0, 1, 65536), [near, far, 1 - far, 1 - near], [0, far, 1 - far, 1]
    )
    return ToneTable(True, np.tile(np.rint(cleaned * 65535).astype(np.uint16), (planes, 1)))


def margin_ground(request: Request, inks: Inks) -> tuple[int, ...]:
    """Returns each plate's lightness for the background, which is none for the stock's colour."""
    if request.background == (request.stock or Request.background):
        return (255,) * len(inks)
    colour = np.array(request.background, np.uint8)[:, None, None]
    return tuple(applied([table_of(request)], colour).ravel().tolist())


def choking(request: Request, dpi: Resolution | None) -> list[Choke]:
    """Returns the choke of the underbase, if there is one."""
    across, down = ((request.choke or USUAL_CHOKE).pixels(each) for each in dpi or DRAWING_DPI)
    if not request.underbase or max(across, down) < 0.5:
        return []
    if max(across, down) > LARGEST_CHOKE:
        raise ImageError(f"a choke may be {LARGEST_CHOKE} pixels at most, and this is {across:.0f}")
    rows = (row / (down + 0.5) for row in range(int(down + 0.5) + 1))
    return [Choke(tuple(int((across + 0.5) * math.sqrt(1 - row**2)) for row in rows))]


def doubts(request: Request, inks: Inks, dpi: Resolution | None) -> Iterator[str]:
    """Yields warnings about own inks, their screens, and lengths that had to be guessed."""
    is_choked = request.underbase and (choke := request.choke or USUAL_CHOKE).value
    if not dpi and (request.marks or (is_choked and choke.unit != "px")):
        yield (
            f"it has no resolution, so the {'marks are' if request.marks else 'choke is'} sized "
            f"for {DRAWING_DPI[0]:g} dpi; give the film's own with --dpi"
        )
    if not request.inks:
        return
    yield from doubts_about(inks)
    lines = screens_of(request, inks, dpi)
    if lines and len({(each.lpi, each.angle % 90) for each in lines}) < len(inks):
        yield "plates share a screen, so dots fall on dots, and mixed colours will shift"
    elif len(lines) > MOST_RULED_PLATES:
        yield f"{len(lines)} ruled screens may show moire; green-noise has no ruling, so shows none"
