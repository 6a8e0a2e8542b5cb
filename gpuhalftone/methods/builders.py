"""From a method's options to its operation. `seeds` holds one seed for each plane."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gpuhalftone.errors import ImageError, OptionError
from gpuhalftone.methods import lookup, published, screens, smallest_dot
from gpuhalftone.methods import operations as op
from gpuhalftone.methods.filters import FLOYD_STEINBERG, SHARMA, to_filter, to_fixed_point
from gpuhalftone.methods.grids import to_numbers, to_resolution, to_whole_numbers
from gpuhalftone.methods.numbers import WEIGHT_BITS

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


def forward_backward(seeds: Seeds, passes: int) -> op.Operation:
    return op.TwoWay(SHARMA, passes)


def vector(seeds: Seeds) -> op.Operation:
    if len(seeds) != 3:
        raise ImageError(f"method 'vector' needs an RGB image, and this has {len(seeds)} plane(s)")
    weights = np.array(published.VECTOR_MATRICES) * 2**WEIGHT_BITS
    return op.VectorDiffusion(weights.round().astype(np.int16))


def dot_diffusion(seeds: Seeds, classes: str) -> op.Operation:
    return op.DotDiffusion(
        to_numbers("classes", published.CLASS_MATRICES[classes]).astype(np.int16)[None]
    )


def clustered(
    seeds: Seeds, lpi: float | None, angle: Any, shape: str, dpi: Any, min_dot: int
) -> op.Operation:
    resolution = to_resolution(dpi)
    lpi = lpi or min(150, min(resolution) / 50**0.5)
    angles = screens.screen_angles(angle, len(seeds))
    if min_dot == 1:
        return op.Screen(screens.clustered(lpi, angles, shape, resolution))
    return op.Screen(smallest_dot.hybrid(lpi, angles, shape, resolution, min_dot))


def matrix(seeds: Seeds, matrix: Any) -> op.Operation:
    return op.Screen(screens.own_matrix(matrix, len(seeds)))
