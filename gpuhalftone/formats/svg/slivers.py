"""Finds the parts of a filled outline that are long, and thinner than a pixel."""

import numpy as np

from gpuhalftone.formats.svg.outlines import Subpath

SHORTEST_RULE = 8
"""In pixels. A shape that is short both ways is a speck, and is left."""
MOST_CROSSINGS_TRIED = 50_000_000


def slivers(subpaths: list[Subpath], thinnest: float) -> list[tuple[list[Subpath], float]]:
    """Returns the subpaths of each sliver, and its mean thickness. All is in pixels."""
    polygons = [each.polygon() for each in subpaths]
    measures = list(map(_area_and_length, polygons))
    thin = [at for at, (area, length) in enumerate(measures) if _is_sliver(area, length, thinnest)]
    if thin:
        return [
            ([subpaths[at]], measures[at][0] / measures[at][1])
            for at in _without_holes(thin, polygons)
        ]
    if len(subpaths) < 2 or not _holds_the_rest(measures, polygons):
        return []
    # A frame or a grid is a large outline, less holes that nearly fill it.
    area = 2 * max(measures)[0] - sum(area for area, _ in measures)
    length = sum(length for _, length in measures)
    return [(subpaths, area / length)] if _is_sliver(area, length, thinnest) else []


def _is_sliver(area: float, length: float, thinnest: float) -> bool:
    # A square of side s has a mean thickness of s / 2, so a true sliver must be long as well.
    return length > SHORTEST_RULE and 1e-6 < area / length < thinnest * (1 - 2 / length)


def _area_and_length(polygon: list[complex]) -> tuple[float, float]:
    """Returns an outline's area and its length.

    The length is half the way round, which is a sliver's own length.
    """
    twice_area = perimeter = 0.0
    before = polygon[-1]
    for point in polygon:
        twice_area += before.real * point.imag - before.imag * point.real
        perimeter += abs(point - before)
        before = point
    return abs(twice_area) / 2, perimeter / 2


def _holds_the_rest(measures: list[tuple[float, float]], polygons: list[list[complex]]) -> bool:
    largest = polygons[measures.index(max(measures))]
    across, down = [each.real for each in largest], [each.imag for each in largest]
    left, top, right, bottom = min(across), min(down), max(across), max(down)
    return all(left <= each[0].real <= right and top <= each[0].imag <= bottom for each in polygons)


def _without_holes(thin: list[int], polygons: list[list[complex]]) -> list[int]:
    """Leaves out those that lie inside an odd number of the others, since they are gaps."""
    if len(thin) == len(polygons) or len(thin) * sum(map(len, polygons)) > MOST_CROSSINGS_TRIED:
        return thin
    broad = [polygons[at] for at in set(range(len(polygons))).difference(thin)]
    starts, ends = (np.concatenate([np.roll(each, by) for each in broad]) for by in (0, 1))

    def is_inside(point: complex) -> bool:
        crosses = (starts.imag > point.imag) != (ends.imag > point.imag)
        start, step = starts[crosses], (ends - starts)[crosses]
        across = start.real + (point.imag - start.imag) * step.real / step.imag
        return bool((across > point.real).sum() % 2)

    return [at for at in thin if not is_inside(sum(polygons[at]) / len(polygons[at]))]
