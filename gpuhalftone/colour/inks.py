"""A page's inks, as one value. Grey, RGB, CMYK and spot inks are all cases of it."""

import enum
import itertools
import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from gpuhalftone.colour.models import Model

Shade = tuple[float, ...]
"""A colour in sRGB, from 0 to 1."""
PAPER: Shade = (1.0, 1.0, 1.0)
PROCESS_INKS = {"C": "Cyan", "M": "Magenta", "Y": "Yellow", "K": "Black"}
LETTERS = "CMYKRGB"
"""The names of the inks that are not spot inks."""
SPOT_ANGLES = (45.0, 75.0, 15.0)
"""A spot ink seldom overprints black, so the first takes its angle."""
LONGEST_NAME = 48


def safe_name(name: str) -> str:
    """Makes a name fit for a file's name on any system."""
    safe = re.sub(r"[^\w+-]+", "_", unicodedata.normalize("NFC", name))
    return safe[:LONGEST_NAME].strip("_-") or "spot"


def ink_key(name: str) -> str:
    """Returns one key for an ink's own name and its plate's, in any case.

    "" stays "", for every ink.
    """
    letters = {word.upper(): letter for letter, word in PROCESS_INKS.items()}
    key = safe_name(name).upper() if name else ""
    return letters.get(key, key)


def shade_of(colour: Iterable[int]) -> Shade:
    """Turns a colour of 8 bits into one from 0 to 1."""
    return tuple(value / 255 for value in colour)


class Role(str, enum.Enum):
    """What an ink is there for."""

    LIGHT = "light"
    """A channel of RGB, whose dark dots take away only their own light."""
    PROCESS = "process"
    BLACK = "black"
    """It carries text and shadows, so an ink limit spares it, and its dots are kept calm."""
    SPOT = "spot"
    UNDERBASE = "underbase"


class Ink(NamedTuple):
    """One plane of a page."""

    name: str
    colour: Shade | None = None
    """How its solid looks on white, if that is known."""
    cmyk: tuple[float, ...] | None = None
    """The process inks that stand for a spot ink's solid, where it gets no plate."""
    angle: float | None = None
    """Of its screen, unless the user gives another."""
    role: Role = Role.SPOT
    is_opaque: bool = False


@dataclass(frozen=True)
class Inks:
    """The inks of a page, in the order of its planes, and the stock that they are printed on."""

    model: Model
    members: tuple[Ink, ...]
    stock: Shade = PAPER

    @classmethod
    def of(cls, model: Model) -> "Inks":
        return next(each for each in (GREY, RGB, CMYK) if each.model is model)

    @classmethod
    def of_planes(cls, planes: int) -> "Inks":
        """Returns the inks that so many planes are taken for, when nothing else is known."""
        angles = zip(range(planes), itertools.cycle(ink.angle for ink in CMYK))
        unknown = cls(Model.SPOTS, tuple(Ink(str(at + 1), angle=angle) for at, angle in angles))
        return next((each for each in (GREY, RGB, CMYK) if len(each) == planes), unknown)

    def __len__(self) -> int:
        return len(self.members)

    def __iter__(self) -> Iterator[Ink]:
        return iter(self.members)

    def with_spots(self, spots: Iterable[Ink]) -> "Inks":
        """Returns the model's own inks, followed by these in the place of any other spot inks."""
        angled = (
            spot if spot.angle is not None else spot._replace(angle=angle)
            for spot, angle in zip(spots, itertools.cycle(SPOT_ANGLES))
        )
        return replace(self, members=(*self.members[: self.model.channels], *angled))

    @property
    def spots(self) -> tuple[Ink, ...]:
        return self.members[self.model.channels :]

    @property
    def are_process(self) -> bool:
        return self.model is Model.CMYK

    @property
    def are_plates(self) -> bool:
        """Whether each plane is an ink on a press, as against grey or a channel of light."""
        return self.model in (Model.CMYK, Model.SPOTS)

    @property
    def black(self) -> int | None:
        """The plane of the black ink, if there is one."""
        return next((plane for plane, ink in enumerate(self) if ink.role is Role.BLACK), None)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The name of each plate. They are safe in a file's name, and no two are alike."""
        names: list[str] = []
        for ink in self:
            name, taken = safe_name(ink.name), set(map(ink_key, names))
            tried = itertools.chain([name], (f"{name}-{number}" for number in itertools.count(2)))
            names.append(next(each for each in tried if ink_key(each) not in taken))
        return tuple(names)

    @property
    def keys(self) -> tuple[str, ...]:
        """The names by which curves, angles and printer tables are looked up."""
        return tuple(map(ink_key, self.names))


BLACK = Ink("K", (0.0, 0.0, 0.0), angle=45.0, role=Role.BLACK)
GREY = Inks(Model.GREY, (BLACK,))
RGB = Inks(
    Model.RGB,
    (
        Ink("R", (0.0, 1.0, 1.0), angle=15.0, role=Role.LIGHT),
        Ink("G", (1.0, 0.0, 1.0), angle=75.0, role=Role.LIGHT),
        Ink("B", (1.0, 1.0, 0.0), angle=0.0, role=Role.LIGHT),
    ),
)
CMYK = Inks(
    Model.CMYK,
    (
        Ink("C", shade_of((40, 174, 239)), angle=15.0, role=Role.PROCESS),
        Ink("M", shade_of((236, 44, 150)), angle=75.0, role=Role.PROCESS),
        Ink("Y", shade_of((255, 242, 40)), angle=0.0, role=Role.PROCESS),
        BLACK,
    ),
)
