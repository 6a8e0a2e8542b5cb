"""The operations that prepare a page. Each turns values into values, and a back end carries it out.

`portable/preparing.h` has the same arithmetic for the compiled kernels.
"""

from collections.abc import Sequence
from dataclasses import field, replace
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from gpuhalftone.operations.halftoning import Operation, Screen

Levels = NDArray[np.uint16]
AnyResample = TypeVar("AnyResample", bound="Resample")

GRID_CELLS = 32
"""Along each side of a colour table."""
FRACTION_BITS = 12
"""Of a colour's place in its cell."""
TAP_BITS = 14
"""Resampling weights are fractions of 2**14."""
TAP_GROUP = 4
"""Taps come in multiples of this, with spare ones weighing nothing."""
K_OF_CMYK = 3
"""For the operations that separate RGB into process inks. Any other is told which is black."""


class Area(NamedTuple):
    """A rectangle of pixels, which ends before `right` and `bottom`."""

    left: int
    top: int
    right: int
    bottom: int

    def mirrored(self, page_width: int) -> "Area":
        return self._replace(left=page_width - self.right, right=page_width - self.left)


def grid_colours() -> NDArray[np.float64]:
    """Returns the RGB colour of each node of a colour table, from 0 to 1."""
    return np.indices((GRID_CELLS + 1,) * 3).reshape(3, -1).T / GRID_CELLS


def colour_keys(red: np.ndarray, green: np.ndarray, blue: np.ndarray) -> NDArray[np.int64]:
    """Returns one number for each 16-bit colour."""
    return np.asarray(red.astype(np.int64) << 32 | green.astype(np.int64) << 16 | blue)


class Lookup(Operation):
    """Tables are in 16 bits. With `keeps_depth`, 8-bit values still give 8-bit results."""

    rowwise = True
    keeps_depth: bool

    def result_type(self, values: np.ndarray) -> np.dtype:
        return values.dtype if self.keeps_depth else np.dtype(np.uint16)


class ColourTable(Lookup):
    """RGB to any number of planes, by tetrahedral interpolation between `grid_colours()`."""

    title = "colour table"
    nanoseconds = 2
    nodes: Levels  # nodes x planes
    exact_colours: NDArray[np.int64] = field(default_factory=lambda: np.zeros(0, np.int64))
    """The `colour_keys` of those that take `exact_values`, whatever the nodes say."""
    exact_values: Levels = field(default_factory=lambda: np.zeros((0, 1), np.uint16))
    greys_on_black: bool = False
    """Whether a pure grey leaves three planes white, and keeps its value in the fourth."""
    photo_areas: NDArray[np.int32] = field(default_factory=lambda: np.zeros((0, 4), np.int32))
    """A row for each `Area` of the page in which a grey goes by the table all the same."""

    @property
    def planes(self) -> int:
        return int(self.nodes.shape[1])


