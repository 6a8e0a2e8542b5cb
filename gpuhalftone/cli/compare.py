from functools import partial
from pathlib import Path

from gpuhalftone.api import halftone
from gpuhalftone.cli.values import method_options
from gpuhalftone.jobs.load import load
from gpuhalftone.reports import drawing
from gpuhalftone.reports.comparison import draw_sheet
from gpuhalftone.reports.sample import still_life

METHODS = ("block-med", "block-med-paper", "floyd-steinberg", "blue-noise", "clustered")


def run(image: Path | None, out: Path, method: list[str] | None) -> None:
    drawing.check_name(out)
    methods = {spec: partial(halftone, **method_options(spec)) for spec in method or METHODS}
    pixels = load(image, color="gray")[0] if image else still_life()
    drawing.save(draw_sheet(pixels, methods), out, [image] if image else [])
