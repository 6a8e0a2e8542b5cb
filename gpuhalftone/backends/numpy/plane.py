"""One colour plane of a band, as the NumPy operations take it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gpuhalftone.backends.protocol import Band
from gpuhalftone.operations.filters import REACH
from gpuhalftone.operations.numbers import WHITE

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Plane:
    """One plane of a band."""

    band: Band
    index: int

    @property
    def seed(self) -> int:
        return self.band.seeds[self.index]

    def tones(self) -> NDArray[np.int16]:
        values = self.band.values[self.index]
        if values.dtype == np.uint8:
            return np.asarray(values * np.int16(WHITE // 255))
        return np.asarray((values * np.uint32(WHITE) + 32767) // 65535, np.int16)

    def carry(self) -> NDArray[np.int16]:
        planes, _, columns = self.band.values.shape
        errors = self.band.carry.setdefault("errors", np.zeros((planes, REACH, columns), np.int16))
        return np.asarray(errors[self.index])

    def tile(self, matrix: NDArray[np.int16], down: int = 0, across: int = 0) -> NDArray[np.int16]:
        """Returns the part of a matrix, repeated over the page, that lies on this band."""
        _, rows, columns = self.band.values.shape
        strip = matrix[:, (np.arange(columns) + across) % matrix.shape[1]]
        return np.asarray(strip[(np.arange(rows) + self.band.top + down) % len(matrix)])


def not_solid(tones: NDArray[np.int16]) -> Mask:
    return (tones > 0) & (tones < WHITE)
