"""The checks and the scaling that every measure starts with."""

import functools
import math
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from typing import Any, ParamSpec, TypeVar

import numpy as np

from gpuhalftone.arrays import full_scale, module_of, on_gpu, to_array, to_planes, viewing
from gpuhalftone.errors import ImageError
from gpuhalftone.operations.numbers import Array

P = ParamSpec("P")
T = TypeVar("T")


def on_its_device(measure: Callable[P, T]) -> Callable[P, T]:
    """Runs a measure on the GPU that holds its first device array, if it has one."""

    @functools.wraps(measure)
    def run(*images: P.args, **named: P.kwargs) -> T:
        held = next(filter(on_gpu, (*images, *named.values())), None)
        with nullcontext() if held is None else viewing(held):
            return measure(*images, **named)

    return run


def paired(original: Any, halftone: Any) -> list[tuple[Array, Array]]:
    """Returns matching planes, on one device and in their own dtypes."""
    arrays = [to_planes(to_array(image)) for image in (original, halftone)]
    if arrays[0].shape != arrays[1].shape:
        first, second = ("x".join(map(str, (*array.shape[1:], len(array)))) for array in arrays)
        raise ImageError(f"the original is {first} and the halftone {second}; they must match")
    xp = module_of(max(arrays, key=on_gpu))
    return list(zip(xp.asarray(arrays[0]), xp.asarray(arrays[1]), strict=True))


def in_levels(plane: Array, dtype: Any = None) -> Array:
    """Scales a plane from 0 to 255. Whole pages go in single precision, to halve their memory."""
    levels = plane.astype(dtype or (np.float64 if plane.size <= 1 << 22 else np.float32))
    levels *= 255 / full_scale(plane)
    return levels


def strips(plane: Array) -> Iterator[slice]:
    """Returns the rows to work on at a time: few on a CPU, to stay in cache."""
    pixels = 1 << (22 if on_gpu(plane) else 16)
    step = max(pixels // plane.shape[1], 1)
    return (slice(top, top + step) for top in range(0, len(plane), step))


def sum_of_squares(values: Array) -> float:
    return sum(float((values[rows].astype(np.float64) ** 2).sum()) for rows in strips(values))


def decibels(signal: float, noise: float) -> float:
    if noise == 0:
        return math.inf
    return 10 * math.log10(signal / noise) if signal else -math.inf
