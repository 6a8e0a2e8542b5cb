"""The few operations that all methods reduce to. Each is a description; back ends carry it out."""

from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from gpuhalftone.operations.description import Description
from gpuhalftone.operations.filters import Filter
from gpuhalftone.options import SCHEDULES

Table = NDArray[np.int16]

ALIGNMENT = 64
"""Bands start on multiples of this many rows, so that every tiling falls as on the whole page."""


class Operation(Description):
    """A frozen description of one step, which each back end maps to its own code."""

    title: ClassVar[str]
    """What messages call it."""

    seeded: ClassVar[bool] = False
    """Whether planes with different seeds get different dots."""

    bytes_per_pixel: ClassVar[int] = 1
    """Working memory of the compiled back ends, for each pixel of a plane."""

    nanoseconds: ClassVar[float] = 1
    """Roughly what one core of `native` takes for a sample. It says if threads or a GPU pay."""

    rowwise: ClassVar[bool] = False
    """Whether each row is done on its own, so that a band of any height will do."""

    skips_solids: ClassVar[bool] = False
    """Whether paper and solid ink cost next to nothing."""

    serial: ClassVar[bool] = False
    """Whether it has too little to do at once for a GPU to gain."""

    def __repr__(self) -> str:
        return f"<{self.title}>"

    @property
    def context(self) -> int | None:
        """The rows above and below a band that can change its dots. None: the whole page can."""
        return 0


class WholeFrame(Operation):
    """An operation that needs the whole page at once, and so cannot work in bands."""

    @property
    def context(self) -> None:
        return None


class Screen(Operation):
    """A pixel is white where its tone exceeds a matrix that tiles the page."""

    title = "screening"
    nanoseconds = 0.04
    rowwise = True
    thresholds: Table  # planes x rows x columns


class Causal(Operation):
    """Error diffusion in raster order. A band hands its last errors on to the next."""

    nanoseconds = 1.2
    filter: Filter


class Weighted(Causal):
    """Causal error diffusion by a fixed filter."""

    title = "causal diffusion"


class Perturbed(Causal):
    """The four weights are a random number plus the 2x2 values of the mask at the pixel."""

    title = "mask-perturbed diffusion"
    seeded = True
    masks: Table  # planes x 4 x 4


class ByTables(Causal):
    """The weighted sum comes from tables that are indexed by the packed bits of the errors."""

    title = "table diffusion"
    nanoseconds = 18
    fields: NDArray[np.int32]  # rows of (source, shift, bits, entries if this ends a table)
    entries: Table  # every table, end to end
    pixel_mask: int  # the bits of the pixel that the tables account for


class TwoWay(WholeFrame):
    """Causal diffusion, plus the filter's mirror image over the errors of the pass before."""

    title = "forward and backward diffusion"
    nanoseconds = 30
    bytes_per_pixel = 4
    filter: Filter
    passes: int


class Serpentine(Operation):
    """Diffusion that turns round at the end of each row, with weights for each input level."""

    title = "serpentine diffusion"
    filter: Filter
    weights: Table  # 256 x taps


class VectorDiffusion(Operation):
    title = "vector diffusion"
    matrices: Table  # taps x receiving plane x sending plane
    filter: Filter


class DotDiffusion(WholeFrame):
    title = "dot diffusion"
    bytes_per_pixel = 7
    classes: Table  # a matrix for each plane, or fewer that they take in turn


class HilbertDiffusion(WholeFrame):
    title = "diffusion along a Hilbert curve"
    bytes_per_pixel = 3


class BudgetMed(WholeFrame):
    """Block MED with one budget of dots for the page."""

    title = "block MED with one budget"
    nanoseconds = 65
    skips_solids = True
    seeded = True
    bytes_per_pixel = 4


class QuotaMed(Operation):
    """Block MED with a quota of dots for each 8x8 cell."""

    title = "block MED with quotas"
    nanoseconds = 16
    skips_solids = True
    seeded = True
    bytes_per_pixel = 3
    noise: Table
    schedule: str = SCHEDULES[0]
    """How a GPU shares out the work. The dots do not depend on it."""
    most_lean: int = 192
    """Towards a checkerboard. With more, 50% is a perfect one, with blotches where it breaks."""
    rounds: int = 40

    @property
    def context(self) -> int:
        # Macroblocks move down or up by 4 rows in every second round, and closing adds a cell.
        return 2 * self.rounds + 16


