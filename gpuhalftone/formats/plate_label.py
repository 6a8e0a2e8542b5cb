"""What a plate's file records of its ink and its page, so that a proof needs nothing else.

It is one line of ASCII: the words of `MARK`, and then JSON. docs/inks.md says where each format
keeps it.
"""

from contextlib import suppress
from typing import NamedTuple

from gpuhalftone.colour.inks import Inks, Shade

MARK = b"gpuhalftone plate "


class PlateLabel(NamedTuple):
    ink: str
    colour: str | None
    """As #rrggbb, if it is known."""
    opaque: bool
    order: int
    """Its place in the printing, from 1."""
    stock: str
    page: int
    negative: bool = False
    source: str = ""
    """A checksum of the page that it was made from. It is known only when the plate is done."""

    @classmethod
    def of(cls, inks: Inks, plane: int, page: int, negative: bool) -> "PlateLabel":
        ink = inks.members[plane]
        colour = ink.colour and as_hex(ink.colour)
        stock = as_hex(inks.stock)
        return cls(
            inks.names[plane], colour or None, ink.is_opaque, plane + 1, stock, page, negative
        )

    def line(self) -> bytes:
        import json

        return MARK + json.dumps(self._asdict()).encode()

    @classmethod
    def read(cls, line: bytes) -> "PlateLabel | None":
        """Returns None for any other text. Keys that a later release adds are passed over."""
        import json

        with suppress(ValueError, TypeError, KeyError):
            fields = (
                json.loads(line.removeprefix(MARK).rstrip(b"\0")) if line.startswith(MARK) else {}
            )
            label = cls(**{name: fields[name] for name in cls._fields})
            if all(
                isinstance(getattr(label, name), kind) for name, kind in cls.__annotations__.items()
            ):
                return label
        return None


def as_hex(shade: Shade) -> str:
    return "#" + bytes(round(255 * min(max(each, 0), 1)) for each in shade).hex()
