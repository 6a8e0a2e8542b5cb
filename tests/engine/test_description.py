"""`Description` is held to the frozen dataclass that it stands in for."""

from dataclasses import FrozenInstanceError, asdict, dataclass, field, replace

import pytest

from gpuhalftone.operations.description import Description


def define(base):
    class Screen(base):
        lpi: float
        angle: float = 45
        notes: list = field(default_factory=list)

    return Screen


OURS, STANDARD = define(Description), dataclass(frozen=True)(define(object))


def outcome(kind, values, named):
    try:
        return asdict(kind(*values, **named))
    except TypeError:
        return "refused"


@pytest.mark.parametrize("values", [(), (85,), (85, 15), (85, 15, [1]), (85, 15, [1], 0)])
@pytest.mark.parametrize("named", [{}, {"lpi": 60}, {"angle": 0}, {"notes": [2]}, {"other": 1}])
def test_it_takes_and_refuses_the_same_arguments(values, named):
    assert outcome(OURS, values, named) == outcome(STANDARD, values, named)


def test_it_is_frozen_and_shares_no_default():
    screen = OURS(85)
    with pytest.raises(FrozenInstanceError):
        screen.lpi = 60
    assert asdict(replace(screen, angle=0)) == {"lpi": 85, "angle": 0, "notes": []}
    assert screen.notes is not OURS(85).notes
