"""Reads a filter, a mask or a matrix from its file: text, `.npy` or a picture."""

from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np

from gpuhalftone.errors import ContentError, OptionError, decoding, file_errors
from gpuhalftone.formats.read import kinds, open_document
from gpuhalftone.jobs.load import load
from gpuhalftone.methods.catalogue import find
from gpuhalftone.user_files.tables import TABLES
from gpuhalftone.user_files.text import read_text


def read_table(option: str, path: Path) -> Any:
    """Returns the value of this option, which has been checked."""
    table = _table(path)
    try:
        find(TABLES[option]).check({option: table}, dpi=None)
    except OptionError as error:
        raise OptionError(f"{path}: {error}") from None
    return table


def _table(path: Path) -> Any:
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
