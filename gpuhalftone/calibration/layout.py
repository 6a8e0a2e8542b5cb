"""Where everything is on a wedge, in millimetres. Drawing one and finding one both go by this."""

from collections.abc import Iterator
from typing import NamedTuple

STEPS = (0, 1, 2, 3, *range(4, 40, 2), 40, 43, 46, *range(50, 91, 4), 93, 96, 98, 100)
"""In percent. They are closest where a printer's response bends most."""
COLUMNS, ROWS = 10, 4
MARGIN, FRAME, GAP = 4.0, 2.5, 2.5
PATCH_WIDTH, PATCH_HEIGHT, LABEL_HEIGHT = 12.0, 9.0, 3.5
KEY = (True, True, False, True, False, False, False, True, False, True, True, False)
"""A row of squares along the top, which shows which way up the wedge is."""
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


class Layout(NamedTuple):
    """Places count from the frame's outer corner."""

    inks: str

    @property
    def width(self) -> float:
        return 2 * FRAME + GAP + COLUMNS * (PATCH_WIDTH + GAP)

    @property
    def height(self) -> float:
        return (
            2 * FRAME + 3 * GAP + KEY_HEIGHT + len(self.inks) * ROWS * (PATCH_HEIGHT + LABEL_HEIGHT)
        )

    def frame(self) -> list[Box]:
        across = [Box(0, top, self.width, FRAME) for top in (0, self.height - FRAME)]
        return across + [Box(left, 0, FRAME, self.height) for left in (0, self.width - FRAME)]

    def key(self) -> Iterator[tuple[Box, bool]]:
        """Each square, and whether it is inked. The last few count the inks."""
        squares = (*KEY, *(place < len(self.inks) for place in range(4)))
        side = (self.width - 2 * (FRAME + GAP)) / len(squares)
        for place, is_inked in enumerate(squares):
            yield Box(FRAME + GAP + place * side, FRAME + GAP, side, KEY_HEIGHT), is_inked

    def patches(self) -> Iterator[Patch]:
        for block, ink in enumerate(self.inks):
            for place, percent in enumerate(STEPS):
                row, column = divmod(block * len(STEPS) + place, COLUMNS)
                left = FRAME + GAP + column * (PATCH_WIDTH + GAP)
                top = FRAME + 2 * GAP + KEY_HEIGHT + row * (PATCH_HEIGHT + LABEL_HEIGHT)
                yield Patch(ink, percent, Box(left, top, PATCH_WIDTH, PATCH_HEIGHT))
