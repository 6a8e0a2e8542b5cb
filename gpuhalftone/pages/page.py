"""A page as the readers give it, before any of its pixels are decoded."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpuhalftone.errors import FileError, HalftoneError, ImageError, LimitError
from gpuhalftone.methods.operations import ALIGNMENT

Resolution = tuple[float, float]
Rows = Iterator[np.ndarray]
"""Strips of rows x columns x channels, from the top down."""

CHANNELS = {"gray": "K", "rgb": "RGB", "cmyk": "CMYK"}
STRIP_PIXELS = 1 << 21


@dataclass(frozen=True)
class Page:
    """Its pixels come from exactly one of `rows`, `image` and `render`."""

    width: int
    height: int
    dpi: Resolution | None
    color: str  # a key of CHANNELS
    rows: Callable[[], Rows] | None = None
    """Upright uint8 or uint16 with no alpha or profile, which may not need libvips at all."""
    image: Callable[[], Any] | None = None
    """Opens an upright libvips image."""
    render: Callable[[int, int, str, tuple[int, ...], bool], Rows] | None = None
    """Draws the page at (width, height, "gray" or "rgb", background, whether to smooth edges)."""
    inches: tuple[float, float] | None = None
    """The size of a page that is drawn, and so has none in pixels."""
    held_bytes: int = 0
    """The memory that its decoder takes, if it cannot stream."""


def strip_rows(width: int) -> int:
    return STRIP_PIXELS // width // ALIGNMENT * ALIGNMENT or 16  # whole bands need no joining


def tidy_resolution(dpi: Any) -> Resolution | None:
    """Dots per metre cannot hold 600 dpi exactly. 1 dpi means that none is known."""
    if not dpi or not all(1 < float(each) < 1e6 for each in dpi):
        return None
    across, down = (
        float(round(each) if abs(each - round(each)) < 0.02 else each) for each in map(float, dpi)
    )
    return across, down


@contextmanager
def file_errors(name: str | os.PathLike[str]) -> Iterator[None]:
    """Turn whatever goes wrong with a file into one line that names it."""
    try:
        yield
    except (ImageError, LimitError) as error:
        raise type(error)(f"{name}: {error}") from None
    except HalftoneError:
        raise
    except MemoryError:
        raise LimitError(f"{name}: out of memory") from None
    except Exception as error:  # each decoder has error classes of its own
        cause = getattr(error, "strerror", None) or getattr(error, "detail", None) or str(error)
        first_line = next(iter(cause.strip().splitlines()), type(error).__name__)
        raise FileError(f"{name}: {first_line}") from error
