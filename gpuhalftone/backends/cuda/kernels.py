"""Finding, joining and launching the kernels of `cuda_kernels/`."""

import functools
import re
from pathlib import Path
from typing import Any

import numpy as np

OPTIONS = ("--std=c++17",)

_PACKAGE = Path(__file__).parents[2]
FOLDER = next(
    (path for path in [_PACKAGE / "cuda_kernels"] if path.is_dir()),
    _PACKAGE.parent / "cuda_kernels",  # in a clone
)


def source(file: str) -> str:
    """A file with its own headers joined in, since CuPy's cache does not notice them change."""
    included: set[str] = set()

    def expand(name: str) -> str:
        if name in included:
            return ""
        included.add(name)
        text = (FOLDER / name).read_text(encoding="utf-8").replace("#pragma once", "")
        return re.sub(r'^#include "(.+)"$', lambda found: expand(found[1]), text, flags=re.M)

    return expand(f"{file}.cu")


@functools.cache
def _raw_kernel(cupy: Any, file: str, name: str) -> Any:
    return cupy.RawKernel(source(file), name, options=OPTIONS)


def launch(cupy: Any, kernel: str, grid: tuple[int, int], threads: int, *arguments: Any) -> None:
    """Queue `file.name` on the current stream. Python's ints go as `int`, not as `long long`."""
    if min(grid) > 0:
        narrowed = tuple(np.int32(each) if isinstance(each, int) else each for each in arguments)
        _raw_kernel(cupy, *kernel.split("."))(grid, (threads,), narrowed)


def ceil_div(value: int, divisor: int) -> int:
    return -(-value // divisor)


def patches(planes: int, height: int, width: int) -> tuple[tuple[int, int], int]:
    """The grid and the block size that `for_patch` expects."""
    return (ceil_div(height, 8) * ceil_div(width, 256), planes), 256
