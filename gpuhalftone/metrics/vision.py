"""Measures that weigh the error's spectrum by the eye's sensitivity.

Frequencies are in cycles per degree, and the image is taken to repeat.
"""

import math
from collections.abc import Callable
from typing import Any, Literal, NamedTuple, overload

import numpy as np

from gpuhalftone.arrays import module_of
from gpuhalftone.errors import ImageError
from gpuhalftone.keywords import AnyImage
from gpuhalftone.metrics.planes import (
    decibels,
    in_levels,
    on_its_device,
    paired,
    strips,
    sum_of_squares,
)
from gpuhalftone.metrics.structure import plane_ssim
from gpuhalftone.operations.numbers import Array
from gpuhalftone.options import Option

Response = Callable[[Any, Array, Array], Array]
"""(numpy or cupy, frequency, frequency over Sullivan's angular factor) -> gain."""

LUMINANCE = (0.2126, 0.7152, 0.0722)


class SplitError(NamedTuple):
    """The visual error over all pixels, over the edges of blocks, and over their insides."""

    total: float
    boundary: float
    interior: float


def _mannos_sakrison(xp: Any, radial: Array, oblique: Array) -> Array:
    scaled = 0.114 * oblique
    return xp.where(oblique < 7.8909, 0.9809, 2.6 * (0.0192 + scaled) * xp.exp(-(scaled**1.1)))


def _nasanen(xp: Any, radial: Array, oblique: Array) -> Array:
    return xp.exp(-oblique / (0.525 * math.log(11) + 3.91))


def _mullen(xp: Any, radial: Array, oblique: Array) -> Array:
    return xp.exp(-0.419 * radial)


def _positive(name: str, value: float) -> float:
    return float(Option(name, float, "", 0.001).check(value))


def _nyquist(dpi: float, distance: float) -> float:
    return _positive("dpi", dpi) * _positive("distance", distance) * math.pi / 360


def _spectrum(levels: Array) -> Array:
    return module_of(levels).fft.rfft2(levels)


