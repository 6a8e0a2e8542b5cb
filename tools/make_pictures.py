"""Draw the manual's pictures: `python tools/make_pictures.py docs`.

The photograph is NASA's portrait of Eileen Collins, which is in the public domain and comes with
scikit-image.
"""

import itertools
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage
from skimage import data

import gpuhalftone as gh
from gpuhalftone.checking import request_of
from gpuhalftone.colour.light import to_srgb
from gpuhalftone.colour.palettes import PANELS
from gpuhalftone.methods.printers import codes_of, round_dots
from gpuhalftone.metrics.reducing import as_light, block_means
from gpuhalftone.operations.numbers import ceil_div
from gpuhalftone.proofs import trials
from gpuhalftone.proofs.drawing import write_text

SIDE = 280
RAMP = 72
GAP = 8
TITLE = 26
COLUMNS = 3
SPREAD = 1.25
METHODS = ("block-med", "trained", "floyd-steinberg", "blue-noise", "green-noise", "clustered")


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


def lettering() -> Image.Image:
    """Black and grey text, faint hairlines, and three tints."""
    picture = Image.new("L", (SIDE, SIDE + RAMP), 255)
    draw, top = ImageDraw.Draw(picture), 0
    for ink, size in itertools.product((0, 120), (15, 22, 34)):
        draw.text(
            (2, top), "Sphinx of black quartz, judge my vow", ink, ImageFont.load_default(size)
        )
        top += size + 8
    for row, level in enumerate((245, 230, 200, 160)):
        draw.line((0, top + 10 + 14 * row, SIDE, top + 10 + 14 * row), level)
    for place, level in enumerate((247, 170, 128)):
        draw.rectangle((place * SIDE // 3, SIDE - 20, SIDE, SIDE + RAMP), level)
    return picture


def in_own_inks(**keywords: Any) -> Image.Image:
    """The portrait and a logo, as the separation's model of the press would print them."""
    picture = portrait("RGB", 0)
    draw = ImageDraw.Draw(picture)
    draw.rectangle((0, SIDE, SIDE, SIDE + RAMP), keywords.get("stock", "white"))
    for place, colour in enumerate(("#ff48b0", "#0078bf", "#ffc020", "#e02020")):
        draw.text(
            (8 + 68 * place, SIDE + 14), "Ink", colour, ImageFont.load_default(38), stroke_width=1
        )
    request = request_of({**keywords, "width": 3 * SIDE, "dpi": 300})
    printed = Image.fromarray(trials.as_printed(request, print, np.asarray(picture)))
    if not request.underbase:
        return printed.reduce(3)
    light = block_means(as_light(np.asarray(printed).transpose(2, 0, 1)), 3)
    return Image.fromarray(np.uint8(np.rint(255 * to_srgb(light))).transpose(1, 2, 0))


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
    names = ("block-med", "trained", "floyd-steinberg")
    sheet({name: gh.halftone(lettering(), name) for name in names}).save(
        folder / "trained.png", optimize=True
    )
    shirt = {"inks": "Red=#e02020,Gold=#ffc020,Blue=#0078bf", "stock": "#101010", "underbase": True}
    shops = {
        "Pink and blue": in_own_inks(inks="Fluorescent Pink,Blue"),
        "With yellow, on cream": in_own_inks(inks="Yellow,Fluorescent Pink,Blue", stock="#f5ecd7"),
        "Three inks and a base, on black": in_own_inks(**shirt, choke=0),
    }
    sheet(shops, "RGB").save(folder / "inks.png", optimize=True)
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
