"""A whole page as an array, for the commands that measure or draw."""

from pathlib import Path
from typing import Any

import numpy as np

from gpuhalftone.engine.bands import gather
from gpuhalftone.pages.page import file_errors
from gpuhalftone.pages.prepare import Prepared
from gpuhalftone.pages.read import open_pages
from gpuhalftone.pages.settings import Settings


def load(path: Path, page: int = 1, **options: Any) -> tuple[np.ndarray, Prepared]:
    """Lightness, in the file's own colour unless `color` is given. Grey is rows x columns."""
    settings = Settings.of({"pages": page})
    with file_errors(path), open_pages(path, settings) as pages:
        _, first = next(pages)
        prepared = Prepared.of(first, Settings.of({"color": first.color, **options}))
        pixels = gather(prepared.bands(), prepared.size.height)
    return pixels[..., 0] if prepared.color == "gray" else pixels, prepared
