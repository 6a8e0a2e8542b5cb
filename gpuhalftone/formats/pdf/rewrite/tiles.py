"""Makes a pattern repeat in a whole number of pixels.

Renderers draw a cell once, and copy it to the nearest pixel. If its size is not whole, that leaves
seams between cells, and gives each thin line the same wrong width in all. So a few cells are joined
into one tile that is nearly whole, and that is stretched by the little that is left.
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


class Tile(NamedTuple):
    content: bytes
    matrix: Matrix
    keys: dict[str, object]
    """What replaces the pattern's own."""


def whole_tile(cell: Content, outer: Matrix, view: View, edges: Edges) -> Tile | None:
    """Returns the tile for a pattern, or None if it is slanted or does not repeat on the page.

    `outer` takes the space that the pattern is defined in to pixels.
    """
    pattern = cell.owner
    to_pixels, box = matrix_of(pattern).then(outer), box_of(pattern.get("/BBox"))
    step_x, step_y = (abs(number_of(pattern.get(key))) for key in ("/XStep", "/YStep"))
    a, b, c, d = to_pixels[:4]
    sides = step_x * abs(a + b), step_y * abs(c + d)
    if not (box and to_pixels.is_square_on and 0 < min(sides) < max(view.size)):
        return None
    most = max(1, min(MOST_CELLS, math.isqrt(MOST_BYTES // (len(cell.data) + 64))))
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
    clip = b"%f %f %f %f re W n" % (box.left, box.bottom, box.width, box.height)
    content = b"".join(
        b"q 1 0 0 1 %f %f cm %b\n%b\nQ\n" % (x * step_x, y * step_y, clip, cell.data)
        for y, x in itertools.product(range(rows), range(columns))
    )
    matrix = placed.then(outer.inverse())
    keys = {"/XStep": step_x * columns, "/YStep": step_y * rows}
    return Tile(content, matrix, {"/Matrix": Array(matrix), "/BBox": Array(tile), **keys})


def _best_count(side: float, most: int) -> int:
    """Returns how many cells of this side come nearest to whole pixels, for their length."""
    counts = range(1, max(1, min(most, int(LONGEST_TILE / side))) + 1)
    return min(counts, key=lambda n: round(abs(max(round(n * side), 1) / (n * side) - 1), 4))
