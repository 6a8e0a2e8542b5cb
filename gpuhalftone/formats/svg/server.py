"""Runs resvg inside a helper process, where its log can be read."""

import os
from collections.abc import Mapping
from typing import Any, NamedTuple

from gpuhalftone.errors import ContentError
from gpuhalftone.system.scratch import unnamed_file


class Order(NamedTuple):
    """An SVG to draw, in three parts. The middle is long, and is the same for all of its bands."""

    start: str
    middle: str | None
    """None stands for that of the order before."""
    end: str
    options: Mapping[str, Any]


class Server:
    def __init__(self, argument: str, memory: int) -> None:
        self._log, self._middle = os.fdopen(unnamed_file(), "r+b", buffering=0), ""
        for stream in (1, 2):
            os.dup2(self._log.fileno(), stream)

    def answer(self, order: Order) -> tuple[bytes, list[str]]:
        """Returns a PNG of the drawing, and the lines that resvg logged."""
        import resvg_py

        self._middle = self._middle if order.middle is None else order.middle
        drawing, logged_before = order.start + self._middle + order.end, self._log.tell()
        try:
            picture = resvg_py.svg_to_bytes(drawing, dpi=96, log_information=True, **order.options)
        except BaseException as error:  # a panic in Rust is no Exception
            raise ContentError(f"the SVG cannot be drawn: {error!s:.200}") from None
        self._log.seek(logged_before)
        return bytes(picture), self._log.read().decode("utf-8", "replace").strip().splitlines()
