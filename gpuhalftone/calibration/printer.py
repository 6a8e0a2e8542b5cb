"""From a scan of the page of patterns to a printer's tables."""

import math
from collections.abc import Iterator

import numpy as np

from gpuhalftone.calibration import patterns
from gpuhalftone.calibration.fitting import Fit, fit
from gpuhalftone.calibration.layout import PatternsLayout
from gpuhalftone.calibration.response import LIGHTEST_SOLID
from gpuhalftone.calibration.scan import Scan
from gpuhalftone.errors import ContentError
from gpuhalftone.methods.printers import CODES, codes_of
from gpuhalftone.pages.lengths import MM_PER_INCH

READ_PART = 0.75
"""Of each side of a patch."""
POOR_FIT = 1.0
"""In percent."""
MOST_SCALING = 0.02
HOW_TO_PRINT = "print the page at 100%, with no halftoning or colour correction by the driver"


def resolution_of(scan: Scan, layout: PatternsLayout) -> tuple[float, float]:
    bits = [scan.is_inked(square) for square in layout.dpi_squares()]
    if not (dpi := layout.dpi_of(bits)):
        raise ContentError(
            "the second row of squares on the page of patterns, which gives its resolution, cannot "
            "be read; scan the page again, flat and with nothing over it"
        )
    return dpi


def fit_ink(scan: Scan, layout: PatternsLayout, ink: str, dpi: tuple[float, float]) -> Fit:
    boxes = [box.middle(READ_PART) for box in layout.boxes_of(ink)]
    light = np.array([scan.light_of(box, ink) for box in boxes])
    counts = np.array(
        [
            np.bincount(codes_of(patterns.patch(tile, box, dpi)).ravel(), minlength=CODES)
            for tile, box in zip(patterns.tiles(), boxes, strict=True)
        ]
    )
    shares = counts / counts.sum(axis=1, keepdims=True)
    is_paper, is_solid = shares[:, 0] == 1, shares[:, -1] == 1
    paper, solid = np.median(light[is_paper]), np.median(light[is_solid])
    if solid >= paper * LIGHTEST_SOLID:
        raise ContentError("the solid is no darker than the paper, or hardly so")
    tints = ~(is_paper | is_solid)
    return fit(shares[tints], (paper - light[tints]) / (paper - solid))


def doubts(scan: Scan, fits: dict[str, Fit]) -> Iterator[str]:
    for ink, each in fits.items():
        if each.error > POOR_FIT:
            yield (
                f"the table for {ink} fits poorly: patches lie {each.error:.1f}% from it, and "
                f"under {POOR_FIT:g}% is usual. A driver may have scaled or screened the page "
                f"again; {HOW_TO_PRINT}"
            )
    if scan.dpi and min(scan.dpi) >= 100:  # a lower one is a default, and not the scanner's
        first, second = scan.placed.corners[:2]
        side = (second - first) * scan.reduction
        inches = math.hypot(side.real / scan.dpi[0], side.imag / scan.dpi[1])
        scale = inches * MM_PER_INCH / scan.placed.layout.width
        if abs(scale - 1) > MOST_SCALING:
            yield f"by the scan's resolution, the page was printed at {scale:.0%}; {HOW_TO_PRINT}"
