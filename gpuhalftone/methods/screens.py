"""Threshold matrices. Each function gives planes x rows x columns of tones."""

import functools
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuhalftone.errors import OptionError
from gpuhalftone.operations.grids import to_numbers
from gpuhalftone.operations.halftoning import Table
from gpuhalftone.operations.numbers import WHITE

Floats = NDArray[np.float64]

# Ink spreads from where a spot function is least. u and v run from -1 to 1 across a cell.
SPOTS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "round": lambda u, v: u * u + v * v,
    "euclidean": lambda u, v: -np.cos(np.pi * u) - np.cos(np.pi * v),
    "ellipse": lambda u, v: -1.2 * np.cos(np.pi * u) - 0.8 * np.cos(np.pi * v),
    "square": lambda u, v: np.maximum(abs(u), abs(v)),
    "diamond": lambda u, v: abs(u) + abs(v),
    "line": lambda u, v: abs(v),
}
WORD_BITS = 63


def from_fractions(fractions: Floats) -> Table:
    """Turns fractions of white into thresholds.

    Thresholds stop short of white, so that solids stay solid.
    """
    return np.floor(fractions * WHITE).clip(0, WHITE - 1).astype(np.int16)


def check_bayer(size: int) -> None:
    if size & (size - 1):
        raise OptionError(f"size must be a power of two, not {size}")


def bayer(size: int) -> Table:
    ranks = np.zeros((1, 1))
    while len(ranks) < size:
        ranks = np.block([[4 * ranks, 4 * ranks + 2], [4 * ranks + 3, 4 * ranks + 1]])
    return from_fractions((ranks[None] + 0.5) / size**2)


@functools.cache
def shipped_tile(name: str) -> Table:
    tile: Table = np.load(Path(__file__).parents[1] / "data" / f"{name}.npy")
    tile.flags.writeable = False
    return tile


def blue_noise_tile() -> Table:
    """Returns 512x512 void-and-cluster thresholds, made by tools/make_blue_noise.py."""
    return shipped_tile("blue_noise")


def shifted(tile: Table, seeds: Sequence[int]) -> Table:
    """Returns the tile from another corner for each seed."""
    shifts = [(-(seed >> 16), -(seed & 0xFFFF)) for seed in seeds]
    return np.stack([np.roll(tile, shift, (0, 1)) for shift in shifts])


def blue_noise(seeds: Sequence[int]) -> Table:
    return shifted(blue_noise_tile(), seeds)


def staggered(thresholds: Table, planes: int) -> Table:
    """Returns a matrix for each plate.

    Plates that would share one matrix each take it from a different corner.
    """
    if len(thresholds) > 1:
        return thresholds
    shifts = (divmod(plane % 4, 2) for plane in range(planes))
    return np.stack([np.roll(thresholds[0], shift, (0, 1)) for shift in shifts])


def own_matrix(given: Any, planes: int) -> Table:
    """Turns the user's matrix into thresholds.

    Whole numbers are ranks, whatever their range. Anything else is fractions of white.
    """
    matrix = to_numbers("matrix", given)
    if matrix.ndim not in (2, 3) or (matrix.ndim == 3 and len(matrix) != planes):
        raise OptionError(
            f"matrix must be rows x columns, or {planes} of those, not {matrix.shape}"
        )
    matrix = matrix.reshape(-1, *matrix.shape[-2:])
    if (matrix % 1 == 0).all():
        return from_fractions(np.stack([middle_ranks(plane) for plane in matrix]))
    if matrix.min() < 0 or matrix.max() > 1:
        raise OptionError("matrix must hold whole-number ranks, or fractions from 0 to 1")
    return from_fractions(matrix)


def middle_ranks(matrix: np.ndarray) -> Floats:
    """Ranks a matrix from 0 to 1. Equal entries share the middle of their ranks."""
    _, inverse, counts = np.unique(matrix, return_inverse=True, return_counts=True)
    return np.reshape((counts.cumsum() - counts / 2)[inverse] / matrix.size, matrix.shape)


def check_ruling(lpi: float, dpi: tuple[float, float]) -> None:
    if not 2 <= min(dpi) / lpi <= max(dpi) / lpi <= 256:
        raise OptionError(
            f"{lpi:g} lpi at {dpi[0]:g} x {dpi[1]:g} dpi needs cells outside 2 to 256 pixels; "
            "change lpi or dpi"
        )


class Lines(NamedTuple):
    """The lines of dots in one plane's clustered screen."""

    lpi: float
    angle: float


