"""Contrast, shadows and saturation, as formulas that other tables fold in."""

from typing import NamedTuple

import numpy as np

from gpuhalftone.colour.light import Floats
from gpuhalftone.operations.preparing import Luma

LUMA = np.array(Luma.WEIGHTS) / 65536
STRONGEST_LIFT = 2
"""It triples the contrast at black. At 3, the tones near a third would all merge."""


def with_contrast(values: Floats, factor: float) -> Floats:
    """Stretches values from 0 to 1 about the middle."""
    return values if factor == 1 else (0.5 + (values - 0.5) * factor).clip(0, 1)


def with_shadows(values: Floats, amount: float) -> Floats:
    """Lightens the darker half, or for a negative amount does the inverse of that.

    Black and mid grey stay where they are, and no two tones ever change places.
    """
    if not amount:
        return values
    even = np.linspace(0, 1, 4097)
    lifted = even + STRONGEST_LIFT * abs(amount) * even * np.maximum(1 - 2 * even, 0) ** 2
    return np.interp(values, even, lifted) if amount > 0 else np.interp(values, lifted, even)


def with_highlights(values: Floats, amount: float) -> Floats:
    """Does for the lighter half what `with_shadows` does for the darker."""
    return 1 - with_shadows(1 - values, -amount) if amount else values


class Adjustment(NamedTuple):
    """Factors, where 1 changes nothing."""

    contrast: float = 1
    saturation: float = 1

    def __call__(self, srgb: Floats) -> Floats:
        if self.saturation != 1:
            grey = (srgb @ LUMA)[:, None]
            srgb = (grey + (srgb - grey) * self.saturation).clip(0, 1)
        return with_contrast(srgb, self.contrast)


UNADJUSTED = Adjustment()
