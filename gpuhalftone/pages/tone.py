"""All the tone options, composed into one 16-bit table for each plane."""

import numpy as np

from gpuhalftone.arrays import full_scale
from gpuhalftone.errors import ImageError
from gpuhalftone.pages.page import CHANNELS
from gpuhalftone.pages.settings import Settings


class Tone:
    """Turns strips of a page into bands of lightness, in which 0 is ink whatever the colour."""

    def __init__(self, settings: Settings, color: str) -> None:
        self._settings, self._color = settings, color
        self._tables: np.ndarray | None = None
        if unused := set(settings.curve) - {"", *CHANNELS[color]}:
            raise ImageError(
                f"there is a curve for {min(unused)}, and {color} output has no such ink"
            )
        if settings.linear and color == "cmyk":
            raise ImageError("linear is for gray and rgb; CMYK values are already areas of ink")

    def __call__(self, strip: np.ndarray) -> np.ndarray:
        planes, settings = strip.transpose(2, 0, 1), self._settings
        if (self._color == "cmyk") != settings.invert:
            planes = ~planes
        if not (settings.linear or settings.gamma != 1 or settings.dot_gain or settings.curve):
            return planes
        if self._tables is None:
            self._tables = np.stack(
                [self._table(ink, full_scale(strip)) for ink in CHANNELS[self._color]]
            )
        return np.stack(
            [table.take(plane) for table, plane in zip(self._tables, planes, strict=True)]
        )

    def _table(self, ink: str, full: int) -> np.ndarray:
        settings, light = self._settings, np.linspace(0, 1, full + 1)
        if settings.linear:
            light = np.where(light <= 0.04045, light / 12.92, ((light + 0.055) / 1.055) ** 2.4)
        area = 1 - light ** (1 / settings.gamma)
        # This curve is its own mirror image: a press that prints 30% as 50% prints 50% as 70%.
        odds = (50 + settings.dot_gain) / (50 - settings.dot_gain)
        area = area / (area + odds * (1 - area))
        if curve := settings.curve.get(ink, settings.curve.get("")):
            area = np.interp(area, *np.transpose(curve))
        area[[0, -1]] = 1, 0  # solids stay solid
        return np.asarray(np.rint((1 - area) * 65535), np.uint16)
