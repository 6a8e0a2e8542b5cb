"""Finds a printed wedge or page of patterns in a scan, and reads its patches."""

import itertools
import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import JpegImagePlugin

from gpuhalftone.calibration.blobs import corners, largest_shapes
from gpuhalftone.calibration.layout import Box, Framed, PatternsLayout, WedgeLayout
from gpuhalftone.calibration.response import Ramp
from gpuhalftone.engine.bands import drain, gather
from gpuhalftone.errors import ContentError
from gpuhalftone.jobs.load import open_page
from gpuhalftone.metrics.reducing import as_light, block_means, blocks_of
from gpuhalftone.notes import Warnings
from gpuhalftone.pages.page import Resolution

SEARCHED_SIDE = 2400
"""The scan is reduced to no more than this."""
DARKNESSES = (0.5, 0.3, 0.7, 0.15, 0.85)
"""Thresholds to try, from the scan's darkest to its lightest."""
LEAST_COLOUR = 0.05
"""In linear light, between a pixel's channels."""
CANDIDATES = 6
PROBES = 64
"""Along each side of a box."""
CHANNEL_OF = {"C": 0, "R": 0, "M": 1, "G": 1, "Y": 2, "B": 2, "K": 1}
"""The light that each ink takes away."""


class Placed(NamedTuple):
    """A page's layout, and where its frame lies in a scan."""

    layout: Framed
    corners: np.ndarray
    """Of the frame in the scan, as x + iy: top left, top right, bottom right, bottom left."""

    def sample(self, picture: np.ndarray, box: Box, probes: int = PROBES) -> np.ndarray:
        steps = np.linspace(0, 1, probes)
        u = (box.left + box.width * steps) / self.layout.width
        v = (box.top + box.height * steps[:, None]) / self.layout.height
        a, b, c, d = self.corners
        places = ((a + (b - a) * u) * (1 - v) + (d + (c - d) * u) * v).ravel()
        rows = places.imag.astype(int).clip(0, len(picture) - 1)
        return np.asarray(picture[rows, places.real.astype(int).clip(0, picture.shape[1] - 1)])

    def fits(self, dark: np.ndarray) -> bool:
        known = itertools.chain(self.layout.key(), ((side, True) for side in self.layout.frame()))
        return all(
            abs(self.sample(dark, box.middle(0.5)).mean() - is_inked) < 0.2
            for box, is_inked in known
        )


class Scan(NamedTuple):
    """A scan in which a wedge or a page of patterns has been found."""

    placed: Placed
    light: np.ndarray
    """Linear, and a negative where the marks are light, as on slate."""
    dark: np.ndarray
    dpi: Resolution | None
    reduction: int
    """How many of the file's pixels lie along one of `light`."""

    def light_of(self, box: Box, ink: str, probes: int = PROBES) -> np.ndarray:
        """Returns the light at a square grid of places in the box."""
        samples = self.placed.sample(self.light[..., CHANNEL_OF[ink]], box, probes)
        return samples.reshape(probes, probes)

    def is_inked(self, box: Box) -> bool:
        return bool(self.placed.sample(self.dark, box.middle(0.5)).mean() > 0.5)


def read_scan(path: Path) -> Scan:
    """Finds a wedge or a page of patterns."""
    with open_page(path, color="rgb") as (prepared, bands):
        width, height, dpi = prepared.size
        factor = math.ceil(max(width, height) / SEARCHED_SIDE)
        means = (block_means(as_light(each), factor) for each in blocks_of(bands, height, factor))
        scanned: np.ndarray = gather(means, math.ceil(height / factor))
        drain(bands)
    for light in (scanned, 1 - scanned):
        for placed, dark in _pages_in(np.sqrt(light.mean(axis=2).clip(min=0))):
            if len(placed.layout.inks) > 1:
                _check_colour(path, light)
            return Scan(placed, light, dark, dpi, factor)
    raise ContentError(
        "no wedge was found in it, and no page of patterns. Scan one made by `gpuhalftone wedge`, "
        "at 100 dpi or more, with all of its frame and some paper round it"
    )


def ramps_of(scan: Scan, layout: WedgeLayout) -> dict[str, Ramp]:
    """Reads each ink's patches from the scan of a wedge."""
    readings: dict[str, list[tuple[float, float]]] = {ink: [] for ink in layout.inks}
    for ink, percent, box in layout.patches():
        readings[ink].append((percent, float(scan.light_of(box.middle(0.7), ink).mean())))
    return {ink: Ramp(*np.transpose(pairs)) for ink, pairs in readings.items()}


def _check_colour(path: Path, light: np.ndarray) -> None:
    if np.ptp(light, axis=2).max() < LEAST_COLOUR:
        raise ContentError("the page is in colour, and the scan is grey; scan it in colour")
    if _has_coarse_colour(path):
        doubt = (
            "its JPEG keeps colour at half resolution, which can misread coloured dots "
            "by several percent; scan it as TIFF or PNG"
        )
        Warnings().note([doubt], path)


def _has_coarse_colour(path: Path) -> bool:
    with suppress(SyntaxError), JpegImagePlugin.JpegImageFile(path) as jpeg:
        return JpegImagePlugin.get_sampling(jpeg) > 0
    return False


def _pages_in(lightness: np.ndarray) -> Iterator[tuple[Placed, np.ndarray]]:
    """Gives each page that is found, with the pixels that were taken as dark to find it."""
    layouts = [
        kind(inks) for kind in (WedgeLayout, PatternsLayout) for inks in ("K", "RGB", "CMYK")
    ]
    darkest, lightest = np.percentile(lightness, (0.05, 99))
    for darkness in DARKNESSES:
        dark = lightness < darkest + darkness * (lightest - darkest)
        for outline in map(corners, largest_shapes(dark, CANDIDATES)):
            # It may lie any way up, and a film may be scanned from behind.
            for quarter, way, layout in itertools.product(range(4), (1, -1), layouts):
                if (placed := Placed(layout, np.roll(outline, quarter)[::way])).fits(dark):
                    yield placed, dark
