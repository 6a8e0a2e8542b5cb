"""The picture that a command works on: the user's, or one of our own making."""

from pathlib import Path

import numpy as np
from PIL import Image

from gpuhalftone.jobs.load import load

SIDE = 768
BALLS = ((0.24, 0.56, 0.17, 0.95), (0.62, 0.50, 0.23, 0.6), (0.47, 0.78, 0.10, 0.3))
"""Across, down, radius and shade."""


def still_life(size: tuple[int, int] = (SIDE, SIDE)) -> np.ndarray:
    """Returns lit balls on a grained table under a fading sky: every tone, soft and sharp, and no
    solid.
    """
    y, x = np.mgrid[:SIDE, :SIDE] / SIDE
    grain = np.sin(260 * y + 9 * np.sin(11 * x) + 4 * np.sin(29 * x * y)) * np.sin(37 * y + 3 * x)
    light = np.where(y < 0.55, 0.99 - 1.05 * y + 0.1 * y * x, 0.25 + 0.45 * y + 0.09 * grain)
    for across, down, radius, shade in BALLS:
        u, v = (x - across) / radius, (y - down) / radius
        light *= 1 - 0.9 * np.exp(-(((u - 0.35) / 1.1) ** 2) - ((v - 0.95) / 0.25) ** 2)
        facing = np.maximum(
            0.7 * np.sqrt(np.maximum(1 - u * u - v * v, 0)) - 0.45 * u - 0.55 * v, 0
        )
        cover = np.clip((1 - np.hypot(u, v)) * radius * SIDE, 0, 1)
        light += cover * (0.03 + 0.85 * shade * facing + 0.5 * facing**60 - light)
    picture = Image.fromarray((light * 255).clip(1, 254).round().astype(np.uint8))
    return np.asarray(picture.resize(size, Image.Resampling.BICUBIC))


def coloured_still_life() -> np.ndarray:
    """Returns the still life under lights of three colours."""
    y, x = np.mgrid[:SIDE, :SIDE] / SIDE
    tints = np.dstack([np.sin(5 * x + 4 * y + turn) for turn in (0, 2, 4)])
    return np.asarray(
        np.rint(255 * (still_life()[..., None] / 255) ** (2 ** (0.8 * tints))), np.uint8
    )


def grey_or_sample(path: Path | None) -> np.ndarray:
    """Returns the user's picture or our own, in 8 bits of grey, as Pillow's halftoner and the
    sheets need it.
    """
    return in_eight_bits(load(path, color="gray")[0]) if path else still_life()


def in_eight_bits(pixels: np.ndarray) -> np.ndarray:
    return pixels if pixels.dtype == np.uint8 else np.rint(pixels / 257).astype(np.uint8)
