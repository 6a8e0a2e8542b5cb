"""The native back end: the C++ of `cpu_kernels/`, in the best instruction set that the CPU has."""

import sys

from gpuhalftone.backends import by_arrays
from gpuhalftone.backends.native import halftoning, preparing
from gpuhalftone.backends.native.library import Kernels, compiled
from gpuhalftone.backends.protocol import Backend

RUNNERS = {**by_arrays.RUNNERS, **preparing.RUNNERS, **halftoning.RUNNERS}


def instruction_sets() -> list[str]:
    """Returns the instruction sets that this CPU can run, best first."""
    return list(compiled().instruction_sets())


class Native(Backend):
    name = "native"
    quick_samples = 1 << 21  # to stay in cache from one operation to the next

    def __init__(self, threads: int) -> None:
        self.runners = RUNNERS
        self.kernels = Kernels(instruction_sets()[0], threads)

    def describe(self) -> str:
        threads = self.kernels.threads
        return f"{self.kernels.instruction_set}, {threads} {'threads' if threads > 1 else 'thread'}"

    def band_pixels(self, bytes_per_pixel: int) -> int:
        return sys.maxsize
