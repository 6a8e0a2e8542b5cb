"""Fast, high-quality halftoning of print-resolution pages, on the CPU or a CUDA GPU."""

import importlib
import os
import sys
from typing import TYPE_CHECKING, Any

from gpuhalftone.errors import (
    BackendError,
    FileError,
    HalftoneError,
    HalftoneWarning,
    ImageError,
    InternalError,
    LimitError,
    OptionError,
)

if TYPE_CHECKING:
    from gpuhalftone import metrics
    from gpuhalftone.api import available_methods, halftone
    from gpuhalftone.backends.choice import available_backends
    from gpuhalftone.calibration.curve import calibrate
    from gpuhalftone.calibration.wedge import wedge
    from gpuhalftone.jobs.batch import batch
    from gpuhalftone.jobs.convert import convert
    from gpuhalftone.methods.lookup import TableLayout
    from gpuhalftone.operations.filters import Filter
    from gpuhalftone.proofs.proof import proof

__version__ = "0.4.1"
__all__ = [
    "BackendError",
    "FileError",
    "Filter",
    "HalftoneError",
    "HalftoneWarning",
    "ImageError",
    "InternalError",
    "LimitError",
    "OptionError",
    "TableLayout",
    "available_backends",
    "available_methods",
    "batch",
    "calibrate",
    "convert",
    "halftone",
    "metrics",
    "proof",
    "wedge",
]

# Python started inside a clone imports the sources there. This lets them find the compiled kernels
# of the installed copy.
__path__ += [
    folder
    for folder in dict.fromkeys(f"{place}{os.sep}{__name__}" for place in sys.path if place)
    if folder not in __path__ and os.path.isdir(folder)  # noqa: PTH112 (pathlib is slow to import)
]

# Imported on first use, so that the command starts without waiting for NumPy.
_HOMES = {
    "Filter": "operations.filters",
    "TableLayout": "methods.lookup",
    "available_backends": "backends.choice",
    "available_methods": "api",
    "batch": "jobs.batch",
    "calibrate": "calibration.curve",
    "convert": "jobs.convert",
    "halftone": "api",
    "proof": "proofs.proof",
    "wedge": "calibration.wedge",
}


def _import_on_first_use(name: str) -> Any:
    if name == "metrics":
        return importlib.import_module("gpuhalftone.metrics")
    if name not in _HOMES:
        raise AttributeError(f"module 'gpuhalftone' has no attribute {name!r}")
    return getattr(importlib.import_module(f"gpuhalftone.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)


if not TYPE_CHECKING:  # or a type checker would accept any name, however mistyped
    __getattr__ = _import_on_first_use
