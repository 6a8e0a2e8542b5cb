"""Draw the manual's pictures: `python tools/make_pictures.py docs`.

The photograph is NASA's portrait of Eileen Collins, which is in the public domain and comes with
scikit-image.
"""

import sys
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from PIL import Image
from skimage import data

import gpuhalftone as gh
from gpuhalftone.methods.numbers import ceil_div
from gpuhalftone.methods.palettes import PANELS
from gpuhalftone.reports.drawing import write_text

SIDE = 280
RAMP = 72
GAP = 8
TITLE = 26
COLUMNS = 3
METHODS = ("block-med", "floyd-steinberg", "blue-noise", "green-noise", "clustered", "bayer")


def portrait(mode: str, darkest: int) -> Image.Image:
    """With a ramp under it."""
    face = Image.fromarray(data.astronaut()).convert(mode).crop((145, 35, 305, 195))
    ramp = np.tile(np.linspace(255, darkest, SIDE).round().astype(np.uint8), (RAMP, 1))
    parts = face.resize((SIDE, SIDE), Image.Resampling.LANCZOS), Image.fromarray(ramp).convert(mode)
    return Image.fromarray(np.vstack(parts))


def on_panel(picture: Image.Image, name: str) -> Image.Image:
    dots = gh.halftone(picture, palette=name)
    dots.putpalette([value for colour in PANELS[name].measured for value in colour])
    return dots


def sheet(pictures: Mapping[str, Image.Image], mode: str = "L") -> Image.Image:
    height, rows = TITLE + SIDE + RAMP, ceil_div(len(pictures), COLUMNS)
    whole = Image.new(mode, (COLUMNS * (SIDE + GAP) - GAP, rows * height), "white")
    for index, (title, dots) in enumerate(pictures.items()):
        left, top = index % COLUMNS * (SIDE + GAP), index // COLUMNS * height
        write_text(whole, (left, top + 4), title, 15)
        whole.paste(dots.convert(mode), (left, top + TITLE))
    return whole


def main(folder: Path) -> None:
    light, grey, colour = portrait("L", 150), portrait("L", 0), portrait("RGB", 0)
    side_by_side = {
        "Pillow (Floyd-Steinberg)": light.convert("1"),
        "block-med-paper": gh.halftone(light, "block-med-paper"),
        "block-med (the default)": gh.halftone(light),
    }
    sheet(side_by_side).save(folder / "side-by-side.png", optimize=True)
    sheet({name: gh.halftone(grey, name) for name in METHODS}).save(
        folder / "methods.png", optimize=True
    )
    panels = {name: on_panel(colour, name) for name in ("spectra6", "acep7", "bwry")}
    sheet(panels, "RGB").save(folder / "palettes.png", optimize=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