class FrameMed(WholeFrame):
    title = "frame MED"
    serial = True
    bytes_per_pixel = 4
    random_ties: bool

    @property
    def seeded(self) -> bool:  # type: ignore[override]
        return self.random_ties


class WindowMed(WholeFrame):
    title = "MED over overlapping windows"
    seeded = True
    bytes_per_pixel = 33
    noise: Table
    both_colours: bool


class Sharpen(Operation):
    """Turns values into 16-bit values, not into dots."""

    title = "sharpening"
    bytes_per_pixel = 2
    amount: int  # in 64ths

    @classmethod
    def of(cls, strength: float) -> "Sharpen | None":
        return cls(amount) if (amount := round(strength * 64)) else None

    @property
    def context(self) -> int:
        return 1


def _reach_of_refinement(passes: int) -> int:
    """Returns how many rows away refinement can be felt.

    A change crosses two rows of 16x16 tiles in a pass.
    """
    return 32 * passes + 16


class Refine(Operation):
    """Swaps neighbouring dots wherever that lowers the error that `eye` sees."""

    title = "refinement"
    nanoseconds = 18
    skips_solids = True
    bytes_per_pixel = 3
    eye: Table
    passes: int
    swaps: int = 20
    """At most, for a tile in a pass. With more, the grid of tiles shows in mid-tones."""

    @property
    def context(self) -> int:
        return _reach_of_refinement(self.passes)


class PrinterRefine(Operation):
    """At each pixel in turn, makes the swap that most lowers the error of the dots as printed."""

    title = "refinement for a printer"
    nanoseconds = 25
    skips_solids = True
    bytes_per_pixel = 7
    tables: NDArray[np.uint8]  # for each plane, a pixel's lightness by its neighbourhood's code
    eye: NDArray[np.int32]  # one axis of a separable filter
    passes: int
    least_gain: int
    """A swap is weighed in full only if its linear term gains this, or twice this on a diagonal."""

    @property
    def context(self) -> int:
        return _reach_of_refinement(self.passes)


class Jitter(Operation):
    """Moves each value that is not solid up or down, by at least one grey level.

    Diffusion magnifies the difference, until equal plates have no pattern in common.
    """

    title = "jitter"
    rowwise = True
    ups: NDArray[np.bool_]  # a tile for each plane
    divisors: NDArray[np.uint8]
    """For each plane: a value moves by its distance from the nearer solid, divided by this."""


class JoinLevels(Operation):
    """Given values and packed dots, picks the level above each value at a dot, or the one below."""

    title = "joining levels"
    pairs: NDArray[np.uint16]  # by 16-bit value: the lower level, plus 256 times the upper
    even_levels: int = 0
    """How many levels there are, if they lie a whole number of 8-bit values apart."""

    def pairs_for(self, values: np.ndarray) -> NDArray[np.uint16]:
        return self.pairs if values.dtype == np.uint16 else self.pairs[::257].copy()


class Unpack(Operation):
    """Packed dots to bytes of 0 and 255."""

    title = "unpacking"
    width: int


# The operations below take the running totals of a palette's shares, and give one plane of indices.


class PaletteScreen(Operation):
    """A pixel takes the first entry whose running total passes the threshold."""

    title = "screening to a palette"
    screen: Screen


class PaletteDiffusion(Operation):
    """Diffuses each entry's error. Of the entries with a share, a pixel takes the one owed most."""

    title = "diffusion to a palette"
    serial = True
    filter: Filter


class PaletteRefine(Operation):
    """At each pixel in turn, makes the swap or the change of entry that most lowers the error."""

    title = "refinement to a palette"
    bytes_per_pixel = 25
    nanoseconds = 150
    skips_solids = True
    colours: NDArray[np.int32]  # entries x channels
    eyes: NDArray[np.int32]  # for each channel, one axis of a separable filter
    passes: int
    coloured: int = 0
    """A bit for each entry that may not be moved to a grey pixel. See `portable/palette.h`."""

    @property
    def context(self) -> int:
        return _reach_of_refinement(self.passes)
