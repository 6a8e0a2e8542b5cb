"""Draws the part of a page that is in view. What is reduced is reduced in linear light."""

import functools
import io
import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from PIL import Image

from gpuhalftone.colour.inks import GREY, Inks
from gpuhalftone.colour.light import to_srgb
from gpuhalftone.engine.parts import Preparing, Rows, dots_of_part, dots_of_values, reach_of
from gpuhalftone.engine.plan import Plan
from gpuhalftone.errors import OptionError
from gpuhalftone.methods.printers import Printer
from gpuhalftone.metrics.reducing import as_light, block_means, rows_at_a_time
from gpuhalftone.preview.rendering import Rendering
from gpuhalftone.proofs.plates import with_known_colours
from gpuhalftone.proofs.printing import Overprinted
from gpuhalftone.request import Request

Light = Callable[[np.ndarray], np.ndarray]
"""Takes planes with a spare row above and below, and returns the linear light of the others."""
PRINT, ORIGINAL = "print", "original"
LONGEST_SIDE = 8192
MOST_DRAFT_SAMPLES = 2_500_000
"""So many take the default method about 50 ms on two cores."""
MOST_SCREENED_SAMPLES = 40_000_000
GATHERED = 3
"""Block means are taken at so many times the view's size, or a screen would show as moire."""
BARE_CLOTH = (128, 128, 128)


class View(NamedTuple):
    """A rectangle of dots, and the size in pixels at which it is shown."""

    left: int
    top: int
    right: int
    bottom: int
    width: int
    height: int
    layer: str
    """`PRINT`, `ORIGINAL`, or the number of a plate."""
    is_draft: bool

    @classmethod
    def of(cls, query: Mapping[str, str]) -> "View":
        try:
            left, top, right, bottom, width, height = (int(query[name]) for name in cls._fields[:6])
        except (KeyError, ValueError):
            raise OptionError("a view needs its edges and its size") from None
        if not (
            0 < width <= min(right - left, LONGEST_SIDE)
            and 0 < height <= min(bottom - top, LONGEST_SIDE)
        ):
            raise OptionError("a view cannot have that size")
        return cls(
            left, top, right, bottom, width, height, query.get("layer", PRINT), "draft" in query
        )

    @property
    def rows(self) -> range:
        return range(self.top, self.bottom)

    @property
    def columns(self) -> range:
        return range(self.left, self.right)

    @property
    def is_reduced(self) -> bool:
        return (self.width, self.height) != (len(self.columns), len(self.rows))


class Picture(NamedTuple):
    png: bytes
    is_exact: bool
    """Whether it shows the dots that `convert` writes."""


def look(rendering: Rendering, view: View, keep_going: Callable[[], None]) -> Picture:
    """Draws a view. A draft is as good as can be had at once."""
    width, height, _ = rendering.page.size
    if min(view.left, view.top) < 0 or view.right > width or view.bottom > height:
        raise OptionError("the view lies outside the page")
    light = _light_of(rendering, view)
    tones = rendering.original if view.layer == ORIGINAL else rendering.tones
    if tones and view.is_draft and not _is_quick(rendering.plan, view):
        values = tones.sampled(_spread(view.rows, view.height), _spread(view.columns, view.width))
        if rendering.plan.mixing and view.layer != ORIGINAL:  # only dots can show a palette
            values = dots_of_values(rendering.plan, values)
        return Picture(_png(light(_rimmed(values, 1, 1))), is_exact=False)
    read, is_exact = _planes_in_view(rendering, tones, view)
    return Picture(_png(_reduced(read, light, view, keep_going)), is_exact)


def _is_quick(plan: Plan, view: View) -> bool:
    """Says whether the dots in view can be made at once. A screen's are made in whole rows."""
    planes, _, width = plan.shape
    if reach_of(plan) == 0 and not view.is_reduced:
        return planes * len(view.rows) * width < MOST_SCREENED_SAMPLES
    return planes * len(view.rows) * len(view.columns) < MOST_DRAFT_SAMPLES


