"""The operations that bring a source to the size, colour and tone to halftone, as stages."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from gpuhalftone.backends.choice import host_backend
from gpuhalftone.backends.protocol import Backend
from gpuhalftone.engine.bands import margin
from gpuhalftone.engine.pipeline import Pipeline
from gpuhalftone.engine.stages import Apply, Bands, Framing, Keep, Resampling
from gpuhalftone.operations import preparing
from gpuhalftone.operations.halftoning import ALIGNMENT, Operation
from gpuhalftone.operations.numbers import Array

Shape = tuple[int, int, int]
"""Planes, rows and columns."""

ROWS_AROUND_CONTEXT = 6 * ALIGNMENT
"""The least band for an operation that redoes rows above and below it."""


class Preparation(NamedTuple):
    """The operations that come before halftoning."""

    operations: Sequence[Operation] = ()
    source_shape: Shape | None = None
    """What `operations` start from."""

    def alone(self, bands: Iterable[Array], shape: Shape) -> Bands:
        """Returns the prepared page itself, made on the CPU."""
        return self.stages(host_backend(), shape, rows=shape[1])(bands)

    def stages(self, backend: Backend, shape: Shape, rows: int) -> Pipeline:
        """Makes the stages that give a prepared page of this `shape`, `rows` rows at a time."""
        planes, height, width = self.source_shape or shape
        samples = min(backend.quick_samples, rows * shape[0] * shape[2])
        rows_out = min(rows, _whole_rows(samples, shape[0] * shape[2]))
        rows = _whole_rows(samples, planes * max(width, shape[2]))
        looks_back = any(type(each) is preparing.TextOnBlack for each in self.operations)
        stages, unseparated = Pipeline(), Keep()
        for operation in self.operations:
            if looks_back and isinstance(operation, preparing.ColourTable):
                stages.append(unseparated)
            if isinstance(operation, preparing.ResampleDown):
                stages.append(Resampling(backend, operation, height, rows_out))
                height, rows = len(operation.first), rows_out
            elif isinstance(operation, preparing.Frame):
                stages.append(Framing(operation, height, rows_out))
                height = operation.height
            elif operation.context:
                kept = unseparated if isinstance(operation, preparing.TextOnBlack) else None
                tall = max(rows, ROWS_AROUND_CONTEXT, 4 * margin(operation.context))
                stages.append(Apply(backend, operation, height, tall, values_from=kept))
            else:
                stages.append(Apply(backend, operation, height, rows))
        return stages


NO_PREPARATION = Preparation()


def _whole_rows(samples: int, row_samples: int) -> int:
    return max(1, samples // row_samples // ALIGNMENT) * ALIGNMENT
