"""Draw the README's picture: `python tools/make_readme_picture.py docs/side-by-side.png`.

The photograph is NASA's portrait of Eileen Collins, which is in the public domain and comes with
scikit-image.
"""

import sys

import numpy as np
from PIL import Image
from skimage import data

import gpuhalftone as gh
from gpuhalftone.reports.drawing import write_text

SIDE, RAMP, GAP, TITLE = 280, 72, 8, 26


def draw() -> Image.Image:
    face = Image.fromarray(data.astronaut()).convert("L").crop((145, 35, 305, 195))
    ramp = np.tile(np.linspace(255, 150, SIDE).round().astype(np.uint8), (RAMP, 1))
    grey = Image.fromarray(np.vstack([face.resize((SIDE, SIDE), Image.Resampling.LANCZOS), ramp]))
    columns = {
        "Pillow (Floyd-Steinberg)": grey.convert("1"),
        "block-med-paper": gh.halftone(grey, "block-med-paper"),
        "block-med (the default)": gh.halftone(grey),
    }
    picture = Image.new("L", (3 * SIDE + 2 * GAP, TITLE + grey.height), 255)
    for index, (title, dots) in enumerate(columns.items()):
        write_text(picture, (index * (SIDE + GAP), 4), title, 15)
        picture.paste(dots, (index * (SIDE + GAP), TITLE))
    return picture


if __name__ == "__main__":
    draw().save(sys.argv[1], optimize=True)
