"""Causal diffusion, a whole anti-diagonal at a time. Five rules share the one schedule."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from gpuhalftone.backends.numpy.plane import Mask, Plane
from gpuhalftone.backends.numpy.quadtree import DOWN, RIGHT
from gpuhalftone.methods.lookup import LEVEL, PIXEL
from gpuhalftone.operations import halftoning as op
from gpuhalftone.operations import trained
from gpuhalftone.operations.filters import REACH, Filter
from gpuhalftone.operations.numbers import FINE, HALF, WHITE, mix, mix16, share

Numbers = NDArray[np.int32]
Indices = NDArray[np.intp]
Rule = Callable[[Numbers, Indices, Indices], Numbers]
"""(the errors at each tap's source, rows, columns) -> the error that reaches those pixels."""
Decide = Callable[[Numbers, Indices, Indices], tuple[Mask, Numbers]]
"""(the same) -> which of those pixels are white, and their errors."""


def anti_diagonals(height: int, width: int, lag: int) -> Iterator[tuple[Indices, Indices]]:
    """Yields the rows and columns of each step, when each row runs `lag` columns behind the one
    above.
    """
    for step in range(width + lag * (height - 1)):
        y = np.arange(max(0, (step - width) // lag + 1), min(height, step // lag + 1))
        yield y, step - lag * y


def _wavefront(
    tones: np.ndarray, filter: Filter, carry: np.ndarray, rule: Rule
) -> tuple[Mask, np.ndarray]:
    """Diffuses with the usual threshold, and returns the white pixels and the errors."""

    def decide(errors: Numbers, y: Indices, x: Indices) -> tuple[Mask, Numbers]:
        value = tones[y, x] * FINE + np.minimum(np.maximum(rule(errors, y, x), -HALF), HALF - 1)
        is_white = value >= HALF
        return is_white, value - 2 * HALF * is_white

    return _decide_all(tones, filter, carry, decide)


def _decide_all(
    tones: np.ndarray, filter: Filter, carry: np.ndarray, decide: Decide
) -> tuple[Mask, np.ndarray]:
    height, width = tones.shape
    pitch = width + 2 * REACH
    errors = np.zeros((REACH + height, pitch), np.int16)
    errors[:REACH, REACH:-REACH] = carry
    flat, white = errors.ravel(), np.empty(tones.shape, bool)
    sources = np.array([[-tap.down * pitch - tap.right] for tap in filter.taps])
    for y, x in anti_diagonals(height, width, filter.lag):
        here = (y + REACH) * pitch + x + REACH
        white[y, x], flat[here] = decide(flat[here + sources].astype(np.int32), y, x)
    carry[:] = errors[-REACH:, REACH:-REACH]
    return white, errors[REACH:, REACH:-REACH]


def _fixed_weights(filter: Filter) -> Rule:
    weights = filter.rows()[:, 2:]
    return lambda errors, y, x: share(errors, weights).sum(0)


def weighted(operation: op.Weighted, plane: Plane) -> Mask:
    filter = operation.filter
    return _wavefront(plane.tones(), filter, plane.carry(), _fixed_weights(filter))[0]


def perturbed(operation: op.Perturbed, plane: Plane) -> Mask:
    tones, mask, top = plane.tones(), operation.masks[plane.index], plane.band.top
    row_keys = mix(plane.seed, top + np.arange(len(tones)))

    def rule(errors: Numbers, y: Indices, x: Indices) -> Numbers:
        random = (mix16(row_keys[y], x) & 7).astype(np.int32) + 1
        weights = random + mask[(top + y + DOWN) % 4, (x + RIGHT) % 4]
        weights *= 32767 // weights.sum(0)
        weights[0] += 32767 - weights.sum(0)
        return np.asarray(share(errors, weights).sum(0))

    return _wavefront(tones, operation.filter, plane.carry(), rule)[0]


def by_trained_weights(operation: trained.Trained, plane: Plane) -> Mask:
    tones, top, seed = plane.tones(), plane.band.top, plane.seed
    table, side = operation.weights.astype(np.int32) * 256, len(operation.noise)
    taps = np.arange(trained.TAP_COUNT)[:, None]

    def decide(errors: Numbers, y: Indices, x: Indices) -> tuple[Mask, Numbers]:
        tone, classes = tones[y, x].astype(np.int32), errors % trained.CLASSES
        from_solid = np.minimum(tone, WHITE - tone)
        is_solid = classes == trained.SOLID
        rim = is_solid[trained.LEFT] + 2 * is_solid[trained.ABOVE]
        rim[(rim > 0) & (from_solid < trained.FAINT)] = trained.FIRST_TONE
        own = np.where(rim, rim, trained.tone_class(from_solid)) * (from_solid > 0)
        # Both sums wrap round in 16 bits, as a vector lane does.
        incoming = share(errors, table[taps, classes]).sum(0).astype(np.int16)
        incoming = incoming.clip(-trained.ONE, trained.ONE)
        noise = operation.noise[(top + y + (seed >> 16)) % side, (x + seed % side) % side]
        most_noise = np.maximum(8 - from_solid // 64, 1)
        leanings = [
            *errors[trained.NEAR_TAPS],
            4 * tone - trained.ONE,
            (tone - noise).clip(-most_noise, most_noise) * 256,
            trained.CHECKER * (1 - (top + y + x) % 2 * 2),
        ]
        lean = share(np.array(leanings), table[trained.NEAR_ROW :, own]).sum(0)
        is_white = np.where(from_solid > 0, (incoming + lean).astype(np.int16), tone) > 0
        error = incoming + 2 * tone - trained.ONE * is_white
        return is_white, (error - own + trained.CLASSES // 2 & -trained.CLASSES) + own

    return _decide_all(tones, operation.filter, plane.carry(), decide)[0]


def by_tables(operation: op.ByTables, plane: Plane) -> Mask:
    tones = plane.tones()
    source, shift, bits, sizes = operation.fields.T
    ends = np.flatnonzero(sizes)
    starts = np.r_[0, ends[:-1] + 1]
    # A field stands in its table's index above the bits of the fields that follow it.
    place = np.repeat(bits.cumsum()[ends], ends + 1 - starts) - bits.cumsum()
    table_starts = (sizes.cumsum() - sizes)[ends, None]

    def rule(errors: Numbers, y: Indices, x: Indices) -> Numbers:
        codes = np.vstack([(errors + 128 * LEVEL) // LEVEL, tones[y, x] * FINE // LEVEL])
        parts = (codes[source] >> shift[:, None] & (1 << bits[:, None]) - 1) << place[:, None]
        found = operation.entries[np.add.reduceat(parts, starts) + table_starts].sum(0)
        return np.asarray(found - (codes[PIXEL] & operation.pixel_mask) * LEVEL)

    return _wavefront(tones, operation.filter, plane.carry(), rule)[0]


def two_way(operation: op.TwoWay, plane: Plane) -> Mask:
    tones, causal = plane.tones(), _fixed_weights(operation.filter)
    height, width = tones.shape
    errors, mirrored = np.zeros_like(tones), np.zeros(tones.shape, np.int32)

    def rule(errors: Numbers, y: Indices, x: Indices) -> Numbers:
        return np.asarray(causal(errors, y, x) + mirrored[y, x])

    for _ in range(operation.passes):
        before = np.pad(errors, ((0, REACH), (REACH, REACH)))
        mirrored[:] = 0
        for down, right, weight in operation.filter.rows():
            mirrored += share(before[down:, REACH + right :][:height, :width], weight)
        white, errors = _wavefront(tones, operation.filter, np.zeros((REACH, width)), rule)
    return white