class ToneTable(Lookup):
    """A table for each plane of the result. A single plane of values feeds them all."""

    title = "tone table"
    nanoseconds = 0.3
    tables: Levels  # planes x 65536
    inverts: bool = False
    """Whether every table only inverts, which a back end can do more quickly without it."""
    even_levels: int = 0
    """Likewise, if the tables split 8-bit values between so many levels that are evenly spaced."""

    @classmethod
    def of_indices(cls, entries: np.ndarray) -> "ToneTable":
        """Gives each 8-bit index its row of `entries`, which are 8-bit too."""
        tables = np.zeros((entries.shape[1], 65536), np.uint16)
        tables[:, ::257][:, : len(entries)] = entries.T * 257
        return cls(keeps_depth=True, tables=tables)

    def tables_for(self, values: np.ndarray) -> Levels:
        """Returns the tables, with an entry for each value that the input can have, in the units of
        the result.
        """
        if values.dtype == np.uint16:
            return self.tables
        tables = self.tables[:, ::257].astype(np.int32)
        return np.asarray((tables + 128) // 257 if self.keeps_depth else tables, np.uint16)


class ScreenThrough(Operation):
    """Up to two tables and then a screen, as one step that gives packed dots.

    Its dots are those of the steps in turn. A back end offers it where it saves passes over memory.
    """

    title = "tables and screening"
    nanoseconds = 0.3
    rowwise = True
    colours: ColourTable | None
    tones: ToneTable | None
    screen: Screen

    @classmethod
    def of(cls, before: Sequence[Operation], screen: Screen) -> "ScreenThrough | None":
        """Takes in what it can of the last of the operations that come `before` a screen."""
        *_, second_last, last = None, None, *before
        tones = last if isinstance(last, ToneTable) else None
        first = second_last if tones else last
        colours = first if isinstance(first, ColourTable) and first.keeps_depth else None
        return cls(colours, tones, screen) if colours or tones else None

    @property
    def tables(self) -> int:
        return bool(self.colours) + bool(self.tones)

    @property
    def planes(self) -> int:
        return len(self.tones.tables) if self.tones else self.colours.planes if self.colours else 0


class FromFloats(Operation):
    """Turns floats that are already on a device into 16-bit values, as `arrays.to_values` would."""

    title = "values from floats"
    rowwise = True


class Luma(Operation):
    """RGB to grey by Rec. 601, as Pillow, netpbm and Ghostscript have it."""

    title = "luma"
    nanoseconds = 0.4
    rowwise = True
    WEIGHTS = (19595, 38470, 7471)  # of 2**16


class Resample(Operation):
    """Output i is the sum of the inputs from `first[i]` on, by row i of `weights`."""

    nanoseconds = 0.25
    first: NDArray[np.int32]
    weights: NDArray[np.int16]

    def part(self: AnyResample, start: int, stop: int) -> AnyResample:
        """Outputs `start` to `stop`, from inputs that begin with the first that they need."""
        first = self.first[start:stop]
        return replace(self, first=first - first[0], weights=self.weights[start:stop])


class ResampleAcross(Resample):
    title = "resampling across"
    rowwise = True


class ResampleDown(Resample):
    title = "resampling down"


class InkLimit(Operation):
    """Scales down every ink but black, where all of them add up to more than `percent`."""

    title = "ink limit"
    rowwise = True
    percent: float
    black: int
    """Its plane, or -1 if there is no black ink."""

    def limit(self, full_scale: int) -> int:
        return int(self.percent * full_scale / 100)


class TextOnBlack(Operation):
    """Given RGB and its separation, puts the greys round black-and-white edges on black alone."""

    title = "text on black"
    RADIUS = 3

    @property
    def context(self) -> int:
        return self.RADIUS


class Crisp(Operation):
    """Thresholds the values that have both black and white within `radius` pixels."""

    title = "crisp edges"
    radius: int
    finds_stems: bool = False
    """Whether it also hardens thin or grey strokes that have paper on both sides."""

    @property
    def context(self) -> int:
        return self.radius * (3 if self.finds_stems else 1)


class Choke(Operation):
    """Gives the first plane, an underbase, its least ink within a disc. Past the page is bare.

    It loses no more than twice the greatest ink over it, so that white on its own stays whole.
    """

    title = "choke"
    reaches: tuple[int, ...]
    """How far the disc goes to each side, in its middle row and in each row further from that."""

    @property
    def context(self) -> int:
        return len(self.reaches) - 1


class Stamp(NamedTuple):
    """A small picture that replaces a part of the sheet."""

    left: int
    top: int
    is_paper: NDArray[np.bool_]
    """Planes x rows x columns. A single plane serves them all."""


class Frame(Operation):
    """Puts the page's corner at (`left`, `top`) of a sheet, and cuts what falls outside."""

    title = "frame"
    width: int
    height: int
    left: int
    top: int
    ground: tuple[int, ...]  # of each plane, in 8 bits
    stamps: tuple[Stamp, ...] = ()
