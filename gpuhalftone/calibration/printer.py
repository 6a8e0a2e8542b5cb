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
PROBES = 256
"""Along each side. Every pixel of a patch must be read, or its regular dots would alias."""
POOR_FIT = 1.0
"""In percent."""
UNEVEN = 0.55
"""In percent. Simulated prints give up to 0.45, and most that a driver has scaled over 0.7."""
BLUR = 0.25
"""In millimetres. It hides the lines of a pattern, and keeps their beats with another grid."""
MOST_SCALING = 0.02
HOW_TO_PRINT = "print the page at 100%, with no halftoning or colour correction by the driver"


def resolution_of(scan: Scan, layout: PatternsLayout) -> tuple[float, float]:
    """Reads the resolution that the page of patterns was made for from its row of squares."""
    bits = [scan.is_inked(square) for square in layout.dpi_squares()]
    if not (dpi := layout.dpi_of(bits)):
        raise ContentError(
            "the second row of squares on the page of patterns, which gives its resolution, cannot "
            "be read; scan the page again, flat and with nothing over it"
        )
    return dpi


def fit_ink(scan: Scan, layout: PatternsLayout, ink: str, dpi: tuple[float, float]) -> Fit:
    """Fits one ink's table to its patches in the scan."""
    boxes = [box.middle(READ_PART) for box in layout.boxes_of(ink)]
    light = np.array([scan.light_of(box, ink, PROBES).mean() for box in boxes])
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


def unevenness(scan: Scan, layout: PatternsLayout, ink: str) -> float:
    """Returns how blotchy the patches of fine lines are, in percent of the solid.

    They print flat, unless they beat with the grid of a driver that has scaled or screened them.
    A table can fit such a print well, and still be wrong for every other page.
    """
    boxes = [box.middle(READ_PART) for box in layout.boxes_of(ink)]
    lights = [scan.light_of(box, ink, PROBES) for box in boxes]
    down, across = _blurring(boxes[0].height), _blurring(boxes[0].width)
    spreads = [
        (down @ light @ across.T).std()
        for tile, light in zip(patterns.tiles(), lights, strict=True)
        if patterns.is_fine_and_regular(tile)
    ]
    return float(100 * np.median(spreads) / np.ptp([light.mean() for light in lights]))


def _blurring(length: float) -> np.ndarray:
    """Returns a matrix that blurs the probes along a side of so many millimetres, and drops its
    ends.
    """
    places = np.linspace(0, length, PROBES)
    inner = places[(places > 3 * BLUR) & (places < length - 3 * BLUR)]
    weights = np.exp(-0.5 * ((inner[:, None] - places) / BLUR) ** 2)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def doubts(scan: Scan, layout: PatternsLayout, fits: dict[str, Fit]) -> Iterator[str]:
    """Signs that the page was not printed dot for dot."""
    for ink, each in fits.items():
        if each.error > POOR_FIT:
            yield (
                f"the table for {ink} fits poorly: patches lie {each.error:.1f}% from it, and "
                f"under {POOR_FIT:g}% is usual. A driver may have scaled or screened the page "
                f"again; {HOW_TO_PRINT}"
            )
        elif (blotches := unevenness(scan, layout, ink)) > UNEVEN:
            yield (
                f"the table for {ink} fits poorly inside its patches: fine lines vary by "
                f"{blotches:.1f}%, and under {UNEVEN:g}% is good. Unless the printer itself prints "
                f"unevenly, a driver has scaled or screened the page again; {HOW_TO_PRINT}"
            )
    if scan.dpi and min(scan.dpi) >= 100:  # a lower one is a default, and not the scanner's
        first, second = scan.placed.corners[:2]
        side = (second - first) * scan.reduction
        inches = math.hypot(side.real / scan.dpi[0], side.imag / scan.dpi[1])
        scale = inches * MM_PER_INCH / scan.placed.layout.width
        if abs(scale - 1) > MOST_SCALING:
            yield f"by the scan's resolution, the page was printed at {scale:.0%}; {HOW_TO_PRINT}"
