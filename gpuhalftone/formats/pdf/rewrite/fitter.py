"""Follows a content stream's matrix and pen, and rewrites the paths that hard edges get wrong.

`cpu_kernels/codecs/pdf_fitter.cpp` is its twin, which does the work wherever it was compiled.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from gpuhalftone.formats.pdf.inspect.statements import NUMBER, Statement, statements
from gpuhalftone.formats.pdf.inspect.tally import ALMOST_WHITE
from gpuhalftone.formats.pdf.rewrite.shapes import (
    INSET,
    SPECK,
    Edges,
    Node,
    Outline,
    Point,
    Span,
    asking_for,
    hair,
    is_sure_to_give,
    is_thin_ring,
    nearest_pixels,
    rectangle,
    visible_dashes,
)
from gpuhalftone.formats.pdf.space import Matrix

PATH_OPERANDS = {b"m": 2, b"l": 2, b"c": 6, b"v": 4, b"y": 4, b"h": 0, b"re": 4}
FILLS, STROKES = frozenset(b"f F f* B B* b b*".split()), frozenset(b"S s B B* b b*".split())
MOST_SAVED = 4096
LARGEST = 1e9
SCALES_IN_AN_OCTAVE = 16
"""A form that serves anywhere is fitted once for each of so many sizes."""


class Surroundings(NamedTuple):
    """What a content stream is drawn in."""

    to_pixels: Matrix
    pen: bytes
    """Statements that set the width, ends and dashes that it inherits."""
    edges: Edges
    is_placed: bool
    """If not, the result must serve wherever it is drawn, and so nothing is snapped."""
    pens: dict[bytes, bytes]
    """What each graphics state does to the pen, by its name."""
    fit_form: Callable[[bytes, Sequence[float], bytes], tuple[bytes, bool]]
    """Is given a name that is drawn, with its matrix and pen.

    It returns the name to draw instead, and whether that serves wherever it is placed.
    """


class Fitted(NamedTuple):
    content: bytes
    """Empty if nothing had to change."""
    depends_on_place: bool
    reach: float
    """The farthest that a point lies from the corner of the pixels, or from its own origin."""


def written(*values: float) -> bytes:
    """Returns numbers as a content stream has them, each with a space after it."""
    units = (math.floor(min(max(value, -LARGEST), LARGEST) * 1e7 + 0.5) for value in values)
    return b"".join(b"-" * (each < 0) + b"%d.%07d " % divmod(abs(each), 10**7) for each in units)


def _dash_statement(dashes: Sequence[float], phase: float) -> bytes:
    return b"[%b] %bd " % (written(*dashes), written(phase))


class _State(NamedTuple):
    to_pixels: Matrix
    width: float = 1
    cap: float = 0
    phase: float = 0
    dashes: Sequence[float] = ()

    @property
    def pen(self) -> bytes:
        line = b"%bw %bJ " % (written(self.width), written(self.cap))
        return line + _dash_statement(self.dashes, self.phase)

    def after(self, statement: Statement, pens: Mapping[bytes, bytes]) -> "_State":
        operator, operands = statement[:2]
        if operator == b"cm" and (numbers := statement.numbers(6)):
            return self._replace(to_pixels=Matrix(*numbers).then(self.to_pixels))
        if operator == b"w" and (numbers := statement.numbers(1)):
            return self._replace(width=abs(numbers[0]))
        if operator == b"J" and (numbers := statement.numbers(1)):
            return self._replace(cap=numbers[0])
        if operator == b"d":
            numbers = [float(each) for each in operands if NUMBER.fullmatch(each)]
            return self._replace(dashes=numbers[:-1], phase=numbers[-1] if numbers else self.phase)
        if operator == b"gs" and operands:
            return self.with_pen(pens.get(operands[-1], b""))
        return self

    def with_pen(self, pen: bytes) -> "_State":
        state = self
        for statement in statements(pen):
            state = state.after(statement, {})
        return state


@dataclass
class _Path:
    parts: list[list[Node]] = field(default_factory=list)
    start: int = 0
    end: int = 0
    is_begun: bool = False
    is_closed: bool = False
    is_unbroken: bool = True
    """Whether no other statement lies among its own, so that they can be replaced."""
    is_understood: bool = True
    clips: bool = False

    def extend(self, statement: Statement, last_end: int) -> None:
        self.is_unbroken &= not self.is_begun or self.end == last_end
        self.start = self.start if self.is_begun else statement.start
        self.is_begun, self.end, operator = True, statement.end, statement.operator
        numbers = statement.numbers(PATH_OPERANDS[operator])
        if numbers is None:
            self.is_understood = False
        elif operator == b"h":
            self.is_closed = bool(self.parts)
        elif operator == b"re":
            x, y, width, height = numbers
            self.parts.append(list(map(Node, rectangle(Span(x, x + width), Span(y, y + height)))))
            self.is_closed = True
        else:
            self._add(operator, list(zip(numbers[::2], numbers[1::2], strict=True)))

    def _add(self, operator: bytes, points: list[Point]) -> None:
        if operator == b"m":
            self.parts.append([])
        elif not self.parts:
            self.is_understood = False
            return
        elif self.is_closed:
            self.parts.append(self.parts[-1][:1])
        self.is_closed, part = False, self.parts[-1]
        *handles, end = [part[-1].at, *points] if operator == b"v" else points
        handles += [end] * (operator == b"y")
        part += [*(Node(handle, is_handle=True) for handle in handles), Node(end)]


class Fitter:
    """Fits one content stream, once."""

    def __init__(self, content: bytes, around: Surroundings) -> None:
        self._content, self._around, self._edges = content, around, around.edges
        self._state, self._path = _State(around.to_pixels).with_pen(around.pen), _Path()
        self._pieces, self._copied = list[bytes](), 0
        self._settled_forms: dict[tuple[bytes, int, bytes], bytes] = {}
        self._depends_on_place, self._reach = False, 0.0

    def run(self) -> Fitted:
        saved, unsaved, last_end = list[_State](), 0, 0
        for statement in statements(self._content):
            operator = statement.operator
            if operator in PATH_OPERANDS:
                self._path.extend(statement, last_end)
            elif operator in (b"W", b"W*"):
                self._path.clips = True
            elif operator in FILLS or operator in STROKES or operator == b"n":
                self._paint(statement)
                self._path = _Path()
            elif operator == b"Do":
                self._call_form(statement)
            elif operator in (b"g", b"G", b"rg", b"RG"):
                self._whiten(statement)
            elif operator == b"q" and len(saved) < MOST_SAVED:
                saved.append(self._state)
            elif operator == b"q" or (operator == b"Q" and unsaved):
                unsaved += 1 if operator == b"q" else -1
            elif operator == b"Q" and saved:
                self._state = saved.pop()
            else:
                self._state = self._state.after(statement, self._around.pens)
            last_end = statement.end
        rest = [self._content[self._copied :]] if self._pieces else []
        return Fitted(b"".join(self._pieces + rest), self._depends_on_place, self._reach)

    def _replace(self, start: int, end: int, text: bytes) -> None:
        self._pieces += [self._content[self._copied : start], b" ", text]
        self._copied = end

    def _paint(self, now: Statement) -> None:
        matrix, path = self._state.to_pixels, self._path
        parts = [
            [Node(matrix.point(*at), is_handle) for at, is_handle in part] for part in path.parts
        ]
        points = (node.at for part in parts for node in part)
        reach = max(
            (max(abs(x), abs(y), abs(x - matrix.e), abs(y - matrix.f)) for x, y in points),
            default=0,
        )
        self._reach = max(self._reach, reach)
        is_sane = path.is_understood and reach < LARGEST and 0 < matrix.expansion < math.inf
        if self._edges == Edges.SMOOTH or not is_sane:
            return
        outlines = [Outline(part) for part in parts if len(part) > 1]
        if outlines and now.operator in STROKES:
            self._fit_stroke(now, outlines)
        elif outlines and (now.operator in FILLS or (path.clips and self._edges == Edges.FLOOR)):
            self._fit_area(now, outlines)

    def _polygon(self, corners: list[Point]) -> bytes:
        from_pixels = self._state.to_pixels.inverse()
        first, *others = (written(*from_pixels.point(*corner)) for corner in corners)
        return first + b"m " + b"".join(each + b"l " for each in others) + b"h "

    def _whole_pixels(self, outline: Outline) -> tuple[Span, Span]:
        self._depends_on_place = True
        across, down = (
            asking_for(nearest_pixels(span), self._edges)
            if self._around.is_placed
            else Span(span.middle - SPECK / 2, span.middle + SPECK / 2)
            for span in (outline.across, outline.down)
        )
        return across, down

    def _fit_area(self, now: Statement, outlines: list[Outline]) -> None:
        """Snaps rectangles, and adds to any other fill what keeps its fine parts.

        A clip is snapped too, or it would part from the picture or the rectangle that it holds.
        """
        is_ring, fills = is_thin_ring(outlines), now.operator in FILLS
        are_rectangles = all(each.is_rectangle and (fills or each.narrower) for each in outlines)
        if are_rectangles and self._path.is_unbroken and not is_ring:
            self._depends_on_place = True
            if self._around.is_placed:
                self._snap_rectangles(outlines)
                return
        if not fills or self._edges == Edges.TOUCHED:
            return
        extra = []
        for outline in outlines:
            if outline.is_speck:
                extra.append(rectangle(*self._whole_pixels(outline)))
            elif is_ring or outline.is_thin:
                points = outline.flattened()
                extra += map(hair, points, points[1:] + points[:1])
        if extra:
            self._replace(now.end, now.end, b"".join(map(self._polygon, extra)) + b"f ")

    def _snap_rectangles(self, outlines: list[Outline]) -> None:
        spans = (span for each in outlines for span in (each.across, each.down))
        if not all(is_sure_to_give(span, nearest_pixels(span), self._edges) for span in spans):
            shapes = (
                rectangle(*self._whole_pixels(each), each.signed_area >= 0) for each in outlines
            )
            self._replace(self._path.start, self._path.end, b"".join(map(self._polygon, shapes)))

    def _fit_stroke(self, now: Statement, outlines: list[Outline]) -> None:
        """Lengthens dashes that are too short to show, and adds a pixel for each such line."""
        if self._snap_bars(now, outlines):
            return
        state, after = self._state, b""
        scale = state.to_pixels.expansion
        width = state.width * scale
        # A thin dash may straddle four pixels, and cover half of none.
        least = 2 if self._edges != Edges.FLOOR and width < 2 else 1
        if longer := visible_dashes(state.dashes, least / scale, state.cap != 0):
            self._replace(self._path.start, self._path.start, _dash_statement(longer, state.phase))
            after = _dash_statement(state.dashes, state.phase)
        for outline in outlines:
            if width <= SPECK and outline.perimeter < 2 and (outline.perimeter or state.cap):
                after += b"q [] 0 d 0 J %bQ " % self._bar(*self._whole_pixels(outline), True)
        if after:
            self._replace(now.end, now.end, after)

    def _thickening(self, is_level: bool) -> float:
        """Returns the pixels across a level line, or an upright one, for each unit of its width."""
        matrix = self._state.to_pixels
        if not matrix.is_square_on:
            return matrix.expansion
        return abs(matrix.b + matrix.d) if is_level else abs(matrix.a + matrix.c)

    def _bar(self, along: Span, athwart: Span, is_level: bool) -> bytes:
        ends = ((end, athwart.middle) if is_level else (athwart.middle, end) for end in along)
        start, stop = (written(*self._state.to_pixels.inverse().point(*end)) for end in ends)
        return b"%bw %bm %bl S " % (
            written(athwart.length / self._thickening(is_level)),
            start,
            stop,
        )

    def _athwart(self, line: Outline) -> Span:
        is_level = line.down.length == 0
        middle = line.down.start if is_level else line.across.start
        half = self._state.width * self._thickening(is_level) / 2
        return Span(middle - half, middle + half)

    def _pixels_of_stroke(self, span: Span) -> Span:
        """Strokes that are rounded down stay so, or they would part from those that they meet."""
        if self._edges != Edges.FLOOR:
            return nearest_pixels(span)
        return Span(math.floor(span.start + INSET), math.floor(span.stop + INSET))

    def _snap_bars(self, now: Statement, outlines: list[Outline]) -> bool:
        """Gives true widths to straight strokes, such as a barcode's. Says if the path is such."""
        state, path, edges = self._state, self._path, self._edges
        is_plain = now.operator == b"S" and path.is_unbroken and state.to_pixels.is_square_on
        is_plain &= not (state.cap or state.dashes or path.clips or path.is_closed)
        are_bars = all(
            len(each.nodes) == 2
            and each.narrower == 0
            and min(each.wider, self._athwart(each).length) >= 1
            for each in outlines
        )
        if edges == Edges.NEAREST or not (is_plain and are_bars):
            return False
        self._depends_on_place = True
        widths = list(map(self._athwart, outlines))
        if not self._around.is_placed or all(
            is_sure_to_give(span, self._pixels_of_stroke(span), edges) for span in widths
        ):
            return True
        text = self._content[path.end : now.start]
        for outline, athwart in zip(outlines, widths, strict=True):
            is_level = outline.down.length == 0
            spans = outline.across if is_level else outline.down, athwart
            along, athwart = (asking_for(self._pixels_of_stroke(span), edges) for span in spans)
            text += self._bar(along, athwart, is_level)
        self._replace(path.start, now.end, text + written(state.width) + b"w ")
        return True

    def _whiten(self, now: Statement) -> None:
        """Makes white of a colour that almost is. Rounded down, it would print stray dots."""
        values = now.numbers(1 if now.operator in (b"g", b"G") else 3)
        if self._edges == Edges.FLOOR and values and ALMOST_WHITE <= min(values) < 1:
            self._path.is_understood &= not self._path.is_begun
            self._replace(now.start, now.end, b"1 " * len(values) + now.operator + b" ")

    def _call_form(self, now: Statement) -> None:
        matrix, pen = self._state.to_pixels, self._state.pen
        if len(now.operands) != 1 or not 0 < matrix.expansion < math.inf:
            return
        self._path.is_understood &= not self._path.is_begun  # or changes would come out of order
        name = now.operands[0]
        key = name, math.floor(SCALES_IN_AN_OCTAVE * math.log2(matrix.expansion)), pen
        if not (instead := self._settled_forms.get(key)):
            instead, is_settled = self._around.fit_form(name, matrix, pen)
            if is_settled:
                self._settled_forms[key] = instead
            self._depends_on_place |= not is_settled
        if instead != name:
            self._replace(now.start, now.end, instead + b" Do ")
