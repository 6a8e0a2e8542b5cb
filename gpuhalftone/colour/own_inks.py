"""The inks that a shop names for itself, with their roles and angles, and what is amiss in them."""

import itertools
import math
from collections.abc import Iterator, Sequence

from gpuhalftone.colour.inks import PAPER, Ink, Inks, Role, Shade
from gpuhalftone.colour.light import BLACK_STOCK, DARK_STOCK, luminance
from gpuhalftone.colour.models import Model
from gpuhalftone.errors import OptionError

MOST_INKS = 8
UNDERBASE = Ink("Underbase", PAPER, role=Role.UNDERBASE, is_opaque=True)
ANGLES = (45.0, 75.0, 15.0, 0.0, 30.0, 60.0, 22.5, 67.5, 82.5)
"""From the darkest ink to the lightest. Only the first three are 30 degrees apart."""
NEARLY_ONE_COLOUR = 0.04
"""A distance in sRGB."""


def is_near_black(ink: Ink) -> bool:
    return max(ink.colour or PAPER) <= 0.25


def is_white_base(ink: Ink) -> bool:
    """Says whether transparent inks that are printed over this one show their own colours."""
    return ink.is_opaque and min(ink.colour or PAPER) > 0.9


def own_inks(given: Sequence[Ink], stock: Shade, has_underbase: bool) -> Inks:
    """Returns the plates for these inks, in printing order."""
    members = [UNDERBASE] * has_underbase + list(given)
    darkest_first = sorted(members, key=lambda ink: luminance(ink.colour or PAPER))
    black = darkest_first[0] if is_near_black(darkest_first[0]) else None
    settled = (
        ink._replace(
            angle=ANGLES[darkest_first.index(ink)], role=Role.BLACK if ink is black else ink.role
        )
        for ink in members
    )
    return Inks(Model.SPOTS, tuple(settled), stock)


def _hidden_by_stock(inks: Inks) -> Iterator[str]:
    """Yields a message for each transparent ink that has only dark stock under it."""
    if luminance(inks.stock) >= DARK_STOCK:
        return
    for ink in inks:
        if ink.is_opaque and not is_near_black(ink):
            return
        if not is_near_black(ink):
            yield (
                f"{ink.name} is transparent, so it cannot show its colour on dark stock; add an "
                "underbase, or put :opaque after it if it is a covering ink"
            )


def check_inks_show(inks: Inks) -> None:
    """Refuses an ink that would not be seen at all."""
    if luminance(inks.stock) < BLACK_STOCK and (message := next(_hidden_by_stock(inks), None)):
        raise OptionError(message)


def doubts_about(inks: Inks) -> Iterator[str]:
    """Yields a warning for each ink that will not do what its user is likely to expect."""
    yield from _hidden_by_stock(inks)
    named = [(ink.name, ink.colour or PAPER) for ink in inks if ink.role is not Role.UNDERBASE]
    for name, colour in named:
        if math.dist(colour, inks.stock) < NEARLY_ONE_COLOUR:
            yield f"{name} has the stock's own colour, so its plate will hold little or nothing"
    for (first, one), (second, other) in itertools.combinations(named, 2):
        if math.dist(one, other) < NEARLY_ONE_COLOUR and min(one) < 0.9:  # two whites are usual
            yield f"{first} and {second} are nearly one colour, so they will share its tints"
