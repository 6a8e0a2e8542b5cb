"""Values on the command line that stand for more than their text."""

import ast
import re
from contextlib import suppress
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np

from gpuhalftone.errors import ContentError, OptionError, decoding, file_errors
from gpuhalftone.formats.read import kinds, open_document
from gpuhalftone.methods.catalogue import find

TABLES = {"filter": "diffusion", "mask": "hybrid", "matrix": "matrix"}
"""The options that may name a file, each with a method that takes it."""


def with_tables(options: dict[str, Any]) -> dict[str, Any]:
    """A filter, mask or matrix that is not written out is a file: text, `.npy` or a picture."""
    tables = {}
    for name, method in TABLES.items():
        if options.get(name) and not re.fullmatch(r"[-+\d\s.,;*/]+", options[name]):
            tables[name] = _table(Path(options[name]))
            try:
                find(method).check({name: tables[name]}, dpi=None)
            except OptionError as error:
                raise OptionError(f"{options[name]}: {error}") from None
    return options | tables


def _table(path: Path) -> Any:
    from gpuhalftone.jobs.load import load
    from gpuhalftone.user_files.text import read_text

    with file_errors(path):
        with path.open("rb") as file:
            head = file.read(kinds.HEAD_BYTES)
        if head.startswith(b"\x93NUMPY"):
            with decoding("the .npy file", ValueError, EOFError, SyntaxError, TokenError):
                return np.load(path)
        if not kinds.is_known(head):
            return read_text(path)
        with open_document(path) as pages:
            if sum(1 for _ in pages) > 1:
                raise ContentError("it has several pages; a table must be a picture of one page")
        pixels = np.atleast_3d(load(path)[0])
        if (pixels != pixels[..., :1]).any():
            raise ContentError(
                "it is in colour; use a grey picture, or a .npy with a table for each plane"
            )
    return pixels[..., 0]


def method_options(spec: str) -> dict[str, Any]:
    """Turns text such as `block-med:refine=0,seed=2` into keywords of `halftone()`."""
    name, _, rest = spec.partition(":")
    options: dict[str, Any] = {"method": find(name).name}
    for key, _, value in (part.partition("=") for part in rest.split(",") if part):
        options[key] = value or True
        with suppress(ValueError, SyntaxError):
            options[key] = ast.literal_eval(value)
    return options
