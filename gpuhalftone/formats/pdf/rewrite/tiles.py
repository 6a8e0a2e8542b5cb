"""Makes a pattern repeat in a whole number of pixels.

Renderers draw a cell once, and copy it to the nearest pixel. If its size is not whole, that leaves
seams between cells, and gives each thin line the same wrong width in all. So a few cells are joined
into one tile that is nearly whole, and that is stretched by the little that is left. A slanted
pattern cannot be made whole, so its tiles overlap instead.
"""

import itertools
import math
from typing import NamedTuple

from pikepdf import Array

from gpuhalftone.formats.pdf.inspect.contents import Content, box_of, matrix_of, number_of
from gpuhalftone.formats.pdf.rewrite.shapes import PAST_FLOOR, Edges
from gpuhalftone.formats.pdf.space import Box, Matrix, View

MOST_CELLS, LONGEST_TILE, MOST_BYTES = 32, 1024, 1 << 20
"""A tile's cells along one side, its pixels along one side, and its content."""
SLACK = 0.004
"""By this many pixels a tile is kept to the side from which its renderer rounds it to whole."""
OVERLAP = 2.5
"""In pixels. Two copies of a slanted tile can each be rounded by one, away from the other."""
Pair = tuple[float, float]


class Tile(NamedTuple):
    content: bytes
    matrix: Matrix
    keys: dict[str, object]
    """What replaces the pattern's own."""


def whole_tile(cell: Content, outer: Matrix, view: View, edges: Edges) -> Tile | None:
    """Returns the tile for a pattern, or None if it needs none.

    `outer` takes the space that the pattern is defined in to pixels.
    """
    pattern = cell.owner
    to_pixels, box = matrix_of(pattern).then(outer), box_of(pattern.get("/BBox"))
    step_x, step_y = (abs(number_of(pattern.get(key))) for key in ("/XStep", "/YStep"))
    a, b, c, d = to_pixels[:4]
    sides = step_x * math.hypot(a, b), step_y * math.hypot(c, d)
    if not (box and 0 < min(sides) < max(view.size)):
        return None
    most = max(1, min(MOST_CELLS, math.isqrt(MOST_BYTES // (len(cell.data) + 64))))
    if not to_pixels.is_square_on:
        is_helped = edges != Edges.NEAREST  # that renderer smooths every edge inside a tile
        return _overlapping_tile(cell, box, (step_x, step_y), sides, most) if is_helped else None
    if edges == Edges.TOUCHED:
        return None
    columns, rows = (_best_count(side, most) for side in sides)
    slack = SLACK if edges == Edges.FLOOR else -SLACK
    wider, taller = (
        (max(round(side * count), 1) + slack) / (side * count)
        for side, count in zip(sides, (columns, rows), strict=True)
    )
    tile = box._replace(right=box.right + (columns - 1) * step_x, top=box.top + (rows - 1) * step_y)
    # It starts at or before the corner of the pixels, so that every copy is rounded the same way.
    first = to_pixels.box(tile)
    period = to_pixels.box(Box(0, 0, step_x, step_y))
    left = first.left - math.ceil(first.left / period.width) * period.width
    top = first.bottom - math.ceil(first.bottom / period.height) * period.height
    stretched = Matrix(a * wider, b * wider, c * taller, d * taller, 0, 0)
    corner, past = stretched.box(tile), PAST_FLOOR if edges == Edges.FLOOR else SLACK / 2
    placed = stretched._replace(
        e=round(left) + past - corner.left, f=round(top) + past - corner.bottom
    )
    content = _cells(cell, box, (step_x, step_y), columns, rows)
    matrix = placed.then(outer.inverse())
    keys = {"/XStep": step_x * columns, "/YStep": step_y * rows}
    return Tile(content, matrix, {"/Matrix": Array(matrix), "/BBox": Array(tile), **keys})


def _overlapping_tile(cell: Content, box: Box, steps: Pair, sides: Pair, most: int) -> Tile | None:
    """Returns a tile that runs a little way into its next copies, if the cells abut at all."""
    if box.width < steps[0] * 0.999 and box.height < steps[1] * 0.999:
        return None
    columns, rows = (max(1, min(most - 1, int(LONGEST_TILE / 4 / side))) for side in sides)
    across, down = (step * min(OVERLAP / side, 1) for step, side in zip(steps, sides, strict=True))
    tile = box._replace(
        right=box.right + (columns - 1) * steps[0] + across,
        top=box.top + (rows - 1) * steps[1] + down,
    )
    keys = {"/XStep": steps[0] * columns, "/YStep": steps[1] * rows, "/BBox": Array(tile)}
    return Tile(_cells(cell, box, steps, columns + 1, rows + 1), matrix_of(cell.owner), keys)


def _cells(cell: Content, box: Box, steps: Pair, columns: int, rows: int) -> bytes:
    """Returns content that draws a cell so many times, each clipped to its box."""
    clip = b"%f %f %f %f re W n" % (box.left, box.bottom, box.width, box.height)
    return b"".join(
        b"q 1 0 0 1 %f %f cm %b\n%b\nQ\n" % (x * steps[0], y * steps[1], clip, cell.data)
        for y, x in itertools.product(range(rows), range(columns))
    )


def _best_count(side: float, most: int) -> int:
    """Returns how many cells of this side come nearest to whole pixels, for their length."""
    counts = range(1, max(1, min(most, int(LONGEST_TILE / side))) + 1)
    return min(counts, key=lambda n: round(abs(max(round(n * side), 1) / (n * side) - 1), 4))
