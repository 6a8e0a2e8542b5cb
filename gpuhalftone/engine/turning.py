"""Turns and mirrors a page on its way through, in bounded memory."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpuhalftone.operations.description import Description
from gpuhalftone.system.scratch import scratch_errors, spool_file

BAND_BYTES = 1 << 24


class Turn(NamedTuple):
    """First the page is transposed, and then its rows and its columns are reversed."""

    transposed: bool = False
    upside_down: bool = False
    mirrored: bool = False

    @classmethod
    def of_orientation(cls, orientation: int) -> "Turn":
        """Returns what makes a picture upright, by its TIFF or Exif tag."""
        return cls(5 <= orientation <= 8, orientation in (3, 4, 7, 8), orientation in (2, 3, 6, 7))

    @classmethod
    def clockwise(cls, degrees: int) -> "Turn":
        return cls.of_orientation({0: 1, 90: 6, 180: 3, 270: 8}[degrees])

    def then(self, other: "Turn") -> "Turn":
        flips = self.upside_down, self.mirrored
        upside_down, mirrored = flips[::-1] if other.transposed else flips
        return Turn(
            self.transposed != other.transposed,
            upside_down != other.upside_down,
            mirrored != other.mirrored,
        )


class Turning(Description):
    """The stage that rotates or mirrors a page."""

    turn: Turn

    def __call__(self, bands: Iterator[np.ndarray]) -> Iterator[np.ndarray]:
        if self.turn.transposed or self.turn.upside_down:
            bands = self._reordered(bands)
        return (band[..., ::-1] for band in bands) if self.turn.mirrored else bands

    def _reordered(self, bands: Iterator[np.ndarray]) -> Iterator[np.ndarray]:
        """Turns a page whose rows change their order.

        The first row out may be the last one in, so the whole page is put by.
        """
        with spool_file() as file:
            tiles = []  # the place and the shape of each band, with its planes last
            for band in bands:
                tile = band.transpose((2, 1, 0) if self.turn.transposed else (1, 2, 0))
                tiles.append((file.tell(), tile.shape))
                with scratch_errors():
                    file.write(np.ascontiguousarray(tile).data)

            def read(place: int, shape: tuple[int, ...], first: int, end: int) -> np.ndarray:
                row_bytes = shape[1] * shape[2] * band.itemsize
                file.seek(place + first * row_bytes)
                data = file.read((min(end, shape[0]) - first) * row_bytes)
                return np.frombuffer(data, band.dtype).reshape(-1, *shape[1:])

            direction = -1 if self.turn.upside_down else 1
            if self.turn.transposed:
                height = tiles[0][1][0]
                step = max(1, BAND_BYTES * height // file.tell())
                parts = (
                    np.hstack([read(*tile, top, top + step) for tile in tiles])
                    for top in range(0, height, step)[::direction]
                )
            else:
                parts = (read(place, shape, 0, shape[0]) for place, shape in tiles[::direction])
            for part in parts:
                yield part[::direction].transpose(2, 0, 1)
