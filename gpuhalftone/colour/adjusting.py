"""Contrast and saturation, as formulas that other tables fold in."""

from typing import NamedTuple

import numpy as np

from gpuhalftone.colour.light import Floats
from gpuhalftone.operations.preparing import Luma

LUMA = np.array(Luma.WEIGHTS) / 65536


def with_contrast(values: Floats, factor: float) -> Floats:
    """Stretch values from 0 to 1 about the middle."""
    return values if factor == 1 else (0.5 + (values - 0.5) * factor).clip(0, 1)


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
