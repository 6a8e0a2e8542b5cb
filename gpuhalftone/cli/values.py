"""Values on the command line that stand for more than their text."""

import ast
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from gpuhalftone.jobs.load import load
from gpuhalftone.methods.catalogue import find
from gpuhalftone.pages import read
from gpuhalftone.pages.page import file_errors
from gpuhalftone.pages.text import read_text


def with_tables(options: dict[str, Any]) -> dict[str, Any]:
    """A filter, mask or matrix that is not written out is a file: text, `.npy` or a picture."""
    named = (name for name in ("filter", "mask", "matrix") if options.get(name))
    return options | {
        name: _table(Path(options[name]))
        for name in named
        if not re.fullmatch(r"[-+\d\s.,;*/]+", options[name])
    }


def _table(path: Path) -> Any:
    with file_errors(path):
        with path.open("rb") as file:
            head = file.read(read.HEAD_BYTES)
        if head.startswith(b"\x93NUMPY"):
            return np.load(path)
        if not read.kind_of(head):
            return read_text(path)
    return load(path, color="gray")[0]


def method_options(spec: str) -> dict[str, Any]:
    """`block-med:refine=0,seed=2` as keywords of `halftone()`."""
    name, _, rest = spec.partition(":")
    options: dict[str, Any] = {"method": find(name).name}
    for key, _, value in (part.partition("=") for part in rest.split(",") if part):
        options[key] = value or True
        with suppress(ValueError, SyntaxError):
            options[key] = ast.literal_eval(value)
    return options
