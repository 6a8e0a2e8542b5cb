"""Finding, joining and launching the kernels of `cuda_kernels/`."""

import functools
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gpuhalftone.operations.numbers import ceil_div

OPTIONS = ("--std=c++17",)
SCALARS = {"int": np.int32, "u32": np.uint32, "i64": np.int64}
DECLARATION = re.compile(r"__global__ void __launch_bounds__\((\d+)\)\s+(\w+)\(([^)]*)\)")

_PACKAGE = Path(__file__).parents[2]
# A wheel has the kernels inside the package, and a clone beside it.
_ROOT = _PACKAGE if (_PACKAGE / "cuda_kernels").is_dir() else _PACKAGE.parent
FOLDER, PORTABLE = _ROOT / "cuda_kernels", _ROOT / "portable"


def source(file: str) -> str:
    """Returns a file with its own headers joined in, since CuPy's cache does not notice them
    change.
    """
    included: set[str] = set()

    def expand(name: str) -> str:
        if name in included:
            return ""
        included.add(name)
        path = (PORTABLE if name.endswith(".h") else FOLDER) / name
        text = path.read_text(encoding="utf-8").replace("#pragma once", "")
        return re.sub(r'^#include "(.+)"$', lambda found: expand(found[1]), text, flags=re.M)

    return expand(f"{file}.cu")


class Declaration(NamedTuple):
    """A kernel's threads a block and its parameters, as its source declares them."""

    threads: int
    parameters: dict[str, str]
    """Their types, by name and in order."""


def declarations(code: str) -> dict[str, Declaration]:
    """Finds the kernels in CUDA source, so that each launch can be checked against them."""
    found = {}
    for threads, name, listed in DECLARATION.findall(code):
        words = [parameter.split() for parameter in listed.split(",")]
        found[name] = Declaration(int(threads), {each[-1]: each[-2] for each in words})
    return found


def macro_options(**macros: Any) -> tuple[str, ...]:
    """Returns the compiler's -D options for macros that are whole numbers, or arrays of them."""
    return tuple(
        f"-D{name}={','.join(map(str, np.ravel(value)))}" for name, value in macros.items()
    )


@functools.cache
def _compiled(cupy: Any, file: str, name: str, options: tuple[str, ...]) -> tuple[Any, Declaration]:
    code = source(file)
    return cupy.RawKernel(code, name, options=OPTIONS + options), declarations(code)[name]


class Kernels:
    """The kernels of one file, as methods that queue a launch on the current stream.

    They take `blocks` and `across_planes`, which are the grid's x and y, and the kernel's own
    parameters by name.
    """

    def __init__(self, cupy: Any, file: str, planes: int, options: tuple[str, ...] = ()) -> None:
        self._cupy, self._file = cupy, file
        self._planes, self._options = planes, options

    def __getattr__(self, name: str) -> Callable[..., None]:
        kernel, (threads, parameters) = _compiled(self._cupy, self._file, name, self._options)

        def launch(*, blocks: int, across_planes: int = self._planes, **given: Any) -> None:
            if given.keys() != parameters.keys():
                raise TypeError(f"{name} takes {', '.join(parameters)}, not {', '.join(given)}")
            arguments = tuple(
                SCALARS[kind](given[key]) if kind in SCALARS else given[key]
                for key, kind in parameters.items()
            )
            if blocks > 0:
                kernel((blocks, across_planes), (threads,), arguments)

        return launch


def patches(height: int, width: int) -> int:
    """Returns the blocks that `for_patch` and `for_pixels` expect."""
    return ceil_div(height, 8) * ceil_div(width, 256)