def _count_mirror_images(values: Array, width: int) -> Array:
    """Doubles, in place, the columns of a real image's spectrum that stand for two."""
    values[:, 1 : (width + 1) // 2] *= 2
    return values


def _seen_squares(levels: Array, response: Response, nyquist: float) -> float:
    """Returns the sum of squares of what the eye sees.

    Parseval's theorem saves transforming back.
    """
    spectrum = _weigh(_spectrum(levels), levels.shape[1], response, nyquist)
    powers = (
        _count_mirror_images(abs(spectrum[rows]).astype(np.float64) ** 2, levels.shape[1])
        for rows in strips(spectrum)
    )
    return sum(float(power.sum()) for power in powers) / int(levels.size)


def _weigh(spectrum: Array, width: int, response: Response, nyquist: float) -> Array:
    """Multiplies a spectrum by the eye's response, in place."""
    xp = module_of(spectrum)
    height, real = len(spectrum), np.float32 if spectrum.itemsize == 8 else np.float64
    down = (xp.fft.fftfreq(height)[: height // 2 + 1, None] ** 2).astype(real)
    across = (xp.fft.rfftfreq(width) ** 2).astype(real)
    upper, lower = spectrum[: len(down)], spectrum[len(down) :][::-1]  # lower starts at row -1
    for rows in strips(upper):
        squared = down[rows] + across
        radial = 2 * nyquist * xp.sqrt(squared)
        # 0.15 cos(4a) + 0.85, with no trigonometry.
        angular = 1 - 1.2 * (down[rows] / (squared + 1e-30)) * (across / (squared + 1e-30))
        gain = response(xp, radial, radial / angular)
        upper[rows] *= gain
        mirrored = lower[max(rows.start - 1, 0) : rows.stop - 1]
        mirrored *= gain[int(rows.start == 0) :][: len(mirrored)]
    return spectrum


def _seen(levels: Array, response: Response, nyquist: float) -> Array:
    spectrum = _weigh(_spectrum(levels), levels.shape[1], response, nyquist)
    return module_of(levels).fft.irfft2(spectrum, levels.shape)


@on_its_device
def wsnr(original: AnyImage, halftone: AnyImage, *, nyquist: float = 60) -> float:
    """Returns the weighted signal-to-noise ratio in dB, as the UT Austin halftoning toolbox defines
    it.

    Args:
        original: The picture before halftoning.
        halftone: Its dots, in the same shape.
        nyquist: The frequency of a one-pixel checker's rows, in cycles per degree.

    Example:
        >>> gh.metrics.wsnr(grey, dots) > gh.metrics.psnr(grey, dots)
        True
    """
    pairs, nyquist = paired(original, halftone), _positive("nyquist", nyquist)
    signal = sum(sum_of_squares(in_levels(first)) for first, _ in pairs)
    errors = (in_levels(first) - in_levels(second) for first, second in pairs)
    return decibels(
        signal, sum(_seen_squares(error, _mannos_sakrison, nyquist) for error in errors)
    )


@on_its_device
def ldm(original: AnyImage, halftone: AnyImage, *, nyquist: float = 60) -> float:
    """Returns the linear distortion measure behind Fung's Table 4.

    It cannot rank methods: an image scores about 0.955 against itself.

    Args:
        original: The picture before halftoning.
        halftone: Its dots, in the same shape.
        nyquist: The frequency of a one-pixel checker's rows, in cycles per degree.

    Example:
        >>> distortion = gh.metrics.ldm(grey, dots)
    """
    distorted, total, nyquist = 0.0, 0.0, _positive("nyquist", nyquist)
    for first, second in paired(original, halftone):
        xp, width = module_of(first), first.shape[1]
        levels, ratio = in_levels(first), in_levels(second)
        weights = abs(_weigh(_spectrum(levels), width, _mannos_sakrison, nyquist))
        _count_mirror_images(weights, width)
        ratio += ratio == 0
        ratio /= levels + (levels == 0)
        del levels
        distortion = abs(1 - _spectrum(ratio) / first.size) * weights
        distorted += float(xp.sum(distortion, dtype=np.float64))
        total += float(xp.sum(weights, dtype=np.float64))
    return distorted / total if total else math.nan


@overload
def visual_mse(
    original: AnyImage,
    halftone: AnyImage,
    *,
    dpi: float = ...,
    distance: float = ...,
    split: Literal[False] = ...,
    block: int = ...,
) -> float: ...
@overload
def visual_mse(
    original: AnyImage,
    halftone: AnyImage,
    *,
    dpi: float = ...,
    distance: float = ...,
    split: Literal[True],
    block: int = ...,
) -> SplitError: ...
@overload
def visual_mse(
    original: AnyImage,
    halftone: AnyImage,
    *,
    dpi: float = ...,
    distance: float = ...,
    split: bool,
    block: int = ...,
) -> float | SplitError: ...
@on_its_device
def visual_mse(
    original: AnyImage,
    halftone: AnyImage,
    *,
    dpi: float = 600,
    distance: float = 20,
    split: bool = False,
    block: int = 8,
) -> float | SplitError:
    """Returns the mean squared error, on a scale of 0 to 1, that is seen from `distance` inches.

    The eye is Nasanen's, with Sullivan's angular factor.

    Args:
        original: The picture before halftoning.
        halftone: Its dots, in the same shape.
        dpi: The resolution at which it is shown.
        distance: How far away it is seen from, in inches.
        split: Give (total, boundary, interior): the error over all pixels, over those on the edge
            of a block, and over the rest.
        block: The side of those blocks, in pixels.

    Example:
        >>> total, boundary, interior = gh.metrics.visual_mse(grey, dots, dpi=300, split=True)
    """
    pairs, nyquist = paired(original, halftone), _nyquist(dpi, distance)
    block = Option("block", int, "", 1).check(block)
    xp = module_of(pairs[0][0])
    rows, columns = (
        np.flatnonzero((np.arange(side) + 1) % block > 1) for side in pairs[0][0].shape
    )
    total = interior = 0.0
    for first, second in pairs:
        seen = _seen(in_levels(first) - in_levels(second), _nasanen, nyquist)
        total += sum_of_squares(seen)
        if split and len(rows) and len(columns):
            interior += sum_of_squares(seen[xp.asarray(rows)][:, xp.asarray(columns)])
    pixels, inner = pairs[0][0].size, len(rows) * len(columns)
    means = [
        squares / (255**2 * len(pairs) * count) if count else math.nan
        for squares, count in (
            (total, pixels),
            (total - interior, pixels - inner),
            (interior, inner),
        )
    ]
    return SplitError(*means) if split else means[0]


@on_its_device
def cism(
    original: AnyImage, halftone: AnyImage, *, dpi: float = 100, distance: float = 20
) -> float:
    """Returns Lee's colour image similarity: the mean SSIM of R, G and B after the eye has blurred
    both.

    Values are taken as linear RGB, and grey as neutral. The paper gives no viewing conditions; the
    defaults are those of a desktop screen.

    Args:
        original: The picture before halftoning.
        halftone: Its dots, in the same shape.
        dpi: The resolution at which it is shown.
        distance: How far away it is seen from, in inches.

    Example:
        >>> similarity = gh.metrics.cism(grey, dots, dpi=200)
    """
    pairs, nyquist = paired(original, halftone), _nyquist(dpi, distance)
    if len(pairs) == 1:
        return plane_ssim(*(_seen(in_levels(plane) / 255, _nasanen, nyquist) for plane in pairs[0]))
    if len(pairs) != 3:
        raise ImageError(f"cism takes grey or RGB, and this has {len(pairs)} planes")

    # Both chroma channels of YyCxCz take one filter, and they are zero on the grey axis. So a plane
    # is seen as its luminance through one filter, plus the rest of it through the other.
    def seen(image: int, plane: int) -> Array:
        luminance = sum(
            in_levels(pair[image]) * share for pair, share in zip(pairs, LUMINANCE, strict=True)
        )
        blurred = _seen(in_levels(pairs[plane][image]) - luminance, _mullen, nyquist)
        blurred += _seen(luminance, _nasanen, nyquist)
        blurred /= 255
        return blurred

    return float(np.mean([plane_ssim(seen(0, plane), seen(1, plane)) for plane in range(3)]))
