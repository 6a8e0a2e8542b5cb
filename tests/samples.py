"""Inputs that tests share."""

import numpy as np

import gpuhalftone as gh
from gpuhalftone.backends.choice import supporting
from gpuhalftone.methods.catalogue import find

GREY_METHODS = [name for name in gh.available_methods() if name != "vector"]
STREAMING_METHODS = [
    name
    for name in gh.available_methods()
    if find(name).recipe({}, range(3)).main.context is not None
]


def runs_on(backend, method, **options):
    return backend in supporting(find(method).recipe(options, range(3)).operations)


def noise(*shape, dtype=np.uint8, seed=0):
    return np.random.default_rng(seed).integers(0, np.iinfo(dtype).max + 1, shape, dtype)


def flat(level, height=64, width=None):
    return np.full((height, width or height), level, np.uint8)


def ramp(height, width):
    return np.tile(np.linspace(0, 255, width).round().astype(np.uint8), (height, 1))


def mixed(height, width, seed=0):
    """Waves through every tone, clipped to solids, with noise in one corner."""
    y, x = np.mgrid[:height, :width]
    image = (128 + 150 * np.sin(x / 7 + seed) * np.cos(y / 11 + 0.5)).clip(0, 255).astype(np.uint8)
    image[height // 2 :, width // 2 :] = noise(height - height // 2, width - width // 2, seed=seed)
    return image
