"""Write the blue-noise matrix that the package ships: `python tools/make_blue_noise.py OUT.npy`.

This is Ulichney's void-and-cluster method, with one change: the Gaussian widens as the minority
dots thin out. At a fixed width it cannot see from one highlight dot to the next.
"""

import sys

import numpy as np
from numpy.typing import NDArray

SIDE = 512
THRESHOLDS = 2040
FIRST_DENSITY = 0.015


class Pattern:
    """Dots on a torus, and how crowded each pixel is."""

    def __init__(self, dots: NDArray[np.bool_]) -> None:
        self.dots, self.side = dots.copy(), len(dots)
        self.count, self.sigma = int(dots.sum()), 0.0
        self._fit_gaussian()

    def _fit_gaussian(self) -> None:
        minority = max(1, min(self.count, self.dots.size - self.count))
        sigma = float(np.clip(0.5 * self.side / np.sqrt(minority), 1.4, self.side / 9))
        if abs(sigma - self.sigma) < 0.03 * sigma:
            return
        self.sigma, self.reach = sigma, np.arange(-int(4 * sigma), int(4 * sigma) + 1)
        bell = np.exp(-0.5 * (self.reach / sigma) ** 2)
        self.gaussian = np.outer(bell, bell)
        wrapped = np.zeros(self.dots.shape)
        wrapped[np.ix_(self.reach, self.reach)] = self.gaussian
        self.crowding = np.fft.irfft2(np.fft.rfft2(self.dots) * np.fft.rfft2(wrapped))
        # Lifting the dots above every gap makes a void the least value and a cluster the greatest.
        self.gaussian[len(bell) // 2, len(bell) // 2] += 1000
        self.crowding += 1000 * self.dots
        self.row_least, self.row_most = self.crowding.min(1), self.crowding.max(1)

    def _toggle(self, y: int, x: int, sign: int) -> tuple[int, int]:
        self.dots[y, x] = sign > 0
        self.count += sign
        rows = (y + self.reach) % self.side
        self.crowding[np.ix_(rows, (x + self.reach) % self.side)] += sign * self.gaussian
        touched = self.crowding[rows]
        self.row_least[rows], self.row_most[rows] = touched.min(1), touched.max(1)
        self._fit_gaussian()
        return y, x

    def fill_void(self) -> tuple[int, int]:
        y = int(self.row_least.argmin())
        return self._toggle(y, int(self.crowding[y].argmin()), +1)

    def thin_cluster(self) -> tuple[int, int]:
        y = int(self.row_most.argmax())
        return self._toggle(y, int(self.crowding[y].argmax()), -1)


def void_and_cluster(side: int, seed: int = 0) -> NDArray[np.int64]:
    """Rank the pixels of a square so that every prefix is evenly spread."""
    start = Pattern(np.random.default_rng(seed).random((side, side)) < FIRST_DENSITY)
    while start.thin_cluster() != start.fill_void():
        pass
    ranks = np.zeros((side, side), np.int64)
    thinning, filling = Pattern(start.dots), Pattern(start.dots)
    for rank in reversed(range(start.count)):
        ranks[thinning.thin_cluster()] = rank
    for rank in range(start.count, side * side):
        ranks[filling.fill_void()] = rank
    return ranks


if __name__ == "__main__":
    thresholds = void_and_cluster(SIDE) * THRESHOLDS // SIDE**2
    np.save(sys.argv[1], thresholds.astype(np.int16))
