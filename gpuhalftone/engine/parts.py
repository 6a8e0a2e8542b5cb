"""Makes a part of a page without the rest, from a source whose rows can be read in any order."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gpuhalftone.arrays import full_scale
from gpuhalftone.backends.choice import host_backend
from gpuhalftone.backends.protocol import Band
from gpuhalftone.engine.bands import margin
from gpuhalftone.engine.plan import Plan
from gpuhalftone.engine.preparation import NO_PREPARATION
from gpuhalftone.engine.stages import Framing
from gpuhalftone.operations.halftoning import ALIGNMENT, Causal, Operation, Serpentine
from gpuhalftone.operations.preparing import (
    ColourTable,
    Frame,
    Resample,
    ResampleAcross,
    ResampleDown,
    TextOnBlack,
)

Rows = Callable[[int, int], np.ndarray]
"""Returns planes x rows x columns, from the first row given up to the second."""


@dataclass(frozen=True)
class Preparing:
    """A source, and the operations that prepare it."""

    source: Rows
    source_height: int
    operations: Sequence[Operation]

    @property
    def height(self) -> int:
        height = self.source_height
        for each in self.operations:
            if isinstance(each, ResampleDown | Frame):
                height = each.height if isinstance(each, Frame) else len(each.first)
        return height

    def _before(self, place: int) -> "Preparing":
        return replace(self, operations=self.operations[:place])

    def rows(self, first: int, end: int) -> np.ndarray:
        """Returns these rows of the prepared page, exactly as a whole stream would give them."""
        if not self.operations:
            return self.source(first, end)
        last, earlier, run = self.operations[-1], self._before(-1), host_backend().run
        if isinstance(last, ResampleDown):
            stop = min(int(last.first[end - 1]) + last.weights.shape[1], earlier.height)
            values = earlier.rows(int(last.first[first]), stop)
            return np.asarray(run(last.part(first, end), Band(values)))
        if isinstance(last, Frame):
            return _framed(earlier, last, first, end)
        around = last.context or 0
        start, stop = max(first - around, 0), min(end + around, earlier.height)
        band = Band(earlier.rows(start, stop), top=start)
        if isinstance(last, TextOnBlack):  # which also looks at the page before its separation
            table = next(at for at, each in enumerate(self.operations) if type(each) is ColourTable)
            band = Band(self._before(table).rows(start, stop), top=start, earlier=band.values)
        return np.asarray(run(last, band)[:, first - start : end - start])

    def sampled(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Returns roughly the pixels where these rows and columns cross, and quickly.

        Each is the nearest pixel of the source, and nothing that needs its neighbours is done.
        """
        if not self.operations:
            return np.concatenate([self.source(row, row + 1)[..., columns] for row in rows], axis=1)
        last, earlier = self.operations[-1], self._before(-1)
        if isinstance(last, Resample):
            nearest = last.first + last.weights.argmax(axis=1)
            is_across = isinstance(last, ResampleAcross)
            return earlier.sampled(
                *((rows, nearest[columns]) if is_across else (nearest[rows], columns))
            )
        if isinstance(last, Frame):
            return _sampled_in_frame(earlier, last, rows - last.top, columns - last.left)
        values = earlier.sampled(rows, columns)
        return values if last.context else np.asarray(host_backend().run(last, Band(values)))


def _framed(page: Preparing, frame: Frame, first: int, end: int) -> np.ndarray:
    start = min(max(first - frame.top, 0), page.height - 1)
    stop = max(min(end - frame.top, page.height), start + 1)
    stamps = tuple(stamp._replace(top=stamp.top - first) for stamp in frame.stamps)
    part = replace(frame, height=end - first, top=frame.top + start - first, stamps=stamps)
    return np.asarray(
        next(Framing(part, stop - start, end - first)(iter([page.rows(start, stop)])))
    )


def _sampled_in_frame(
    page: Preparing, frame: Frame, rows: np.ndarray, columns: np.ndarray
) -> np.ndarray:
    inner_rows, inner_columns = (
        rows.clip(0, page.height - 1),
        columns.clip(0, page.rows(0, 1).shape[2] - 1),
    )
    values = page.sampled(inner_rows, inner_columns)
    ground = np.array(frame.ground, values.dtype)[:, None, None] * (full_scale(values) // 255)
    values[:, rows != inner_rows], values[:, :, columns != inner_columns] = ground, ground
    return values


def reach_of(plan: Plan) -> int | None:
    """Returns the rows above and below a part that can change its dots, or None if any may."""
    steps = plan.recipe.operations
    if any(isinstance(each, Causal | Serpentine) or each.context is None for each in steps):
        return None
    return sum(margin(each.context) for each in steps)


def dots_of_part(plan: Plan, page: Rows, rows: range, columns: range | None = None) -> np.ndarray:
    """Returns a byte for each dot of these rows of a prepared page.

    They are the page's own dots if the plan has a reach. With `columns`, they are only like them.
    """
    around = 0 if columns else reach_of(plan) or 0
    first = max(rows.start // ALIGNMENT * ALIGNMENT - around, 0)
    values = page(first, min(rows.stop + around, plan.shape[1]))
    values = values[..., columns.start : columns.stop] if columns else values
    return dots_of_values(plan, values, first)[:, rows.start - first : rows.stop - first]


def dots_of_values(plan: Plan, values: np.ndarray, top: int = 0) -> np.ndarray:
    """Halftones some prepared values as the plan would halftone its page."""
    planes, height, width = values.shape
    shape = planes, height, width
    part = replace(plan, shape=shape, preparation=NO_PREPARATION, packed=False, top=top)
    return np.concatenate(list(part.stream([values], part.band_rows())), axis=1)
