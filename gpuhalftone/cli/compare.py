"""`gpuhalftone compare`."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from gpuhalftone.api import halftone
from gpuhalftone.cli.values import method_options
from gpuhalftone.keywords import Dots
from gpuhalftone.proofs import drawing
from gpuhalftone.proofs.comparison import draw_sheet
from gpuhalftone.proofs.sample import grey_or_sample

METHODS = ("block-med", "block-med-paper", "floyd-steinberg", "blue-noise", "clustered")


def _dots(options: dict[str, Any], grey: Dots) -> Dots:
    return np.asarray(halftone(grey, **options))


def run(image: Path | None, out: Path, method: list[str] | None) -> None:
    drawing.check_name(out)
    methods = {spec: partial(_dots, method_options(spec)) for spec in method or METHODS}
    drawing.save(draw_sheet(grey_or_sample(image), methods), out, [image] if image else [])
