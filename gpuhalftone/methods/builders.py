"""From a method's options to its operation. `seeds` holds one seed for each plane."""

import functools
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from gpuhalftone.colour.angles import angles_of, for_each_ink, split_by_name
from gpuhalftone.colour.inks import Inks
from gpuhalftone.errors import ImageError, OptionError
from gpuhalftone.methods import lookup, published, screens, smallest_dot
from gpuhalftone.methods.filters import FLOYD_STEINBERG, JARVIS, SHARMA
from gpuhalftone.methods.screens import Lines
from gpuhalftone.operations import halftoning as op
from gpuhalftone.operations.filters import to_filter, to_fixed_point
from gpuhalftone.operations.grids import text_rows, to_numbers, to_resolution, to_whole_numbers
from gpuhalftone.operations.numbers import WEIGHT_BITS
from gpuhalftone.operations.trained import TABLE_PATH, Trained

Seeds = Sequence[int]


def diffusion(seeds: Seeds, filter: Any, serpentine: bool) -> op.Operation:
    filter = to_filter(filter)
    if not serpentine:
        return op.Weighted(filter)
    return op.Serpentine(filter, to_fixed_point([[tap.weight for tap in filter.taps]] * 256))


def ostromoukhov(seeds: Seeds) -> op.Operation:
    return op.Serpentine(published.OSTROMOUKHOV_FILTER, published.ostromoukhov_weights())


def tables(
    seeds: Seeds,
    filter: Any,
    depths: Any,
    partition: Any,
    pixel_depth: int = 0,
    max_table_bytes: int = lookup.MAX_TABLE_BYTES,
) -> op.Operation:
    layout = lookup.TableLayout.of(to_filter(filter), depths, partition, pixel_depth)
    return lookup.build(layout, max_table_bytes)


def hybrid(seeds: Seeds, mask: Any) -> op.Operation:
    masks = to_whole_numbers("mask", published.HYBRID_MASK if mask is None else mask, 0, 255)
    if masks.shape == (4, 4):
        masks = np.stack([np.roll(masks, -plane, axis=1) for plane in range(len(seeds))])
    if masks.shape != (len(seeds), 4, 4):
        raise OptionError(f"mask must be 4x4 or {len(seeds)}x4x4, not {masks.shape}")
    return op.Perturbed(FLOYD_STEINBERG, masks.astype(np.int16, order="C"))


@functools.cache
def trained() -> op.Operation:
    """Builds trained diffusion. It takes only the places of its taps from Jarvis's filter."""
    weights = np.array(text_rows(TABLE_PATH.read_text().partition("\n")[2]), np.int8)
    return Trained(JARVIS, weights, screens.blue_noise_tile())


def forward_backward(seeds: Seeds, passes: int) -> op.Operation:
    return op.TwoWay(SHARMA, passes)


def vector(seeds: Seeds) -> op.Operation:
    if len(seeds) != 3:
        raise ImageError(f"method 'vector' needs an RGB image, and this has {len(seeds)} plane(s)")
    weights = np.array(published.VECTOR_MATRICES) * 2**WEIGHT_BITS
    return op.VectorDiffusion(weights.round().astype(np.int16), FLOYD_STEINBERG)


def dot_diffusion(seeds: Seeds, classes: str) -> op.Operation:
    return op.DotDiffusion(
        to_numbers("classes", published.CLASS_MATRICES[classes]).astype(np.int16)[None]
    )


def clustered(
    seeds: Seeds, lpi: Any, angle: Any, shape: str, dpi: Any, min_dot: int
) -> op.Operation:
    resolution = to_resolution(dpi)
    lines = lines_for(Inks.of_planes(len(seeds)), lpi, angle, resolution)
    if min_dot == 1:
        return op.Screen(screens.clustered(lines, shape, resolution))
    return op.Screen(smallest_dot.hybrid(lines, shape, resolution, min_dot))


def lines_for(inks: Inks, lpi: Any, angle: Any, dpi: tuple[float, float]) -> tuple[Lines, ...]:
    """Returns the ruling and the angle of each ink, or just one of each if all share them."""
    usual = (usual_ruling(dpi),) * (1 if lpi is None else len(inks))
    rulings, angles = np.broadcast_arrays(
        for_each_ink("lpi", lpi, inks, usual), angles_of(angle, inks)
    )
    return tuple(map(Lines, rulings.tolist(), angles.tolist()))


def check_clustered(lpi: Any, angle: Any, shape: str, dpi: Any, min_dot: int) -> None:
    """Checks what can be checked before the page's inks, and perhaps its resolution, are known."""
    if (bare := split_by_name("angle", angle)[0]) is not None:
        to_numbers("angle", bare)
    bare, named = split_by_name("lpi", lpi)
    rulings = [*named.values(), *(() if bare is None else to_numbers("lpi", bare).ravel().tolist())]
    if isinstance(lpi, bool) or not all(1 <= each <= 2000 for each in rulings):
        raise OptionError(f"lpi must be a number from 1 to 2000, not {bare or lpi!r}")
    for ruling in rulings or [usual_ruling(dpi)] if dpi else ():
        screens.check_ruling(ruling, dpi)
        smallest_dot.check_fits(ruling, dpi, min_dot)


def usual_ruling(dpi: tuple[float, float]) -> float:
    """Returns the finest ruling, up to 150 lpi, whose cells have 50 pixels."""
    return float(min(150, min(dpi) / 50**0.5))


def seeds_for(table: Any) -> Seeds:
    """Returns a seed for each plane that a mask or a matrix is meant for."""
    with suppress(ValueError):  # its rows differ in length, which its builder will report
        return range(len(table) if np.ndim(table) == 3 else 1)
    return range(1)


def matrix(seeds: Seeds, matrix: Any) -> op.Operation:
    return op.Screen(screens.own_matrix(matrix, len(seeds)))
