"""What a grey, RGB or CMYK colour must become for MuPDF to draw it rightly.

It imports neither MuPDF nor NumPy, since both the job and its helpers use it.
"""

import array
import functools
import operator
from collections.abc import Sequence
from typing import Any

from gpuhalftone.colour.models import Model
from gpuhalftone.formats.pdf import ink_profile

LUMA = 0.299, 0.587, 0.114
NUDGE = 0.25


def _level(value: float) -> int:
    return min(max(round(value * 255), 0), 255)


@functools.lru_cache(maxsize=1)
def separating_filter(floats: bytes) -> Any:
    """Returns a filter of Pillow's, from the table that takes RGB to inks."""
    from PIL import ImageFilter

    table = array.array("f", floats)
    side = round((len(table) / 4) ** (1 / 3))
    return ImageFilter.Color3DLUT(side, table, 4, "CMYK", _copy_table=False)


class DeviceColours:
    """Converts colours for one model of output. A colour's length tells its space."""

    def __init__(self, color: Model, separation: bytes = b"") -> None:
        self._color, self._separation = color, separation
        self._separated: dict[tuple[int, ...], tuple[float, ...]] = {}

    def converted(self, values: Sequence[float]) -> list[float]:
        """Returns the colour to draw.

        MuPDF rounds a colour down to a level, so each is put a little past its nearest one.
        """
        if len(values) == 4 and self._color != Model.CMYK:
            values = ink_profile.look(values)
        if len(values) == 3 and self._color == Model.CMYK:
            values = self._inks_of(values)
        if len(values) == 3 and self._color == Model.GREY:
            values = [sum(map(operator.mul, LUMA, values))]
        nudge = -NUDGE if self._color == Model.CMYK and len(values) == 1 else NUDGE
        return [(level + nudge * (0 < level < 255)) / 255 for level in map(_level, values)]

    def _inks_of(self, rgb: Sequence[float]) -> Sequence[float]:
        levels = tuple(map(_level, rgb))
        if max(levels) - min(levels) <= 1:  # a profile leaves a grey a little off
            return rgb[1:2]
        if levels not in self._separated:
            from PIL import Image

            pixel = Image.new("RGB", (1, 1), levels).filter(separating_filter(self._separation))
            self._separated[levels] = tuple(ink / 255 for ink in pixel.tobytes())
        return self._separated[levels]
