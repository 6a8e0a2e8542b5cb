"""Where everything is on a wedge and on the page of patterns, in millimetres.

Drawing a page and finding it both go by this, so a change here needs a new signature.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

STEPS = (0, 1, 2, 3, *range(4, 40, 2), 40, 43, 46, *range(50, 91, 4), 93, 96, 98, 100)
"""In percent. They are closest where a printer's response bends most."""
COLUMNS, ROWS = 10, 4
MARGIN, FRAME, GAP = 4.0, 2.5, 2.5
PATCH_WIDTH, PATCH_HEIGHT, LABEL_HEIGHT = 12.0, 9.0, 3.5
KEY_HEIGHT = 5.0
CAPTION_HEIGHT = 5.0


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float

    def middle(self, part: float) -> "Box":
        edge = (1 - part) / 2
        return Box(
            self.left + self.width * edge,
            self.top + self.height * edge,
            self.width * part,
            self.height * part,
        )


class Patch(NamedTuple):
    ink: str
    percent: int
    box: Box


@dataclass(frozen=True)
class Framed:
    """A page that can be found in a scan. Places count from its frame's outer corner."""

    inks: str
    signature: ClassVar[tuple[bool, ...]]
    """A row of squares along the top, which shows what page it is and which way up."""

    @property
    def width(self) -> float:
        raise NotImplementedError

    @property
    def height(self) -> float:
        raise NotImplementedError

    def frame(self) -> list[Box]:
        across = [Box(0, top, self.width, FRAME) for top in (0, self.height - FRAME)]
        return across + [Box(left, 0, FRAME, self.height) for left in (0, self.width - FRAME)]

    def squares(self, count: int, top: float) -> list[Box]:
        side = (self.width - 2 * (FRAME + GAP)) / count
        return [Box(FRAME + GAP + place * side, top, side, KEY_HEIGHT) for place in range(count)]

    def key(self) -> Iterator[tuple[Box, bool]]:
        """Returns each square, and whether it is inked. The last few count the inks."""
        inked = (*self.signature, *(place < len(self.inks) for place in range(4)))
        return zip(self.squares(len(inked), FRAME + GAP), inked, strict=True)


class WedgeLayout(Framed):
    signature = (True, True, False, True, False, False, False, True, False, True, True, False)

    @property
    def width(self) -> float:
        return 2 * FRAME + GAP + COLUMNS * (PATCH_WIDTH + GAP)

    @property
    def height(self) -> float:
        return (
            2 * FRAME + 3 * GAP + KEY_HEIGHT + len(self.inks) * ROWS * (PATCH_HEIGHT + LABEL_HEIGHT)
        )

    def patches(self) -> Iterator[Patch]:
        for block, ink in enumerate(self.inks):
            for place, percent in enumerate(STEPS):
                row, column = divmod(block * len(STEPS) + place, COLUMNS)
                left = FRAME + GAP + column * (PATCH_WIDTH + GAP)
                top = FRAME + 2 * GAP + KEY_HEIGHT + row * (PATCH_HEIGHT + LABEL_HEIGHT)
                yield Patch(ink, percent, Box(left, top, PATCH_WIDTH, PATCH_HEIGHT))


class PatternsLayout(Framed):
    """Under its key, a second row of squares gives the resolution that it was made for."""

    signature = (True, False, False, True, True, True, False, True, False, False, True, False)
    COLUMNS, ROWS, PITCH, SPACE = 18, 7, 10.0, 1.0
    DPI_BITS, CHECK_BITS = 17, 6

    @property
    def row_pitch(self) -> float:
        """Four inks must fit on Letter paper."""
        return 16.0 if len(self.inks) == 1 else 7.5

    @property
    def width(self) -> float:
        return 2 * (FRAME + GAP) + self.COLUMNS * self.PITCH - self.SPACE

    @property
    def height(self) -> float:
        patches = len(self.inks) * self.ROWS * self.row_pitch - self.SPACE
        return 2 * (FRAME + KEY_HEIGHT) + 4 * GAP + patches

    def boxes_of(self, ink: str) -> Iterator[Box]:
        for place in range(self.ROWS * self.COLUMNS):
            row, column = divmod(place, self.COLUMNS)
            row += self.inks.index(ink) * self.ROWS
            top = FRAME + 3 * GAP + 2 * KEY_HEIGHT + row * self.row_pitch
            size = self.PITCH - self.SPACE, self.row_pitch - self.SPACE
            yield Box(FRAME + GAP + column * self.PITCH, top, *size)

    def dpi_squares(self) -> list[Box]:
        return self.squares(2 * self.DPI_BITS + self.CHECK_BITS, FRAME + 2 * GAP + KEY_HEIGHT)

    def dpi_bits(self, dpi: tuple[float, float]) -> list[bool]:
        """Returns each resolution in tenths, lowest bit first, and then a checksum."""
        across, down = (round(each * 10) for each in dpi)
        number = across | down << self.DPI_BITS
        number |= (number % 61 + 1) << 2 * self.DPI_BITS
        return [bool(number >> at & 1) for at in range(2 * self.DPI_BITS + self.CHECK_BITS)]

    def dpi_of(self, bits: list[bool]) -> tuple[float, float] | None:
        """Reads the resolution from the squares' bits. Returns None if their checksum is wrong."""
        number, mask = sum(bit << at for at, bit in enumerate(bits)), (1 << self.DPI_BITS) - 1
        dpi = (number & mask) / 10, (number >> self.DPI_BITS & mask) / 10
        return dpi if min(dpi) and self.dpi_bits(dpi) == bits else None
