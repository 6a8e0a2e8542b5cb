"""One page with one set of options: any part of it at once, and the whole of it in time."""

import threading
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gpuhalftone.colour.models import Model
from gpuhalftone.engine.parts import Preparing
from gpuhalftone.engine.plan import Plan
from gpuhalftone.errors import file_errors
from gpuhalftone.formats.write import Sheet
from gpuhalftone.jobs.convert import Conversion
from gpuhalftone.jobs.inputs import Input
from gpuhalftone.jobs.outputs import Destination
from gpuhalftone.notes import Warnings
from gpuhalftone.pages.idle_options import idle_options
from gpuhalftone.pages.prepare import prepare
from gpuhalftone.preview.held import HeldBands, HeldSource, Outdated
from gpuhalftone.request import Request, SizeOptions

FOR_THE_ORIGINAL = (*SizeOptions.options, "renderer", "background", "threads", "max_pixels")
AFTER_THE_SOURCE = {
    "method", "method_options", "seed", "separation", "gamma", "contrast", "shadows", "highlights",
    "saturation", "black_point", "white_point", "dot_gain", "curve", "printer", "choke",
}  # fmt: skip
"""A change to these leaves the upright source as it was, unless it is trimmed or has spots."""


class Whole(NamedTuple):
    """What `convert` makes of the page."""

    dots: HeldBands
    coverage: tuple[float, ...]
    warnings: list[str]


class Rendering:
    def __init__(
        self,
        source: HeldSource,
        number: int,
        request: Request,
        destination: Destination,
        before: "Rendering | None",
    ) -> None:
        """Refuses options that do not suit the page. It takes what it can from the one `before`."""
        self.source, self.number, self.request = source, number, request
        self.is_outdated = False
        self._destination, self._lock = destination, threading.Lock()
        self._whole: Whole | None = None
        with file_errors(source.label):
            self.page = prepare(source.page(number, request), request)
            self.plan = Plan.make(request, self.page.subject(packed=False), lambda note: None)
        is_alike = before and before._source_key == self._source_key
        self._upright: HeldBands | None = before._upright if before and is_alike else None

    @property
    def _source_key(self) -> object:
        given = vars(self.request)
        if self.request.trim or self.request.spots == "plates":
            return self
        own = {name: given[name] for name in given if name not in AFTER_THE_SOURCE}
        return self.source, self.number, own

    def keep_going(self) -> None:
        if self.is_outdated:
            raise Outdated

    @cached_property
    def tones(self) -> Preparing | None:
        """The page before it is halftoned. A knockout has none, since it is made as a stream."""
        if self.request.knockout:
            return None
        with file_errors(self.source.label):
            self._upright = self._upright or HeldBands(self.page.source, self.keep_going)
        return Preparing(self._upright.rows, self._upright.height, self.page.preparation.operations)

    @cached_property
    def original(self) -> Preparing:
        """The page in sRGB at the same size and place, with none of the tone options."""
        kept = {name: getattr(self.request, name) for name in FOR_THE_ORIGINAL}
        request = Request(**kept, marks=self.request.marks, color=Model.RGB)
        with file_errors(self.source.label):
            page = prepare(self.source.page(self.number, self.request), request, keeps_greys=True)
            upright = HeldBands(page.source, self.keep_going)
        return Preparing(upright.rows, upright.height, page.preparation.operations)

    @property
    def is_whole(self) -> bool:
        return self._whole is not None

    def whole(self) -> Whole:
        """Runs the job itself, once."""
        with self._lock:
            self.keep_going()
            self._whole = self._whole or self._converted()
            return self._whole

    def dots(self, first: int, end: int) -> np.ndarray:
        """Returns a byte for each dot of these rows of the whole page."""
        rows, request = self.whole().dots.rows(first, end), self.request
        if request.levels > 2 or request.palette or request.knockout:
            return rows
        return np.unpackbits(rows, axis=2, count=self.page.size.width) * np.uint8(255)

    def _converted(self) -> Whole:
        held, warnings = list[HeldBands](), Warnings(is_quiet=True)

        def receive(
            number: int, sheet: Sheet, bands: Iterator[np.ndarray], checksum: Any
        ) -> list[Path | None]:
            held.append(HeldBands(bands, self.keep_going))
            return []

        pages = iter([(self.number, self.source.page(self.number, self.request))])
        conversion = Conversion(self._destination, self.request, warnings=warnings, counts_ink=True)
        (done,) = conversion.send(Input(self.source.label, pages), receive)
        warnings.note(idle_options(self.request, [(done.inks, done.options_used)]))
        return Whole(held[0], done.coverage, [each.text for each in warnings.found])
