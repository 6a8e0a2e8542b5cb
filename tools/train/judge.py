"""Halftones a patch with 16 tables at once, and measures what the eye would hold against each."""

import ctypes
import functools
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from scipy import fft, signal

from gpuhalftone.methods.screens import blue_noise_tile

LANES, SIDE, TOP, RIGHT = 16, 128, 16, 4
"""A patch is judged in its last four windows of this side, which keep so far from two edges."""
TAPER = np.outer(*[signal.windows.tukey(SIDE, 0.3)] * 2).astype(np.float32)
DOWN, ACROSS = (
    each.ravel() for each in np.meshgrid(fft.fftfreq(SIDE), fft.rfftfreq(SIDE), indexing="ij")
)
FREQUENCY, ANGLE = np.hypot(DOWN, ACROSS), np.arctan2(DOWN, ACROSS)
HALVES = np.where((ACROSS == 0) | (ACROSS == 0.5), 1, 2) / (4 * SIDE**2 * (TAPER**2).sum())
"""Weighs half of a spectrum so that it sums to the mean square."""
RINGS = (np.rint(FREQUENCY * SIDE)[:, None] == np.arange(5, 68)).astype(np.float32)
"""The checkerboard's own frequency lies outside them."""
BLURS, BLUR_WEIGHTS = (1.2, 2, 3), np.array([0.35, 0.45, 0.2])


@functools.cache
def _library() -> Any:
    here = Path(__file__).parent
    with tempfile.TemporaryDirectory() as folder:
        built, source = f"{folder}/candidates.so", here / "candidates.cpp"
        flags = "-std=c++17", "-O3", "-march=native", "-shared", "-fPIC", "-w"
        subprocess.run(["g++", *flags, f"-I{here}/../../portable", source, "-o", built], check=True)
        return ctypes.CDLL(built)


def halftone(
    levels: np.ndarray, tables: np.ndarray, corner: tuple[int, int]
) -> tuple[np.ndarray, np.ndarray]:
    """Returns the white pixels by each table, and its mean error in dots.

    `tables` is rows x classes x lanes, and `corner` is where the patch lies in the blue noise.
    """
    tones = (levels * 8).astype(np.int16)
    rows, columns = (
        start + np.arange(side) for start, side in zip(corner, tones.shape, strict=True)
    )
    noise = blue_noise_tile().take(rows, 0, mode="wrap").take(columns, 1, mode="wrap")
    arrays = tones, noise, np.ascontiguousarray(tables, np.int16)
    dots, sums = np.empty(tones.shape, np.uint16), np.zeros(LANES, np.int32)
    pointers = [ctypes.c_void_p(each.ctypes.data) for each in (*arrays, dots, sums)]
    _library().halftone(*pointers[:2], *tones.shape, *pointers[2:])
    lanes = 1 << np.arange(LANES, dtype=np.uint16)[:, None, None]
    return dots & lanes > 0, sums / tones.size / 4080


class Trial:
    """One patch, halftoned by each of the candidates. Every measure gives a figure for each."""

    def __init__(self, patch: np.ndarray, tables: np.ndarray, random: np.random.Generator) -> None:
        levels = np.rint(patch * 8).clip(0, 2040) / 8
        white, self.mean_error = halftone(levels, tables, tuple(random.integers(512, size=2)))
        down = min((len(patch) - TOP) // SIDE, 2)
        judged = np.s_[..., -down * SIDE :, -RIGHT - 4 // down * SIDE : -RIGHT]
        errors = white[judged] - (levels[judged] / 255).astype(np.float32)
        self.tone_error = errors.mean((1, 2)) * 255
        spectra = fft.rfft2(errors.reshape(LANES, down, SIDE, -1, SIDE).swapaxes(2, 3) * TAPER)
        self.power = (spectra.real**2 + spectra.imag**2).sum((1, 2)).reshape(LANES, -1) + 1e-9

    def blurred(self, scale: float = 1) -> np.ndarray:
        """Returns the error that is left after blurring, in dB."""
        return np.asarray(10 * np.log10(self.power @ _blurs(round(scale, 1))) @ BLUR_WEIGHTS)

    def texture(self) -> np.ndarray:
        """Returns 0 for a pattern with no period and no direction, and more for any other."""
        sums, squares = self.power @ RINGS, self.power**2 @ RINGS
        uneven = np.maximum(squares * RINGS.sum(0) / sums**2 / 1.25 - 1, 0)
        leaning = sum((self.power * wave @ RINGS) ** 2 for wave in _waves())
        direction = np.sqrt((leaning / sums).sum(1) / sums.sum(1))
        return np.asarray(np.log1p(4 * np.mean(uneven**3, 1) ** (1 / 3)) + 2 * direction)

    def crowding(self, level: float) -> np.ndarray:
        """Returns how many others a dot has within two thirds of the ideal distance."""
        share, (disc, area) = level / 255, _disc(level)
        return np.asarray(self.power @ disc / share + area * share)


@functools.cache
def _waves() -> list[np.ndarray]:
    return [wave(2 * ANGLE).astype(np.float32) for wave in (np.cos, np.sin)]


@functools.cache
def _blurs(scale: float) -> np.ndarray:
    gains = np.exp(-((2 * np.pi * scale * np.outer(FREQUENCY, BLURS)) ** 2))
    return (gains * HALVES[:, None]).astype(np.float32)


@functools.cache
def _disc(level: float) -> tuple[np.ndarray, int]:
    """Returns the spectrum of the places that are too near a dot, and their number."""
    distance = np.hypot(*np.meshgrid(*[fft.fftfreq(SIDE) * SIDE] * 2))
    near = (distance > 0) & (distance < 0.64 * (255 / level) ** 0.5)
    return (fft.rfft2(near).real.ravel() * HALVES).astype(np.float32), int(near.sum())
