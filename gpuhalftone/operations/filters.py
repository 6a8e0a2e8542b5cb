"""A causal diffusion filter, which is read from text as a paper would draw it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpuhalftone.errors import OptionError
from gpuhalftone.operations.grids import text_rows
from gpuhalftone.operations.numbers import WEIGHT_BITS

REACH = 4
"""How far a filter may reach to each side, and down."""


class Tap(NamedTuple):
    """A pixel sends `weight` of its error `down` rows down and `right` columns right."""

    down: int
    right: int
    weight: float


@dataclass(frozen=True)
class Filter:
    """Where a pixel's error goes. Make one with `Filter.parse`."""

    taps: tuple[Tap, ...]

    def __post_init__(self) -> None:
        taps = tuple(sorted(Tap(*tap) for tap in self.taps))
        object.__setattr__(self, "taps", taps)
        if not taps or len({tap[:2] for tap in taps}) < len(taps):
            raise OptionError("a filter needs at least one weight, and only one for each place")
        if taps[0][:2] <= (0, 0):
            raise OptionError("a filter can send error only to pixels that come after the *")
        if max(max(tap.down, abs(tap.right)) for tap in taps) > REACH:
            raise OptionError(f"a filter may reach at most {REACH} pixels to each side and down")
        if not all(tap.weight > 0 for tap in taps) or sum(tap.weight for tap in taps) > 1 + 1e-9:
            raise OptionError("a filter's weights must be positive, and sum to at most its divisor")

    @classmethod
    def parse(cls, text: str, divisor: float | None = None) -> "Filter":
        """Read a filter such as `". * 7; 3 5 1"`.

        `*` is the pixel and `.` no weight. Rows end at a line break or a semicolon. Weights are
        divided by their sum, unless `divisor` or a closing `/ 8` says otherwise.

        Args:
            text: The filter, laid out as a paper would draw it.
            divisor: What to divide the weights by.

        Example:
            >>> dots = gh.halftone(grey, gh.Filter.parse(". * 4; 1 2 1"), serpentine=True)
        """
        grid, slash, written_divisor = text.partition("/")
        rows = text_rows(grid)
        if not rows or rows[0].count("*") != 1 or len({len(row) for row in rows}) > 1:
            raise OptionError("a filter needs rows of equal length, and one * in the first row")
        centre = rows[0].index("*")
        try:
            weights = {
                (down, column - centre): float(cell)
                for down, row in enumerate(rows)
                for column, cell in enumerate(row)
                if cell not in (".", "") and (down, column) != (0, centre) and float(cell) != 0
            }
            total = float(written_divisor) if slash else sum(weights.values())
        except ValueError as error:
            raise OptionError(f"a filter holds only numbers, dots and one *: {error}") from None
        total = total if divisor is None else divisor
        if not 0 < total < math.inf:
            raise OptionError("a filter needs positive weights and a positive divisor")
        return cls(tuple(Tap(*place, weight / total) for place, weight in weights.items()))

    @property
    def lag(self) -> int:
        """The fewest columns that a row can run behind the row above."""
        return max([1, *(-tap.right // tap.down + 1 for tap in self.taps if tap.down)])

    def rows(self) -> NDArray[np.int32]:
        """Returns (down, right, fixed-point weight) for each tap, as the kernels take them."""
        weights = to_fixed_point([tap.weight for tap in self.taps])
        return np.column_stack([[tap[:2] for tap in self.taps], weights]).astype(np.int32)


def to_fixed_point(weights: ArrayLike) -> NDArray[np.int16]:
    """Rounds the running totals along the last axis, so that the sum does not drift."""
    totals = np.floor(np.cumsum(weights, axis=-1) * 2**WEIGHT_BITS + 0.5)
    fixed: NDArray[np.float64] = np.diff(totals, axis=-1, prepend=0)
    return fixed.clip(max=2**WEIGHT_BITS - 1).astype(np.int16)


def to_filter(given: object) -> Filter:
    if isinstance(given, str):
        return Filter.parse(given)
    if not isinstance(given, Filter):
        raise OptionError(f"filter must be a Filter, or text such as '. * 7; 3 5 1', not {given!r}")
    return given
