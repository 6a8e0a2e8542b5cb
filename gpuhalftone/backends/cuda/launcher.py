"""A band on the device, with what every operation's launches need."""

from typing import Any

import numpy as np

from gpuhalftone.backends.cuda.kernels import Kernels, macro_options, patches
from gpuhalftone.backends.cuda.tables import Arrange, on_device
from gpuhalftone.backends.protocol import Band
from gpuhalftone.operations.numbers import Array, ceil_div

Tables = dict[object, tuple[object, Array]]
"""A page's tables by their ids, which are quicker to compare. Each keeps its original alive."""


class Launcher:
    """One band on the device, with the arguments that most launches on it share."""

    def __init__(self, cupy: Any, band: Band, tables: Tables) -> None:
        self.cupy, self.band, self._tables = cupy, band, tables
        self.planes, self.height, self.width = band.values.shape
        self.patches = patches(self.height, self.width)
        self.size = {"height": self.height, "width": self.width}
        self.values = {
            "values": cupy.ascontiguousarray(band.values),
            "wide": band.values.dtype == np.uint16,
        }
        self.source = self.values | self.size

    def kernels(self, file: str, **macros: Any) -> Kernels:
        return Kernels(self.cupy, file, self.planes, macro_options(**macros))

    def table(self, table: np.ndarray, arrange: Arrange = np.asarray) -> Array:
        """Returns `arrange(table)` on the device."""
        return self._once((id(table), arrange), table, arrange)

    def seeds(self) -> Array:
        return self._once(self.band.seeds, np.array(self.band.seeds, np.uint32))

    def _once(self, key: object, table: np.ndarray, arrange: Arrange = np.asarray) -> Array:
        if key not in self._tables:
            self._tables[key] = table, on_device(self.cupy, table, arrange)
        return self._tables[key][1]

    def empty(self, planes: int, dtype: Any) -> Array:
        return self.cupy.empty((planes, self.height, self.width), dtype)

    def empty_dots(self) -> Array:
        return self.cupy.empty(self.band.dots_shape(), np.uint8)

    def as_wanted(self, dots: Array, packed: bool) -> Array:
        if packed == self.band.packed:
            return dots
        wanted, kernels = self.empty_dots(), self.kernels("repack")
        if packed:
            blocks = patches(self.height, ceil_div(self.width, 8))
            kernels.unpack(blocks=blocks, dots=dots, out=wanted, **self.size)
        else:
            kernels.pack(blocks=self.patches, dots=dots, out=wanted, **self.size)
        return wanted
