"""The outline of any SVG shape, as lines and cubic curves. A point is a complex number."""

import cmath
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from gpuhalftone.formats.svg.lengths import NUMBER, pixels
from gpuhalftone.formats.svg.tree import name_of

Segment = tuple[complex, ...]
"""A line's end, or a curve's two handles and its end."""
NUMBERS_TAKEN = {"m": 2, "l": 2, "h": 1, "v": 1, "c": 6, "s": 4, "q": 4, "t": 2, "a": 7}
COMMAND = re.compile(r"([mlhvcsqtaz])([^mlhvcsqtaz]*)", re.IGNORECASE)
ARC = re.compile(r"[\s,]*".join([f"({NUMBER})"] * 3 + ["([01])"] * 2 + [f"({NUMBER})"] * 2))
"""Its two flags need nothing between them."""
CURVE_WEIGHTS = [
    ((1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t * t * (1 - t), t**3) for t in (0.25, 0.5, 0.75, 1)
]


@dataclass
class Subpath:
    start: complex
    segments: list[Segment] = field(default_factory=list)
    is_closed: bool = False

    def polygon(self) -> list[complex]:
        """Returns its corners, with each curve as a few straight lines."""
        points = [self.start]
        for segment in self.segments:
            if len(segment) == 1:
                points += segment
            else:
                start, (first, second, end) = points[-1], segment
                points += [
                    a * start + b * first + c * second + d * end for a, b, c, d in CURVE_WEIGHTS
                ]
        return points


def path_data(subpaths: list[Subpath]) -> str:
    def text(points: Segment) -> str:
        return " ".join(f"{point.real:.9g},{point.imag:.9g}" for point in points)

    return "".join(
        f"M{text((each.start,))}"
        + "".join(("L" if len(segment) == 1 else "C") + text(segment) for segment in each.segments)
        + "Z" * each.is_closed
        for each in subpaths
    )


def outline(
    shape: Element, viewport: tuple[float, float], matrix: tuple[float, ...]
) -> list[Subpath]:
    """Returns the shape's subpaths, after a 2 x 2 matrix that is given row by row."""
    across, down = complex(matrix[0], matrix[2]), complex(matrix[1], matrix[3])
    subpaths = _parsed(_data_of(shape, viewport))
    for each in subpaths:
        each.start = each.start.real * across + each.start.imag * down
        each.segments = [
            tuple([point.real * across + point.imag * down for point in segment])
            for segment in each.segments
        ]
    return subpaths


def _data_of(shape: Element, viewport: tuple[float, float]) -> str:
    def lengths(*names: str) -> list[float]:
        """Returns some lengths in pixels. Their names alternate between across and down."""
        return [pixels(shape.get(name, ""), viewport[at % 2]) or 0 for at, name in enumerate(names)]

    name = name_of(shape)
    if name in ("polyline", "polygon"):
        return f"M{shape.get('points', '')}" + "Z" * (name == "polygon")
    if name == "line":
        return "M{} {}L{} {}".format(*lengths("x1", "y1", "x2", "y2"))
    if name == "path":
        return shape.get("d", "")
    rx, ry = lengths("r") * 2 if name == "circle" else lengths("rx", "ry")
    rx, ry = rx or ry, ry or rx
    if name == "rect":
        x, y, width, height = lengths("x", "y", "width", "height")
    else:
        x, y = lengths("cx", "cy")
        x, y, width, height = x - rx, y - ry, 2 * rx, 2 * ry
    if min(width, height) <= 0:
        return ""
    rx, ry = min(rx, width / 2), min(ry, height / 2)
    arc, wide, tall = f"a{rx} {ry} 0 0 1 ", width - 2 * rx, height - 2 * ry
    return (
        f"M{x + rx} {y}h{wide}{arc}{rx} {ry}v{tall}{arc}{-rx} {ry}"
        f"h{-wide}{arc}{-rx} {-ry}v{-tall}{arc}{rx} {-ry}z"
    )


def _commands(data: str) -> Iterator[tuple[str, list[float]]]:
    """Yields each command with its numbers, as often as it is repeated."""
    for letter, text in COMMAND.findall(data):
        if letter in "zZ":
            yield letter, []
            continue
        words = (
            [word for arc in ARC.findall(text) for word in arc]
            if letter in "aA"
            else re.findall(NUMBER, text)
        )
        numbers, count = list(map(float, words)), NUMBERS_TAKEN[letter.lower()]
        for at in range(0, len(numbers) - count + 1, count):
            yield letter, numbers[at : at + count]
            letter = {"m": "l", "M": "L"}.get(letter, letter)


def _parsed(data: str) -> list[Subpath]:
    subpaths, here, handle, before = [Subpath(0j)], 0j, 0j, ""
    for letter, numbers in _commands(data):
        kind, last = letter.lower(), subpaths[-1]
        origin = here if kind == letter else 0j
        if kind == "z":
            last.is_closed, here, before = True, last.start, kind
            continue
        if kind == "h":
            points = [complex(origin.real + numbers[0], here.imag)]
        elif kind == "v":
            points = [complex(here.real, origin.imag + numbers[0])]
        else:
            pairs = numbers[5:] if kind == "a" else numbers
            points = [origin + complex(x, y) for x, y in zip(pairs[::2], pairs[1::2], strict=True)]
        if kind == "m" or last.is_closed:
            subpaths.append(last := Subpath(points[0] if kind == "m" else here))
        if kind in "st":
            is_smooth = before in (("c", "s") if kind == "s" else ("q", "t"))
            points.insert(0, 2 * here - handle if is_smooth else here)
        if kind == "a":
            last.segments += _arc(here, points[0], *numbers[:5])
        elif kind in "qt":
            last.segments.append(
                ((here + 2 * points[0]) / 3, (points[1] + 2 * points[0]) / 3, points[1])
            )
        elif kind != "m":
            last.segments.append(tuple(points))
        here, handle, before = points[-1], points[-min(2, len(points))], kind
    return [each for each in subpaths if each.segments]


def _arc(
    start: complex,
    end: complex,
    rx: float,
    ry: float,
    degrees: float,
    is_large: float,
    is_clockwise: float,
) -> list[Segment]:
    """Returns curves for an arc, which is worked out where its ellipse is the unit circle."""
    if start == end or not (rx and ry and math.isfinite(abs(end - start) + rx + ry + degrees)):
        return [(end,)] * (start != end)
    turn, rx, ry = cmath.rect(1, math.radians(degrees)), abs(rx), abs(ry)
    chord = (end - start) / turn
    half = complex(chord.real / rx, chord.imag / ry) / 2
    growth = max(abs(half), 1)  # radii that are too short are scaled up
    half, rx, ry = half / growth, rx * growth, ry * growth
    sweep = 2 * math.asin(min(abs(half), 1))
    sweep = (math.tau - sweep if is_large else sweep) * (1 if is_clockwise else -1)
    if abs(math.sin(sweep / 2)) < 1e-9:
        return [(end,)]
    count = math.ceil(abs(sweep) / (math.pi / 2) - 1e-9)
    first, step = 2 * half / (cmath.rect(1, sweep) - 1), cmath.rect(1, sweep / count)
    tangent = 4j / 3 * math.tan(sweep / count / 4)

    def placed(point: complex) -> complex:
        return start + complex((point - first).real * rx, (point - first).imag * ry) * turn

    corners = [first * step**at for at in range(count)]
    return [
        (placed(each * (1 + tangent)), placed(each * step * (1 - tangent)), placed(each * step))
        for each in corners
    ]
