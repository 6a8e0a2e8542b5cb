"""Finding the compiled modules, and setting their kernels up for a band."""

import functools
import importlib
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from gpuhalftone.backends.protocol import Band
from gpuhalftone.errors import BackendError

NANOSECONDS_PER_THREAD = 400_000
"""A thread with less to do than this costs more to start than it saves."""


def compiled() -> Any:
    """Returns the module that has the bindings, the codecs and the portable kernels."""
    try:
        return importlib.import_module("gpuhalftone.backends._baseline")
    except ImportError as error:
        from gpuhalftone.backends.native.not_built import cause_and_cure

        raise BackendError(cause_and_cure(error)) from None


def codecs() -> Any | None:
    """Returns the compiled module that codes and decodes files, or None if it was not built."""
    try:
        return compiled()
    except BackendError:
        return None


@functools.cache
def group4_coder() -> Callable[[np.ndarray, int, bool, int], list[bytes]] | None:
    """Returns the coder, or None on an install with no compiler.

    It takes packed rows, their width, whether to invert them, and the rows of each strip.
    """
    if not (module := codecs()):
        return None
    machine = Kernels(module.instruction_sets()[0], threads=1).machine(np.empty(0))
    return functools.partial(module.code_group4, machine)


class Kernels:
    """The compiled kernels, for one instruction set and number of threads."""

    def __init__(self, instruction_set: str, threads: int) -> None:
        self.instruction_set, self.threads = instruction_set, threads
        self._module = compiled()
        self._vector = importlib.import_module(f"gpuhalftone.backends._{instruction_set}").kernels

    def machine(self, array: np.ndarray, nanoseconds: float = 1) -> Any:
        """Returns the object that has the kernels that take all planes.

        Small work runs on the calling thread.

        `nanoseconds` is roughly what a pixel takes.
        """
        worth = int(math.prod(array.shape[1:]) * nanoseconds / NANOSECONDS_PER_THREAD)
        return self._module.Machine(self._vector, min(self.threads, worth))

    def plane_calls(self, band: Band, dots: np.ndarray, nanoseconds: float = 1) -> Iterator[Any]:
        """Gives an object for each plane, whose methods are the kernels that take one plane."""
        machine, seeds = self.machine(band.values, nanoseconds), band.seeds or (0,) * len(dots)
        for values, out, seed in zip(band.values, dots, seeds, strict=True):
            yield self._module.PlaneCall(machine, values, out, band.packed, band.top, seed)
