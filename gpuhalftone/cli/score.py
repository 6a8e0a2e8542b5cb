"""`gpuhalftone score`."""

from pathlib import Path

from gpuhalftone.cli.output import print_json
from gpuhalftone.errors import ImageError
from gpuhalftone.jobs.load import load
from gpuhalftone.proofs.scores import PROFILES, score

USUAL_DPI = 600
UNITS = {"psnr": " dB", "wsnr": " dB", "ldm": "  (cannot rank methods)"}


def run(
    original: Path,
    halftone: Path,
    page: int,
    dpi: float | None,
    distance: float,
    resample: bool,
    json: bool,
) -> None:
    dots, prepared = load(halftone, page)
    width, height, resolution = prepared.size
    size = {"width": width, "dpi": resolution} if resample else {}
    pixels, _ = load(original, page, color=prepared.inks.model, **size)
    if resample and abs(len(pixels) - height) == 1:  # the two heights were rounded differently
        pixels, dots = pixels[: len(dots)], dots[: len(pixels)]
    if pixels.shape != dots.shape:
        hint = "" if resample else "; add --resample if it was resized"
        raise ImageError(
            f"{original} is {pixels.shape[1]} x {len(pixels)} pixels "
            f"and {halftone} is {width} x {height}{hint}"
        )
    if dpi is None:
        dpi = resolution[0] if resolution else USUAL_DPI
    scores = score(pixels, dots, dpi, distance)
    if json:
        return print_json(scores)
    for name, value in scores.items():
        if name not in PROFILES and value is not None:
            print(f"{name:22}{value:.5g}{UNITS.get(name, '')}")
    print("hierarchical_mse     ", *(f"{value:.4g}" for value in scores["hierarchical_mse"]))
    print(f"--json adds {', '.join(PROFILES[1:])}")
    return None
