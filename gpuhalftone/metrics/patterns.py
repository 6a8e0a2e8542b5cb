"""Statistics of a pattern of dots, meant for the halftone of a flat grey. Planes are pooled."""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuhalftone.arrays import full_scale, module_of, to_array, to_host, to_planes
from gpuhalftone.keywords import AnyImage
from gpuhalftone.metrics.planes import in_levels, on_its_device
from gpuhalftone.operations.numbers import Array, ceil_div
from gpuhalftone.options import Option

Floats = NDArray[np.float64]


class Profile(NamedTuple):
    """A value for each ring. Radii are in cycles per pixel for spectra, and else in pixels."""

    radii: Floats
    values: Floats


@on_its_device
def power_spectrum(dots: Any, window: int = 128) -> Floats:
    """Returns the mean periodogram of the square windows that tile the image, with its mean
    removed.
    """
    planes = to_planes(to_array(dots))
    xp, side = module_of(planes), min(Option("window", int, "", 1).check(window), *planes.shape[1:])
    across, power, count = planes.shape[2] // side, np.zeros((side, side)), 0
    for plane in planes:
        for top in range(0, len(plane) - side + 1, side):
            strip = in_levels(plane[top : top + side, : across * side], np.float64) / 255
            spectra = xp.fft.fft2(strip.reshape(side, across, side).transpose(1, 0, 2))
            power, count = power + to_host((abs(spectra) ** 2).sum(axis=0)), count + across
    power[0, 0] = 0
    return np.asarray(power / (count * side**2))


def _rings(dots: Any, window: int) -> tuple[Floats, list[Floats]]:
    power = power_spectrum(dots, window)
    frequency = np.fft.fftfreq(len(power)) * len(power)
    ring = np.hypot(frequency[:, None], frequency).round().astype(int)
    radii = np.unique(ring)[1:]
    return radii / len(power), [power[ring == radius] for radius in radii]


def rapsd(dots: AnyImage, *, window: int = 128) -> Profile:
    """Returns Ulichney's radially averaged power spectrum.

    White noise of grey g is flat at g(1 - g).

    Args:
        dots: The halftone of a flat grey.
        window: The side of the squares whose spectra are averaged, in pixels.

    Example:
        >>> frequencies, power = gh.metrics.rapsd(dots)
    """
    radii, rings = _rings(dots, window)
    return Profile(radii, np.array([ring.mean() for ring in rings]))


def anisotropy(dots: AnyImage, *, window: int = 128) -> Profile:
    """Returns each ring's variance over its squared mean, in dB. NaN where a ring has no power.

    With n windows, isotropic noise lies near -10 log10(n). Above 0 dB, structure is visible.

    Args:
        dots: The halftone of a flat grey.
        window: The side of the squares whose spectra are averaged, in pixels.

    Example:
        >>> frequencies, decibels = gh.metrics.anisotropy(dots, window=64)
    """
    radii, rings = _rings(dots, window)
    ratios = [
        ring.var(ddof=1) / ring.mean() ** 2 if len(ring) > 1 and ring.mean() > 1e-20 else math.nan
        for ring in rings
    ]
    with np.errstate(divide="ignore"):
        return Profile(radii, 10 * np.log10(ratios))


class _Pairs:
    """For each offset up to `reach`: pairs of minority dots, and what chance would give."""

    TILE = 1024

    def __init__(self, planes: Array, reach: int) -> None:
        offsets = np.arange(-reach, reach + 1)
        self.dy, self.dx = np.meshgrid(offsets, offsets, indexing="ij")
        self.distance = np.hypot(self.dy, self.dx)
        self.found, self.by_chance = np.zeros(self.dy.shape), np.zeros(self.dy.shape)
        for minority in map(minority_of, planes):
            density = float(minority.mean())
            for top, left in np.ndindex(*(ceil_div(side, self.TILE) for side in minority.shape)):
                tile = minority[top * self.TILE :, left * self.TILE :][: self.TILE, : self.TILE]
                xp = module_of(tile)
                padded = tuple(_quick_length(side + 2 * reach) for side in tile.shape)
                power = abs(xp.fft.rfft2(tile.astype(np.float64), padded)) ** 2
                self.found += to_host(xp.fft.irfft2(power, padded))[self.dy, self.dx].round()
                rows, columns = (np.maximum(side - abs(offsets), 0) for side in tile.shape)
                self.by_chance += density**2 * np.outer(rows, columns)

    def density(self, where: NDArray[np.bool_]) -> float:
        chance = self.by_chance[where].sum()
        return float(self.found[where].sum() / chance) if chance else math.nan


def _quick_length(least: int) -> int:
    """Returns the next length with only small factors, which a Fourier transform is quick at."""
    return next(length for length in itertools.count(least) if 30**12 % length == 0)


def minority_of(plane: Array) -> Array:
    """Marks the pixels of whichever colour a plane has fewer of."""
    white = plane > full_scale(plane) / 2
    return white if float(white.mean()) <= 0.5 else ~white


@on_its_device
def pair_correlation(dots: AnyImage, *, max_radius: int = 16) -> Profile:
    """Returns how many minority dots stand at each distance from another, over what chance would
    give.

    Args:
        dots: The halftone of a flat grey.
        max_radius: The greatest distance to count, in pixels.

    Example:
        >>> distances, density = gh.metrics.pair_correlation(dots, max_radius=8)
    """
    max_radius = Option("max_radius", int, "", 1, 1024).check(max_radius)
    pairs, radii = _Pairs(to_planes(to_array(dots)), max_radius), np.arange(1.0, max_radius + 1)
    return Profile(
        radii, np.array([pairs.density(pairs.distance.round() == radius) for radius in radii])
    )


@on_its_device
def directional_distribution(
    dots: AnyImage, *, inner: float = 0, outer: float | None = None, segments: int = 16
) -> Floats:
    """Returns the density of minority dots in each segment of a ring round a dot, over that of the
    ring.

    Segment 0 is centred on the right, and they run anticlockwise.
    All ones is isotropic, and NaN means that there are no pairs.

    Args:
        dots: The halftone of a flat grey.
        inner: The ring's inner radius, in pixels.
        outer: Its outer radius. The default is Fung's: the principal wavelength, and at least 3.
        segments: How many directions to tell apart.

    Example:
        >>> len(gh.metrics.directional_distribution(dots, segments=8))
        8
    """
    planes = to_planes(to_array(dots))
    segments = Option("segments", int, "", 1, 360).check(segments)
    if outer is None:
        density = np.mean([float(minority_of(plane).mean()) for plane in planes])
        outer = min(max(density**-0.5 if density else 0, 3), 1024)
    outer = Option("outer", float, "", 1, 1024).check(outer)
    pairs = _Pairs(planes, int(outer))
    ring = (pairs.distance > Option("inner", float, "", 0, outer).check(inner)) & (
        pairs.distance <= outer
    )
    segment = np.round(np.arctan2(-pairs.dy, pairs.dx) / (2 * np.pi) * segments) % segments
    densities = np.array([pairs.density(ring & (segment == index)) for index in range(segments)])
    return np.asarray(densities / (pairs.density(ring) or math.nan))


def directional_index(dots: AnyImage) -> float:
    """Returns Fung's mean squared departure of the directional distribution from 1. 0 is isotropic.

    Args:
        dots: The halftone of a flat grey.

    Example:
        >>> departure = gh.metrics.directional_index(dots)
    """
    return index_of(directional_distribution(dots))


def index_of(distribution: Floats) -> float:
    """Returns the directional index of a directional distribution."""
    return float(np.mean((1 - distribution) ** 2))
