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

    def __init_subclass__(cls: Any) -> None:
        cls.__doc__ = cls.__doc__ or cls.__name__  # or `dataclass` works out a signature for it
        own = fields(dataclass(init=False, repr=False, eq=False)(cls))
        cls._defaults = {each.name: each.default for each in own}
        cls._factories = [each for each in own if each.default_factory is not MISSING]
        cls._required = {
            each.name for each in own if each.default is each.default_factory is MISSING
        }

    def __init__(self: Any, *values: Any, **named: Any) -> None:
        given, own = dict(zip(self._defaults, values, strict=False), **named), vars(self)
        own.update(
            self._defaults, **{each.name: each.default_factory() for each in self._factories}
        )
        own.update(given)
        has_too_many = len(given) < len(values) + len(named) or len(own) > len(self._defaults)
        if has_too_many or not given.keys() >= self._required:
            raise TypeError(
                f"{type(self).__name__} takes {', '.join(self._defaults) or 'no values'}"
            )

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise FrozenInstanceError(f"{name} cannot be changed; `dataclasses.replace` makes a copy")
