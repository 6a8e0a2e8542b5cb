"""Prints the table of docs/trained.md: `python -m tools.train.report`.

It judges the shipped weights on pictures and a typeface that the trainer never sees.
"""

from collections.abc import Callable

import numpy as np
from matplotlib import font_manager
from PIL import Image, ImageDraw, ImageFont
from scipy.ndimage import gaussian_filter
from skimage import data

import gpuhalftone as gh

PHOTOGRAPHS = ("camera", "astronaut", "coins", "text", "chelsea", "coffee", "moon", "page")
METHODS = ("trained", "block-med")
BLUR = 2


def photographs(enlargement: int) -> list[np.ndarray]:
    greys = [Image.fromarray(getattr(data, name)()).convert("L") for name in PHOTOGRAPHS]
    return [
        np.asarray(each.resize((each.width * enlargement, each.height * enlargement)))
        for each in greys
    ]


def texts(ink: int, ground: int) -> list[np.ndarray]:
    pages = []
    for size in (12, 20, 40, 80):
        page = Image.new("L", (1024, 512), ground)
        font = ImageFont.truetype(font_manager.findfont("DejaVu Serif"), size)
        lines = ["Sphinx of black quartz, judge my vow. " * 5] * (400 // size)
        ImageDraw.Draw(page).text((4, 4), "\n".join(lines), ink, font)
        pages.append(np.asarray(page))
    return pages


def flats(levels: range) -> list[np.ndarray]:
    return [np.full((256, 512), level, np.uint8) for level in levels]


CONTENT: dict[str, Callable[[], list[np.ndarray]]] = {
    "Photographs": lambda: photographs(1),
    "Photographs, enlarged four times": lambda: photographs(4),
    "Flat greys": lambda: flats(range(6, 255, 13)),
    "Flat greys 4 to 16 levels from white": lambda: flats(range(239, 252)),
    "Smoothed black text": lambda: texts(0, 255),
    "Grey text": lambda: texts(120, 255),
    "Black text on grey": lambda: texts(0, 190),
}


def gain_over_pillow(picture: np.ndarray, method: str) -> float:
    def visible_error(dots: np.ndarray) -> float:
        return float(np.mean(gaussian_filter(dots - picture.astype(float), BLUR) ** 2))

    by_pillow = np.asarray(Image.fromarray(picture).convert("1")) * 255
    return 10 * np.log10(visible_error(by_pillow) / visible_error(gh.halftone(picture, method)))


def main() -> None:
    print("| content |", " | ".join(f"`{method}`" for method in METHODS), "|")
    print("| --- " * (1 + len(METHODS)) + "|")
    for title, make in CONTENT.items():
        pictures = make()
        gains = (np.mean([gain_over_pillow(each, name) for each in pictures]) for name in METHODS)
        print(f"| {title} |", " | ".join(f"{gain:.1f}" for gain in gains), "|")


if __name__ == "__main__":
    main()
