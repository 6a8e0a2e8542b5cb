"""What a printer made of each tint, and the curve that undoes it."""

from typing import NamedTuple

import numpy as np

from gpuhalftone.colour.light import Floats
from gpuhalftone.errors import ContentError

LEAST_STEPS = 3
LIGHTEST_SOLID = 0.9
"""Of the paper's reflectance."""
LARGEST_REVERSAL = 10
"""In percent of area. Less is taken for noise."""


class Ramp(NamedTuple):
    """One ink's readings, in any order."""

    sent: Floats
    """In percent."""
    reflectance: Floats
    """In any unit."""


class Response(NamedTuple):
    """Both in percent of the area, and rising."""

    sent: Floats
    printed: Floats

    @classmethod
    def of(cls, ramp: Ramp, yule_nielsen: float) -> "Response":
        """Raises ValueError if the readings make no sense."""
        sent, step = np.unique(ramp.sent, return_inverse=True)
        if len(sent) < LEAST_STEPS or sent[0] != 0 or sent[-1] != 100:
            raise ContentError(
                "the readings must have the paper (0%), the solid (100%) and a tint between"
            )
        if ramp.reflectance.min() < 0:
            raise ContentError("a reading is lighter than any paper, or darker than any ink")
        reflectance = np.bincount(step, ramp.reflectance) / np.bincount(step)
        if reflectance[-1] >= reflectance[0] * LIGHTEST_SOLID:
            raise ContentError("the solid is no darker than the paper, or hardly so")
        light = reflectance ** (1 / yule_nielsen)
        printed = 100 * (light[0] - light) / (light[0] - light[-1])
        highest, lowest = np.maximum.accumulate(printed), np.minimum.accumulate(printed[::-1])[::-1]
        if (highest - printed).max() > LARGEST_REVERSAL:
            late = (highest - printed).argmax()
            raise ContentError(
                f"the {sent[late]:g}% patch is much lighter than the "
                f"{sent[printed[:late].argmax()]:g}% one; are the readings in order?"
            )
        rising = ((highest + lowest) / 2).clip(0, 100)
        rising[0], rising[-1] = 0, 100
        return cls(sent, rising)

    def printed_at(self, tints: Floats) -> Floats:
        """Interpolates the printed area by Fritsch and Butland's cubic, which never turns back
        between two readings.
        """
        widths = np.diff(self.sent)
        chords = np.diff(self.printed) / widths
        before, after = widths[:-1] + 2 * widths[1:], 2 * widths[:-1] + widths[1:]
        inner = (
            (before + after)
            * chords[:-1]
            * chords[1:]
            / np.maximum(before * chords[1:] + after * chords[:-1], 1e-12)
        )
        ends = ((3 * chords[[0, -1]] - inner[[0, -1]]) / 2).clip(min=0)
        slopes = np.concatenate([ends[:1], inner, ends[1:]])
        at = (np.searchsorted(self.sent, tints, "right") - 1).clip(0, len(widths) - 1)
        t = (tints - self.sent[at]) / widths[at]
        rise = chords[at] * t * (3 - 2 * t) + (1 - t) * (slopes[at] * (1 - t) - slopes[at + 1] * t)
        return np.asarray(self.printed[at] + widths[at] * t * rise)

    def gain(self, tint: float = 50) -> float:
        """Returns how many percent more than a tint was printed."""
        return float(self.printed_at(np.array([tint], float))[0] - tint)

    def to_send(self, wanted: Floats) -> Floats:
        """Returns the least tint that prints as each of `wanted`. Solid stays solid."""
        tints = np.linspace(0, 100, 10_001)
        reached = np.maximum.accumulate(self.printed_at(tints))
        return np.where(wanted < 100, tints[np.searchsorted(reached, wanted).clip(max=10_000)], 100)
