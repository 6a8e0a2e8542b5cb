"""A frozen dataclass that is quick to define.

`dataclass` compiles up to six methods for each class. For the operations, stages and pages that
every job imports, that took a tenth of a small job's time, so they share these instead.
"""

from dataclasses import MISSING, FrozenInstanceError, dataclass, fields
from typing import TYPE_CHECKING, Any, NoReturn

if TYPE_CHECKING:
    from typing_extensions import dataclass_transform
else:

    def dataclass_transform(**how):
        return lambda same: same


@dataclass_transform(eq_default=False, frozen_default=True)
class Description:
    """Each subclass is a frozen dataclass, and its instances are equal only to themselves."""

    def __init_subclass__(cls) -> None:
        cls.__doc__ = cls.__doc__ or cls.__name__  # or `dataclass` works out a signature for it
        dataclass(init=False, repr=False, eq=False)(cls)

    def __init__(self: Any, *values: Any, **named: Any) -> None:
        own = {
            each.name: each.default if each.default_factory is MISSING else each.default_factory()
            for each in fields(self)
        }
        placed = dict(zip(own, values, strict=False))
        given = own | placed | named
        has_too_many = len(values) > len(own) or len(given) > len(own) or placed.keys() & named
        if has_too_many or any(value is MISSING for value in given.values()):
            raise TypeError(f"{type(self).__name__} takes {', '.join(own) or 'no values'}")
        vars(self).update(given)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise FrozenInstanceError(f"{name} cannot be changed; `dataclasses.replace` makes a copy")
