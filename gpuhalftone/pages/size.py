"""How large a page comes out, which way up, and where on its sheet."""

import math
from typing import NamedTuple

from gpuhalftone.errors import ImageError
from gpuhalftone.methods.preparing import Frame
from gpuhalftone.pages.page import Drawing, Resolution, Source
from gpuhalftone.pages.settings import Settings

DRAWING_DPI = (600.0, 600.0)
Pair = tuple[float, float]
"""Across and down."""


class Size(NamedTuple):
    width: int
    height: int
    dpi: Resolution | None


class Layout(NamedTuple):
    """Where a page lies on its sheet, and how large and which way up it is there."""

    degrees: int
    exact: Pair
    """The turned page's size in pixels, before it is rounded."""
    window: tuple[int, int]
    """The room for it, inside the margins."""
    corner: tuple[int, int]
    """Of the window."""
    sheet: Size

    @property
    def scaled(self) -> tuple[int, int]:
        return _whole(self.exact[0]), _whole(self.exact[1])

    def frames(self, ground: tuple[int, ...]) -> list[Frame]:
        """What centres the page in its window, and the window on the sheet."""
        (width, height), frames = self.window, []
        if self.scaled != self.window:
            left, top = (width - self.scaled[0]) // 2, (height - self.scaled[1]) // 2
            frames.append(Frame(width, height, left, top, ground))
        if self.window != self.sheet[:2]:
            frames.append(Frame(self.sheet.width, self.sheet.height, *self.corner, ground))
        return frames


def _whole(pixels: float) -> int:
    return max(1, math.floor(pixels + 0.5))


def lay_out(source: Source, settings: Settings) -> Layout:
    """Applies the options of size to one page."""
    if settings.rotate != "auto":
        return _layout(source, settings, int(settings.rotate))
    fills = {degrees: min(_scales(source, settings, degrees)) for degrees in (0, 90)}
    return _layout(source, settings, 90 if fills[90] > fills[0] * 1.001 else 0)


def _natural_size(
    source: Source, settings: Settings, degrees: int
) -> tuple[Pair, Resolution | None]:
    """With no width or height, a page whose size on paper is known keeps it."""
    sideways = degrees in (90, 270)
    if isinstance(source, Drawing):
        size = source.inches[::-1] if sideways else source.inches
        dpi = settings.dpi or DRAWING_DPI
        return (size[0] * dpi[0], size[1] * dpi[1]), dpi
    order = -1 if sideways != source.turn.transposed else 1
    width, height = (source.width, source.height)[::order]
    if not source.dpi:
        aspect = settings.dpi[1] / settings.dpi[0] if settings.dpi else 1
        return (width, height * aspect), settings.dpi
    own = source.dpi[::order][0], source.dpi[::order][1]
    dpi = settings.dpi or own
    return (width / own[0] * dpi[0], height / own[1] * dpi[1]), dpi


def _margins(settings: Settings, dpi: Resolution | None) -> list[tuple[int, int]]:
    """Before and after the page, across and then down."""
    margin, (across, down) = settings.margin, dpi or (None, None)
    return [
        (round(margin.left.pixels(across)), round(margin.right.pixels(across))),
        (round(margin.top.pixels(down)), round(margin.bottom.pixels(down))),
    ]


def _scales(source: Source, settings: Settings, degrees: int) -> list[float]:
    """What would fill the width, and the height, where they are given."""
    natural, dpi = _natural_size(source, settings, degrees)
    scales = [
        (length.pixels(dpi[axis] if dpi else None) - sum(_margins(settings, dpi)[axis]))
        / natural[axis]
        for axis, length in enumerate((settings.width, settings.height))
        if length
    ]
    if min(scales, default=1) <= 0:
        raise ImageError("the margins leave no room for the page")
    return scales or [1.0]


def _layout(source: Source, settings: Settings, degrees: int) -> Layout:
    (width, height), dpi = _natural_size(source, settings, degrees)
    scales = _scales(source, settings, degrees)
    filled = width * scales[0], height * scales[-1]
    scale = max(scales) if settings.fit == "cover" else min(scales)
    exact = filled if settings.fit == "stretch" else (width * scale, height * scale)
    columns, rows = map(_whole, exact if settings.fit == "contain" else filled)
    (left, right), (top, bottom) = _margins(settings, dpi)
    sheet = Size(left + columns + right, top + rows + bottom, dpi)
    return Layout(degrees, exact, (columns, rows), (left, top), sheet)
