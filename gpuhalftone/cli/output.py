"""Progress bars and JSON."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np


@contextmanager
def progress_bar(unit: str) -> Iterator[Callable[[str, int, int], None]]:
    """Gives `show(title, done, total)`. It shows only on a terminal, and after half a second."""
    if not sys.stderr.isatty():
        yield lambda title, done, total: None
        return
    from tqdm import tqdm

    with tqdm(unit=f" {unit}", delay=0.5, leave=False) as bar:

        def show(title: str, done: int, total: int) -> None:
            bar.set_description_str(title, refresh=False)
            bar.total = total
            bar.update(done - bar.n)

        yield show


def print_json(results: Any) -> None:
    import json

    print(json.dumps(_plain(results), indent=2))


def _plain(value: Any) -> Any:
    """Returns results in the types that JSON has.

    JSON has no NaN or infinity, so they become null.
    """
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(each) for each in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return str(value) if isinstance(value, Path) else value
