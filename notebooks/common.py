"""What the notebooks share.

GPUHALFTONE_IMAGES names a folder of images. Without it they use public-domain and CC0 photographs
that come with scikit-image. GPUHALFTONE_QUICK=1 makes every experiment small.
"""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from IPython.display import Markdown, display
from PIL import Image
from skimage import data

QUICK = bool(os.environ.get("GPUHALFTONE_QUICK"))
SIDE = 64 if QUICK else 512


def images(side: int = SIDE, mode: str = "L") -> dict[str, np.ndarray]:
    """Each image's top left square, at `side` pixels."""
    if folder := os.environ.get("GPUHALFTONE_IMAGES"):
        paths = (
            path
            for path in sorted(Path(folder).iterdir())
            if path.suffix.lower() in Image.registered_extensions()
        )
        pictures = {path.stem: Image.open(path) for path in paths}
    else:
        pictures = {
            name: Image.fromarray(getattr(data, name)()) for name in ("astronaut", "camera")
        }
    return {
        name: np.asarray(
            picture.convert(mode).resize((side, side), box=(0, 0, *[min(picture.size)] * 2))
        )
        for name, picture in pictures.items()
    }


def flat(level: int, side: int = 128) -> np.ndarray:
    return np.full((side, side), level, np.uint8)


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    cells = (
        [f"{cell:.4g}" if isinstance(cell, float) else str(cell) for cell in row] for row in rows
    )
    lines = [headings, ["---"] * len(headings), *cells]
    display(Markdown("\n".join(f"| {' | '.join(line)} |" for line in lines)))


def panels(titles: Sequence[str], **options: object) -> list[plt.Axes]:
    columns = min(len(titles), 5)
    rows = math.ceil(len(titles) / columns)
    figure = plt.figure(figsize=(3 * columns, 3 * rows), layout="constrained")
    return [
        figure.add_subplot(rows, columns, i, title=title, **options)
        for i, title in enumerate(titles, 1)
    ]


def show(pictures: Mapping[str, np.ndarray]) -> None:
    """Pixel for pixel: a plot would resample the dots."""
    display(Markdown(" · ".join(pictures)))
    spaced = (
        np.pad(each, [(0, 0), (0, 8), (0, 0)][: each.ndim], constant_values=255)
        for each in pictures.values()
    )
    display(Image.fromarray(np.hstack(list(spaced))))