@functools.lru_cache(maxsize=8)
def clustered(planes: tuple[Lines, ...], shape: str, dpi: tuple[float, float]) -> Table:
    """Returns a supercell: a square that holds a whole number of lines at every angle."""
    rulings, angles = np.transpose(planes)
    for lpi in rulings:
        check_ruling(lpi, dpi)
    lines_per_column = rulings / dpi[0] * np.exp(1j * np.radians(angles))
    narrowest = round(8 * dpi[0] / rulings.min())
    widths = np.arange(narrowest, max(512, narrowest + 128))
    wanted, heights = widths[:, None] * lines_per_column, widths * dpi[1] / dpi[0]
    misfits = abs(wanted.round() / wanted - 1).max(1) + abs(heights.round() / heights - 1)
    best = int(np.maximum(misfits, 0.002).argmin())  # the smallest that is close enough
    size = round(heights[best]), int(widths[best])
    if len(planes) == 1:
        return _supercell(size, wanted[best, 0].round(), shape)[None]
    from concurrent.futures import ThreadPoolExecutor

    blue_noise_tile()  # once, and not on each thread
    # NumPy frees the GIL for nearly all of this. More threads would each need fresh memory.
    with ThreadPoolExecutor(2) as pool:
        return np.stack(
            list(pool.map(lambda lines: _supercell(size, lines, shape), wanted[best].round()))
        )


def sorting_order(*keys: np.ndarray) -> NDArray[np.intp]:
    """Sorts like `np.lexsort`, with the chief key first, for whole numbers.

    The keys' bits are sorted from the last, as many at a time as fit in a word beside an element's
    place. That takes a tenth of the time of a stable sort for each key.
    """
    places = np.arange(keys[0].size)
    place_bits = places.size.bit_length()
    words, used = [np.zeros_like(places)], place_bits
    for key in reversed(keys):
        values = key.ravel().astype(np.int64)
        values -= values.min()
        bits = int(values.max()).bit_length()
        while bits:
            if used == WORD_BITS:
                words.append(np.zeros_like(places))
                used = place_bits
            taken = min(bits, WORD_BITS - used)
            words[-1] |= (values & (1 << taken) - 1) << used
            values >>= taken
            bits, used = bits - taken, used + taken
    order = None
    for word in words:
        moves = np.sort((word if order is None else word.take(order)) | places)
        moves &= (1 << place_bits) - 1
        order = moves if order is None else order.take(moves)
    return places if order is None else order


def _supercell(size: tuple[int, int], lines: complex, shape: str) -> Table:
    """Returns the thresholds of one plane.

    `lines` is how many cells its top edge crosses, on each axis.
    """
    rows, columns = size
    y, x = np.ogrid[:rows, :columns]
    # In cells, along the screen's two axes. Angles turn anticlockwise, and y points down.
    place = ((x + 0.5) / columns - 1j * (y + 0.5) / rows) * np.conj(lines)
    axes = place.ravel().view(np.float64).reshape(-1, 2)  # rounding is far faster on real numbers
    centres = np.rint(axes + 1e-9)
    offsets = axes - centres
    cell = _cells(centres, lines)
    spot = np.rint(SPOTS[shape](2 * offsets[:, 0], 2 * offsets[:, 1]) * -1e9)
    order = sorting_order(cell, spot)
    _break_ties(order, cell, spot, offsets.view(np.complex128).ravel())

    sizes = np.bincount(cell)
    sizes = sizes[sizes > 0]
    first = sizes.cumsum() - sizes
    # Cells grow in step, each with its own small lead, which gives more tones than one cell has.
    y, x = np.divmod(order[first], columns)
    leads = np.repeat(blue_noise_tile()[y % 512, x % 512] / WHITE, sizes)
    growth = (np.arange(order.size) - np.repeat(first, sizes) + leads) / np.repeat(sizes, sizes)
    # A stable sort is slow, unless a quick one has done nearly all of its work.
    nearly = sorting_order(growth * 2**32)
    order = order.take(nearly.take(growth.take(nearly).argsort(kind="stable")))
    thresholds = np.empty(order.size, np.int16)
    thresholds[order] = from_fractions((np.arange(order.size) + 0.5) / order.size)
    return thresholds.reshape(size)


def _cells(centres: Floats, lines: complex) -> NDArray[np.intp]:
    """Numbers each pixel's cell. One that the tile's edge cuts continues on the other side."""
    reach, count = int(abs(lines.real) + abs(lines.imag)) + 1, round(abs(lines) ** 2)
    steps = np.arange(-reach, reach + 1)
    wrapped = (steps[:, None] + 1j * steps) * lines
    across, down = (part.astype(np.int64) % count for part in (wrapped.real, wrapped.imag))
    numbers = np.unique((across * count + down).ravel(), return_inverse=True)[1]
    return numbers.take(((centres[:, 0] + reach) * len(steps) + centres[:, 1] + reach).astype(int))


def _break_ties(order: np.ndarray, cell: np.ndarray, spot: Floats, offsets: np.ndarray) -> None:
    """Reorders pixels that tie, in place: alike in every cell, and on each of a dot's sides in
    turn.
    """
    is_like_next = (np.diff(spot.take(order)) == 0) & (np.diff(cell.take(order)) == 0)
    follows = np.concatenate([[False], is_like_next])
    places = np.flatnonzero(follows | np.roll(follows, -1))
    if places.size:
        tied, groups = order.take(places), np.cumsum(~follows.take(places))
        offset = offsets.take(tied) + 1e-9j
        ties = -abs(offset) * 1e6, np.angle(offset**4) * 1e5, np.angle(offset) * 1e5
        order[places] = tied.take(sorting_order(groups, *map(np.rint, ties)))
