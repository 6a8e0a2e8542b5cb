"""What to aim at, for colours that the inks cannot make. Those that they can make are kept."""

import numpy as np

from gpuhalftone.colour.light import BLACK_STOCK, luminance
from gpuhalftone.colour.separating.press import Press, Values, looks_of

HUES = 360
LEAST_CHROMA = 4
"""A mixture with less has no hue to speak of."""
MIXTURES = 4000
FADE_INTO_CLOTH = 15
"""Colour fades into black cloth over so much L*."""
DEPTH_FOR_HUE = 0.36
"""The L* by which a light colour is darkened, for each unit of chroma that it loses."""
PUSH_FOR_CAST = 1.5
"""By how much a colour is overstated, where the inks' own greys have a strong cast."""


def black_cloth(press: Press) -> float | None:
    """Returns the L* of the stock, if it is dark enough to be the black and no ink is darker."""
    stock = luminance(press.inks.stock)
    is_black = stock < min(BLACK_STOCK, *(luminance(ink.colour or ()) for ink in press.inks))
    return float(_bare(press)[0, 0]) if is_black else None


def _bare(press: Press) -> Values:
    return looks_of(np.array(press.inks.stock)[:, None])


class Aims:
    """Gives the looks that each colour should be given on a press."""

    def __init__(self, press: Press) -> None:
        self._press, self._bare, self._cloth = press, _bare(press), black_cloth(press)
        # Multiples of irrational numbers fill the space of coverages evenly.
        steps = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19, 23])[: len(press.inks), None]
        mixtures = press.looks(
            (steps * np.arange(MIXTURES) % 1 * 1.5 - 0.3).clip(0, 1).astype("f4")
        )
        colours = self._colour(mixtures)
        self._hues = np.unique(_hue_of(colours[abs(colours) > LEAST_CHROMA]))
        # How far from neutral the best grey is, in the upper half of the inks' range.
        place = (mixtures[0] - mixtures[0].min()) / (np.ptp(mixtures[0]) + 1e-6)
        self._cast = float(abs(colours[abs(place - 0.55) < 0.08]).min(initial=99))

    def _colour(self, looks: Values) -> np.ndarray:
        """Returns chroma and hue, as a complex number that is 0 for the stock."""
        _, a, b = looks - self._bare
        return np.asarray(a + 1j * b)

    def __call__(self, srgb: Values) -> Values:
        looks = looks_of(srgb)
        if self._cloth is not None:
            above = np.maximum(looks[0] - self._cloth, 0)
            colour = (looks - self._bare)[1:] * np.minimum(above / FADE_INTO_CLOTH, 1)
            return np.asarray(self._bare + np.vstack([above, colour]))
        return looks if self._press.is_dark else self._for_missing_hues(looks)

    def _for_missing_hues(self, looks: Values) -> Values:
        """Shows a hue that is missing by a darker tone, and by the nearest hue that there is.

        Without the first, yellow text vanishes in pink and blue. Without the second, skin takes
        the violet of their greys.
        """
        colour = self._colour(looks)
        hue, (missed_by, nearest) = _hue_of(colour), self._nearest_hues()
        lost = _ease(missed_by[hue] / 80)
        lightness = looks[0] - DEPTH_FOR_HUE * abs(colour) * lost * (looks[0] / 100) ** 3
        pushed = abs(colour) * nearest[hue] * (1 + PUSH_FOR_CAST * lost)
        has_choice = len(self._press.inks) > 1
        change = (
            (pushed - colour) * _ease(missed_by[hue] / 30) * _ease(self._cast / 12) * has_choice
        )
        return np.array([lightness, looks[1] + change.real, looks[2] + change.imag], np.float32)

    def _nearest_hues(self) -> tuple[np.ndarray, np.ndarray]:
        """Returns, for each hue, the degrees to the nearest that can be made, and its direction.

        Midway between two, their directions are blended, so that no ramp has a step.
        """
        if not self._hues.size:
            return np.full(HUES, 180), np.zeros(HUES)
        turns = (self._hues - np.arange(HUES)[:, None]) % HUES
        ahead, behind = turns.min(axis=1), (-turns % HUES).min(axis=1)
        share = _ease(0.5 + (behind - ahead) / 160)
        one, other = (np.exp(1j * np.radians(np.arange(HUES) + by)) for by in (ahead, -behind))
        return np.minimum(ahead, behind), share * one + (1 - share) * other


def _hue_of(colours: np.ndarray) -> np.ndarray:
    return np.asarray(np.rint(np.angle(colours, deg=True)).astype(int) % HUES)


def _ease(part: np.ndarray | float) -> np.ndarray:
    part = np.clip(part, 0, 1)
    return np.asarray(part * part * (3 - 2 * part))
