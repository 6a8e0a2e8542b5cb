"""How large a page comes out, which way up, and where on its sheet."""

import math
from typing import NamedTuple

from gpuhalftone.errors import ImageError
from gpuhalftone.operations.preparing import Frame
from gpuhalftone.pages.lengths import NO_MARGINS
from gpuhalftone.pages.page import Drawing, Part, Resolution, Source
from gpuhalftone.request import Request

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

    @property
    def part_of_sheet(self) -> Part:
        """Where the page lies on its sheet, which it may overhang."""
        left, top = (
            corner + (room - side) // 2
            for corner, room, side in zip(self.corner, self.window, self.scaled, strict=True)
        )
        right, bottom, (width, height, _) = left + self.scaled[0], top + self.scaled[1], self.sheet
        return Part(left / width, top / height, right / width, bottom / height)

    def frames(self, ground: tuple[int, ...]) -> list[Frame]:
        """Returns what centres the page in its window, and the window on the sheet."""
        (width, height), frames = self.window, []
        if self.scaled != self.window:
            left, top = (width - self.scaled[0]) // 2, (height - self.scaled[1]) // 2
            frames.append(Frame(width, height, left, top, ground))
        if self.window != self.sheet[:2]:
            frames.append(Frame(self.sheet.width, self.sheet.height, *self.corner, ground))
        return frames


def _whole(pixels: float) -> int:
    return max(1, math.floor(pixels + 0.5))


def lay_out(source: Source, request: Request) -> Layout:
    """Applies the options of size to one page."""
    if request.rotate != "auto":
        return _layout(source, request, int(request.rotate))
    fills = {degrees: min(_scales(source, request, degrees)) for degrees in (0, 90)}
    return _layout(source, request, 90 if fills[90] > fills[0] * 1.001 else 0)


def _natural_size(source: Source, request: Request, degrees: int) -> tuple[Pair, Resolution | None]:
    """Returns the size of a page that was given none.

    With no width or height, a page whose size on paper is known keeps it.
    """
    sideways = degrees in (90, 270)
    if isinstance(source, Drawing):
        size = source.inches[::-1] if sideways else source.inches
        dpi = request.dpi or DRAWING_DPI
        return (size[0] * dpi[0], size[1] * dpi[1]), dpi
    order = -1 if sideways != source.turn.transposed else 1
    width, height = (source.width, source.height)[::order]
    if not source.dpi:
        aspect = request.dpi[1] / request.dpi[0] if request.dpi else 1
        return (width, height * aspect), request.dpi
    own = source.dpi[::order][0], source.dpi[::order][1]
    dpi = request.dpi or own
    return (width / own[0] * dpi[0], height / own[1] * dpi[1]), dpi


def _margins(request: Request, dpi: Resolution | None) -> list[tuple[int, int]]:
    """Returns the margins before and after the page, across and then down."""
    margin, (across, down) = request.margin or NO_MARGINS, dpi or (None, None)
    return [
        (round(margin.left.pixels(across)), round(margin.right.pixels(across))),
        (round(margin.top.pixels(down)), round(margin.bottom.pixels(down))),
    ]


def _scales(source: Source, request: Request, degrees: int) -> list[float]:
    """Returns what would fill the width, and the height, where they are given."""
    natural, dpi = _natural_size(source, request, degrees)
    scales = [
        (length.pixels(dpi[axis] if dpi else None) - sum(_margins(request, dpi)[axis]))
        / natural[axis]
        for axis, length in enumerate((request.width, request.height))
        if length
    ]
    if min(scales, default=1) <= 0:
        raise ImageError("the margins leave no room for the page")
    return scales or [1.0]


def _layout(source: Source, request: Request, degrees: int) -> Layout:
    (width, height), dpi = _natural_size(source, request, degrees)
    scales = _scales(source, request, degrees)
    filled = width * scales[0], height * scales[-1]
    scale = max(scales) if request.fit == "cover" else min(scales)
    exact = filled if request.fit == "stretch" else (width * scale, height * scale)
    columns, rows = map(_whole, exact if request.fit == "contain" else filled)
    (left, right), (top, bottom) = _margins(request, dpi)
    sheet = Size(left + columns + right, top + rows + bottom, dpi)
    return Layout(degrees, exact, (columns, rows), (left, top), sheet)
