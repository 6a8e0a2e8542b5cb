"""A model of what any inks look like, printed in turn on their stock.

Arrays have the channel or the ink first, and then an axis of colours.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuhalftone.colour.inks import Inks, Role
from gpuhalftone.colour.light import DARK_STOCK, TO_XYZ, luminance, to_linear
from gpuhalftone.colour.own_inks import is_near_black, is_white_base

Values = NDArray[np.float32]

OKLAB_CONES = [[0.4122, 0.5363, 0.0515], [0.2119, 0.6807, 0.1074], [0.0883, 0.2817, 0.6300]]
RESPONSES = np.array([TO_XYZ[1], *OKLAB_CONES], np.float32)
OPPONENTS = np.array([[116, 0, 0, 0], [0, 593.4, -728.6, 135.2], [0, 7.8, 234.8, -242.6]], "f4")
"""From those responses to L*, and Oklab's a and b times 300. CIELAB's own turn blues purple."""
TOE = 0.008856
"""Below this, a response is linear, and above it a cube root."""


def _compressed(light: Values) -> tuple[Values, Values]:
    """Returns the eye's four responses to linear light, and the slope of each."""
    response = RESPONSES @ light
    root = np.cbrt(np.maximum(response, TOE))
    slope = 1 / (3 * root * root)
    return root + slope * np.minimum(response - TOE, 0) - 16 / 116, slope


def looks_of(srgb: NDArray[np.floating]) -> Values:
    """Returns the lightness and the two axes of colour, in which errors are measured."""
    return np.asarray(OPPONENTS @ _compressed(to_linear(srgb).astype(np.float32))[0])


class Anchors(NamedTuple):
    """The colours whose plates are fixed: the stock's, and then each ink's own."""

    colours: Values
    plates: Values


class Press:
    """Dots mix in linear light on dark stock, and as sRGB values on light stock.

    Plates are taken to overlap as if by chance. Coverages may go on past the real inks with two
    spare opaque ones, a white and a black, which stand for the lightness that cannot be reached.
    """

    def __init__(self, inks: Inks) -> None:
        self.inks, self.is_dark = inks, luminance(inks.stock) < DARK_STOCK
        self.is_opaque = np.array([ink.is_opaque for ink in inks])
        self._srgb = np.array([inks.stock, *(ink.colour for ink in inks), [1] * 3, [0] * 3], "f4")
        mixed = to_linear(self._srgb).astype(np.float32) if self.is_dark else self._srgb
        self._stock, colours = mixed[0, :, None], mixed[1:, :, None]
        covers = np.array([*self.is_opaque, True, True])[:, None, None]
        # A solid takes this share of the light that is under it, and gives this light of its own.
        self._takes, self._gives = np.where(covers, np.float32(1), 1 - colours), colours * covers

    def looks(self, coverages: Values) -> Values:
        return self.looks_and_slopes(coverages)[0]

    def looks_and_slopes(self, coverages: Values) -> tuple[Values, Values]:
        """Returns how coverages look, and how that changes with each ink: inks x 3 x colours."""
        mixed, changes = self._stock, np.empty((len(coverages), 3, coverages.shape[1]), np.float32)
        for ink, cover in enumerate(coverages):
            changes[ink] = self._gives[ink] - self._takes[ink] * mixed
            mixed = mixed + cover * changes[ink]
        light, showing = self._light(mixed)
        for ink in reversed(range(len(coverages))):
            changes[ink] *= showing
            showing = showing * (1 - coverages[ink] * self._takes[ink])
        responses, slopes = _compressed(light)
        return OPPONENTS @ responses, OPPONENTS @ (RESPONSES @ changes * slopes)

    def _light(self, mixed: Values) -> tuple[Values, Values]:
        """Returns a mixture's linear light, and its slope."""
        if self.is_dark:
            return mixed, np.ones_like(mixed)
        base = (np.maximum(mixed, 0.04045) + 0.055) / 1.055
        power: Values = np.power(base, 1.4)
        return power * base + np.minimum(mixed - 0.04045, 0) / 12.92, power * (2.4 / 1.055)

    def anchors(self) -> Anchors:
        """Returns the fixed colours. Of two inks of one colour, the later one prints it."""
        members, count = self.inks.members, len(self.inks)
        plates = np.eye(count, count + 1, 1, np.float32)
        base = next((at for at, ink in enumerate(members) if is_white_base(ink)), count)
        for at in range(base + 1, count):
            needs_base = self.is_dark and not members[at].is_opaque
            needs_base |= members[base].role is Role.UNDERBASE
            plates[base, at + 1] = needs_base and not is_near_black(members[at])
        last_of_colour = {tuple(colour): at for at, colour in enumerate(self._srgb[: count + 1])}
        kept = sorted((last_of_colour | {tuple(self._srgb[0]): 0}).values())
        return Anchors(self._srgb[kept].T, plates[:, kept])

    def overprints(self) -> Values:
        """Returns every combination of solids."""
        return np.indices([2] * len(self.inks), np.float32).reshape(len(self.inks), -1)
