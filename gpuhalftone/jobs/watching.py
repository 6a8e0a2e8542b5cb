"""What a job learns of a page as its bands go by."""

import zlib
from collections.abc import Iterator

import numpy as np

from gpuhalftone.pages.prepare import Prepared

SAMPLED_ROWS = 128


class Checksum:
    """Tells one page from another by a sample of its rows, whatever the height of its bands."""

    def __init__(self, page: Prepared) -> None:
        self._step = (page.preparation.source_shape or page.shape)[1] // SAMPLED_ROWS + 1
        self._sum = 0

    def watch(self, bands: Iterator[np.ndarray]) -> Iterator[np.ndarray]:
        top = 0
        for band in bands:
            rows = band[:, -top % self._step :: self._step].transpose(1, 2, 0)
            self._sum = zlib.crc32(rows.tobytes(), self._sum)
            top += band.shape[1]
            yield band

    def __call__(self) -> str:
        return f"{self._sum:08x}"


class Coverage:
    """Adds up the ink on each plane, inside any marks.

    Unless it `is_counted`, it looks at a plane only until that is known not to be blank.
    """

    def __init__(self, page: Prepared, levels: int, is_negative: bool, is_counted: bool) -> None:
        (self._left, self._top), (width, height, _) = page.border, page.size
        self._columns, self._rows = width - 2 * self._left, height - 2 * self._top
        self._is_packed, self._is_negative, self._is_counted = levels == 2, is_negative, is_counted
        self._ink = np.zeros(len(page.inks))

    def watch(self, bands: Iterator[np.ndarray]) -> Iterator[np.ndarray]:
        top = self._top
        for band in bands:
            for plane, dots in enumerate(band[:, max(top, 0) : max(top + self._rows, 0)]):
                if dots.size and (self._is_counted or not self._ink[plane]):
                    self._ink[plane] += self._ink_in(dots if self._is_negative else ~dots)
            top -= band.shape[1]
            yield band

    def _ink_in(self, rows: np.ndarray) -> float:
        if not self._is_packed:
            return float(rows[:, self._left : self._left + self._columns].sum()) / 255
        first, (whole, rest) = self._left // 8, divmod(self._columns, 8)
        parts = (
            rows[:, first : first + whole],
            rows[:, first + whole :][:, :1] & (0xFF00 >> rest & 0xFF),
        )
        return sum(int(np.bitwise_count(part).sum()) for part in parts if part.max(initial=0))

    @property
    def shares(self) -> tuple[float, ...]:
        """The part of the page that each plane inks, from 0 to 1."""
        return tuple((self._ink / (self._columns * self._rows)).tolist())
