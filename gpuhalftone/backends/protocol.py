"""What a back end is given, and what it must offer."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import field
from typing import Any, Protocol

from gpuhalftone.errors import LimitError
from gpuhalftone.operations.description import Description
from gpuhalftone.operations.halftoning import Operation
from gpuhalftone.operations.numbers import Array, ceil_div
from gpuhalftone.system.machine import free_host_bytes


class Band(Description):
    """Some rows of a page, which an operation treats as if they were all of it."""

    values: Array
    """planes x rows x columns, uint8 or uint16, with any strides."""
    seeds: tuple[int, ...] = ()
    top: int = 0
    """The page row of the first row. Hashes and matrices count from the top of the page."""
    packed: bool = False
    """Whether the dots are wanted as bits, or as bytes of 0 and 255."""
    carry: dict[str, Array] = field(default_factory=dict)
    """What the operation left for itself in the band above."""
    earlier: Array = None
    """An earlier result from these values, for an operation that builds on it. Dots are packed."""

    def dots_shape(self) -> tuple[int, int, int]:
        planes, rows, columns = self.values.shape
        return planes, rows, ceil_div(columns, 8) if self.packed else columns


Runner = Callable[[Any, Any, Band], Array]
"""(back end, operation, band) -> planes x rows x columns."""


class Backend(Protocol):
    """Carries out operations on bands, and says which ones it can do and at what cost."""

    name: str
    runners: Mapping[type[Operation], Runner]

    on_host: bool = True
    """Whether it works in the host's memory. If not, bands go up to it and come back down."""
    takes_all_planes: bool = False
    """Whether it needs working memory for every plane at once."""
    quick_samples: int = 1 << 24
    """The size of band that suits an operation with no rows of context."""
    good_rows: int = 0
    """The height under which it works badly, however wide a band is."""

    def describe(self) -> str:
        """Returns the device or instruction set."""

    def band_pixels(self, bytes_per_pixel: int) -> int:
        """Returns the most pixels to take at a time, when each needs so much memory."""

    def bytes_per_pixel(self, operation: Operation) -> int:
        """Returns the working memory of an operation."""
        return operation.bytes_per_pixel

    def free_bytes(self) -> int:
        return free_host_bytes()

    @contextmanager
    def working(self) -> Iterator[None]:
        """Surrounds each piece of work, to turn the back end's failures into ours."""
        try:
            yield
        except MemoryError as error:
            raise LimitError(f"out of memory on {self.name}: {error}") from None

    def upload(self, bands: Iterable[Array]) -> Iterator[Array]:
        """Moves bands from the host to where the back end works."""
        return iter(bands)

    def download(self, bands: Iterable[Array]) -> Iterator[Array]:
        return iter(bands)

    def run(self, operation: Operation, band: Band) -> Array:
        return self.runners[type(operation)](self, operation, band)
