"""Draw the manual's pictures: `python tools/make_pictures.py docs`.

The photograph is NASA's portrait of Eileen Collins, which is in the public domain and comes with
scikit-image.
"""

import sys
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage
from skimage import data

import gpuhalftone as gh
from gpuhalftone.colour.palettes import PANELS
from gpuhalftone.methods.printers import codes_of, round_dots
from gpuhalftone.operations.numbers import ceil_div
from gpuhalftone.proofs.drawing import write_text

SIDE = 280
RAMP = 72
GAP = 8
TITLE = 26
COLUMNS = 3
SPREAD = 1.25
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


def as_printed(dots: Image.Image) -> Image.Image:
    """By a simulated printer, and a little blurred, as the eye sees a print."""
    inked = np.pad(np.asarray(dots.convert("L")) == 0, 1, "edge")
    light = 1 - round_dots(SPREAD)[codes_of(inked)]
    return Image.fromarray(np.uint8(255 * ndimage.gaussian_filter(light, 0.9).round(3)))


def by_perfect_curve(picture: Image.Image) -> Image.Image:
    """The default method, after the curve that makes each flat tone print true."""
    sent = np.linspace(0, 255, 52)
    flats = (Image.new("L", (128, 128), round(level)) for level in sent)
    printed = [np.mean(as_printed(gh.halftone(flat))) for flat in flats]
    tones = np.interp(np.asarray(picture), np.maximum.accumulate(printed) + sent / 1e4, sent)
    return Image.fromarray(gh.halftone(tones / 255))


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
    prints = {
        "block-med": gh.halftone(grey),
        "block-med, with a perfect curve": by_perfect_curve(grey),
        f"block-med, with --spread {SPREAD}": gh.halftone(grey, spread=SPREAD),
    }
    sheet({title: as_printed(dots) for title, dots in prints.items()}).save(
        folder / "printer.png", optimize=True
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
