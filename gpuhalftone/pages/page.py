"""A page as the readers give it, before any of its pixels are decoded."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gpuhalftone.colour.inks import RGB, Ink, Inks
from gpuhalftone.colour.models import Model
from gpuhalftone.engine.turning import Turn
from gpuhalftone.operations.description import Description
from gpuhalftone.operations.halftoning import ALIGNMENT
from gpuhalftone.operations.preparing import Area

Resolution = tuple[float, float]
Strips = Iterator[np.ndarray]
"""Rows x columns x channels of uint8 or uint16, from the top down."""

STRIP_SAMPLES = 1 << 22
QUICK_STRIP_SAMPLES = 1 << 20
"""Small strips reuse their memory, and fresh memory costs more than decoding into it does."""
AS_STORED = Turn()


class Page(Description):
    """A page of pixels. Its channels are its inks, and then any alpha.

    Grey and RGB count up from black. CMYK and spot inks count up from paper.
    """

    width: int
    height: int
    dpi: Resolution | None
    inks: Inks
    strips: Callable[[], Strips]
    alpha: str | None = None  # "straight" or "premultiplied"
    profile: bytes | None = None
    turn: Turn = AS_STORED
    """What makes it upright."""
    held_bytes: int = 0
    """The memory that its decoder takes, if it cannot stream."""
    press: Path | None = None
    """The profile that its RGB is to be separated by, unless the user gives one."""
    photo_areas: tuple[Area, ...] | None = None
    """Where its photographs lie, if that is known. Any exact grey elsewhere is text or line art."""
    has_soft_edges: bool = False
    """Whether it was to be drawn with hard edges, and some could not be."""
    is_made_ahead: bool = False
    """Whether other processes make its strips before they are asked for."""
    is_lossy: bool = False
    """Whether compression may have disturbed its flat colours."""
    ticket: Mapping[str, Any] = field(default_factory=dict)
    """What its raster header asks of the printer, such as duplex and the type of media."""
    notes: tuple[str, ...] = ()
    """What the user should be warned of."""
    late_notes: list[str] = field(default_factory=list)
    """Gains the warnings that come to light only while its strips are read."""


class Part(NamedTuple):
    """A rectangle, in fractions of an upright page's width and height."""

    left: float = 0
    top: float = 0
    right: float = 1
    bottom: float = 1

    def of(self, outer: "Part") -> "Part":
        """Returns this part of a page that is itself a part."""
        width, height = outer.right - outer.left, outer.bottom - outer.top
        return Part(
            outer.left + self.left * width,
            outer.top + self.top * height,
            outer.left + self.right * width,
            outer.top + self.bottom * height,
        )

    def within(self, outer: "Part") -> "Part":
        """Returns what lies in `outer` of this part, in fractions of that."""
        starts, ends = np.tile(outer[:2], 2), np.tile(outer[2:], 2)
        return Part(*((self - starts) / (ends - starts)).clip(0, 1).tolist())

    def after(self, turn: Turn) -> "Part":
        """Returns where this part lies once the page is turned."""
        if turn.transposed:
            turn = turn._replace(upside_down=turn.mirrored, mirrored=turn.upside_down)
        return self.before(turn)

    def before(self, turn: Turn) -> "Part":
        """Returns where this part lay before the page was turned."""
        left, top, right, bottom = self
        if turn.mirrored:
            left, right = 1 - right, 1 - left
        if turn.upside_down:
            top, bottom = 1 - bottom, 1 - top
        return Part(top, left, bottom, right) if turn.transposed else Part(left, top, right, bottom)


WHOLE = Part()


class Canvas(NamedTuple):
    """What a drawing is drawn on. Its size and scale are those after the turn."""

    width: int
    height: int
    per_inch: Resolution
    degrees: int
    color: Model
    background: tuple[int, ...]
    smooth: bool
    spot_plates: bool
    profile: Path | None
    part: Part = WHOLE
    """Of the drawing, before the turn."""
    threads: int = 1
    prefers_tall_strips: bool = False
    """Whether the method works on so many rows at once that short strips must be joined."""

    def before_turn(self) -> "Canvas":
        """Returns the canvas for a drawing that is made upright, and whose pixels are turned
        afterwards.
        """
        if self.degrees % 180 == 0:
            return self._replace(degrees=0)
        across, down = self.per_inch
        return self._replace(
            width=self.height, height=self.width, per_inch=(down, across), degrees=0
        )


class OwnPixels(NamedTuple):
    """How to draw a page that is one picture, so as to get that picture's own pixels."""

    dpi: Resolution
    color: Model


class Drawing(Description):
    """A page of PDF or SVG, which has a size on paper and none in pixels."""

    inches: tuple[float, float]
    draw: Callable[[Canvas], Page]
    """May start on the pixels at once. Pages must be read in the order that they were drawn."""
    find_spots: Callable[[], tuple[Ink, ...]] = tuple
    """Those that can have plates."""
    find_own_pixels: Callable[[], OwnPixels | None] = lambda: None
    inks: Inks = RGB
    is_pdf: bool = False
    find_toned_share: Callable[[], float] = lambda: 1
    """Estimates how much of it is neither paper nor solid."""
    doubt_of_size: str | None = None
    """A warning for a user who does not give a size."""
    trim: Part = WHOLE
    """What is left of it when its bleed has been cut off."""


Source = Page | Drawing


def strip_rows(row_samples: int) -> int:
    """Returns how many rows a reader should give at a time."""
    quick = max(QUICK_STRIP_SAMPLES // row_samples, ALIGNMENT)
    rows = min(quick, STRIP_SAMPLES // row_samples)
    return rows // ALIGNMENT * ALIGNMENT or max(rows, 1)  # whole bands need no joining


def tidy_resolution(dpi: Any) -> Resolution | None:
    """Rounds a resolution to the one that was meant.

    Dots per metre cannot hold 600 dpi exactly. 1 dpi means that none is known.
    """
    if not dpi or not all(1 < float(each) < 1e6 for each in dpi):
        return None
    across, down = (
        float(round(each) if abs(each - round(each)) < 0.02 else each) for each in map(float, dpi)
    )
    return across, down
