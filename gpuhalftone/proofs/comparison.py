"""One sheet for choosing a method: a column for each, and nothing in it resampled."""

from collections.abc import Callable, Mapping

import numpy as np
from PIL import Image

from gpuhalftone import metrics
from gpuhalftone.metrics.patterns import power_spectrum
from gpuhalftone.proofs.drawing import write_text

Halftoner = Callable[[np.ndarray], np.ndarray]
Square = tuple[slice, slice]

SIDE = 256
GAP = 10
LABEL_WIDTH = 110
LINE_HEIGHT = 20
GREYS = (8, 64)


def draw_sheet(image: np.ndarray, methods: Mapping[str, Halftoner]) -> Image.Image:
    """Draws the picture's own column, and then that of each method."""
    crops, runs = _crops(_grey(image)), {"original": None, **methods}
    columns = {name: _column(image, crops, run) for name, run in runs.items()}
    heights = {
        label: LINE_HEIGHT if isinstance(cell, str) else len(cell) + GAP
        for label, cell in columns["original"].items()
    }
    width = LABEL_WIDTH + len(columns) * (SIDE + GAP)
    height = 2 * LINE_HEIGHT + sum(heights.values())
    sheet = Image.new("L" if image.ndim == 2 else "RGB", (width, height), "white")
    for index, (name, cells) in enumerate(columns.items()):
        x, y = LABEL_WIDTH + index * (SIDE + GAP), 3 * LINE_HEIGHT // 2
        write_text(sheet, (x, 5), name, 16)
        for label, cell in cells.items():
            if index == 0:
                write_text(sheet, (6, y), label)
            if isinstance(cell, str):
                write_text(sheet, (x, y), cell)
            else:
                sheet.paste(Image.fromarray(cell), (x, y))
            y += heights[label]
    return sheet


def _grey(picture: np.ndarray) -> np.ndarray:
    """Returns a picture in grey. Colour is judged by its grey."""
    return np.asarray(Image.fromarray(picture).convert("L"))


def _crops(image: np.ndarray) -> list[Square]:
    """Returns the most detailed square and the smoothest."""
    tops, lefts = (range(0, max(side - SIDE, 0) + 1, SIDE // 2) for side in image.shape)
    crops = [(slice(top, top + SIDE), slice(left, left + SIDE)) for top in tops for left in lefts]
    crops = [crop for crop in crops if np.ptp(image[crop])] or crops
    crops.sort(key=lambda crop: abs(np.diff(image[crop].astype(int), axis=0)).sum())
    return [crops[-1], crops[0]]


def _column(
    image: np.ndarray, crops: list[Square], halftone: Halftoner | None
) -> dict[str, np.ndarray | str]:
    run = halftone or (lambda grey: grey)
    dots, (detailed, smooth) = run(image), crops
    ramp = run(np.tile(np.linspace(0, 255, 2 * SIDE).round().astype(np.uint8), (64, 1)))
    flats = [run(np.full((4 * SIDE, 4 * SIDE), grey, np.uint8)) for grey in GREYS]
    pair, patterns = (_grey(image), _grey(dots)), list(map(_grey, flats))
    spectra = [
        np.fft.fftshift(power_spectrum(flat)) / (grey / 255)
        for grey, flat in zip(GREYS, patterns, strict=True)
    ]
    worst = max(
        np.nan_to_num(metrics.anisotropy(flat).values[7:64], nan=-99).max() for flat in patterns
    )
    scores = {
        "WSNR": f"{metrics.wsnr(*pair):.1f} dB",
        "visual MSE": f"{metrics.visual_mse(*pair):.2e}",
        "SSIM": f"{metrics.ssim(*pair):.3f}",
        "anisotropy": f"{worst:+.1f} dB" if worst > -99 else "no pattern",
    }
    return {
        "detail": dots[detailed],
        "smooth": dots[smooth],
        "ramp": np.vstack([ramp[:, :SIDE], ramp[:, SIDE:]]),
        f"greys {GREYS[0]}, {GREYS[1]}": np.hstack(
            [flat[SIDE:, SIDE:][: SIDE // 2, : SIDE // 2] for flat in flats]
        ),
        "their spectra": (np.log10(np.hstack(spectra) + 1e-9) * 64 + 192)
        .clip(0, 255)
        .astype(np.uint8),
        **(scores if halftone else dict.fromkeys(scores, "")),
    }