def _planes_in_view(rendering: Rendering, tones: Preparing | None, view: View) -> tuple[Rows, bool]:
    """Returns what reads the view's columns by the page's rows, and whether those are exact."""
    plan, reach = rendering.plan, reach_of(rendering.plan)
    is_small = reach is not None and len(view.rows) + 2 * reach < plan.shape[1] / 2
    if tones and view.layer == ORIGINAL:
        return _in_columns(tones.rows, view.columns), True
    if not tones or rendering.is_whole or not (view.is_draft or is_small):
        return _in_columns(rendering.dots, view.columns), True
    is_exact = reach == 0 or not view.is_draft
    dots = dots_of_part(plan, tones.rows, view.rows, None if is_exact else view.columns)
    dots = dots[..., view.left : view.right] if is_exact else dots
    return lambda first, end: dots[:, first - view.top : end - view.top], is_exact


def _in_columns(read: Rows, columns: range) -> Rows:
    return lambda first, end: read(first, end)[..., columns.start : columns.stop]


def _spread(places: range, count: int) -> np.ndarray:
    return np.asarray(places.start + (2 * np.arange(count) + 1) * len(places) // (2 * count))


def _rimmed(planes: np.ndarray, above: int, below: int) -> np.ndarray:
    return np.pad(planes, ((0, 0), (above, below), (0, 0)), "edge") if above or below else planes


def _light_of(rendering: Rendering, view: View) -> Light:
    request, inks = rendering.request, rendering.page.inks
    if view.layer == ORIGINAL:
        return lambda planes: as_light(planes[:, 1:-1])
    if request.palette:
        colours = as_light(np.array(request.palette.measured, np.uint8).T)
        return lambda indices: colours[:, indices[0, 1:-1]]
    if request.knockout:
        cloth = np.array(request.stock or BARE_CLOTH, np.uint8)[:, None, None]
        return lambda planes: as_light(np.where(planes[3], planes[:3], cloth)[:, 1:-1])
    if view.layer != PRINT:
        if view.layer not in map(str, range(len(inks))):
            raise OptionError("the page has no such plate")
        light = _overprinted(GREY, request, None)
        return lambda planes: light(planes[[int(view.layer)]])
    # A printer's dot gain shows from a distance. Close to, the dots are those of the file.
    printer = request.printer if view.is_reduced and not view.is_draft else None
    printed = _overprinted(with_known_colours(inks, {})[0], request, printer)
    return (lambda planes: printed(~planes)) if request.makes_negative_film else printed


def _overprinted(inks: Inks, request: Request, printer: Printer | None) -> Light:
    if request.levels == 2:
        return Overprinted(inks, None, printer).light
    shades = Overprinted(inks, None, from_srgb=np.asarray).light  # as a viewer shows such a file
    return lambda planes: as_light((shades(planes) * 255 + 0.5).astype(np.uint8))


def _reduced(read: Rows, light: Light, view: View, keep_going: Callable[[], None]) -> np.ndarray:
    rows, columns = len(view.rows), len(view.columns)
    factor = max(1, math.floor(min(columns / view.width, rows / view.height) / GATHERED))
    step, parts = 4 * rows_at_a_time(factor), []
    for top in range(view.top, view.bottom, step):
        keep_going()
        first, end = max(top - 1, view.top), min(top + step + 1, view.bottom)
        planes = light(_rimmed(read(first, end), first == top, top + step >= view.bottom))
        parts.append(block_means(planes, factor) if factor > 1 else planes)
    gathered = np.concatenate(parts, axis=1, dtype=np.float32)
    if not view.is_reduced:
        return gathered
    size, box = (view.width, view.height), (0, 0, columns / factor, rows / factor)
    return np.array(
        [Image.fromarray(plane).resize(size, Image.Resampling.BICUBIC, box) for plane in gathered]
    )


@functools.cache
def _srgb_of_light() -> np.ndarray:
    return np.rint(to_srgb(np.linspace(0, 1, 65536)) * 255).astype(np.uint8)


def _png(light: np.ndarray) -> bytes:
    """Codes a picture as PNG. It is not compressed, since it does not leave this machine."""
    planes = [
        Image.fromarray(_srgb_of_light().take((plane * 65535 + 0.5).astype(np.int32), mode="clip"))
        for plane in light
    ]
    Image.merge("RGB" if len(planes) == 3 else "L", planes).save(
        file := io.BytesIO(), "PNG", compress_level=0
    )
    return file.getvalue()
