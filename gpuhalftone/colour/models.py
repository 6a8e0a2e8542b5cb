"""The kinds of pixel that files and renderers have. Helpers import this, so it stays light."""

import enum


class Model(str, enum.Enum):
    """What a pixel's first channels stand for. Any spot inks come after them."""

    GREY = "gray"
    RGB = "rgb"
    CMYK = "cmyk"
    SPOTS = "spots"
    """There are none: every channel is an ink of the user's own."""

    def __str__(self) -> str:
        return str(self.value)

    @property
    def channels(self) -> int:
        return {Model.GREY: 1, Model.RGB: 3, Model.CMYK: 4, Model.SPOTS: 0}[self]
