"""A simulated printer whose dots spread, and a simulated scanner."""

import numpy as np
from files import save
from PIL import Image
from scipy import ndimage

FINE = 4


def printed(ink, radius=0.85):
    """The inked part of each pixel, when every dot is a disc of so many pixels."""
    y, x = np.indices((3 * FINE,) * 2) + 0.5 - 1.5 * FINE
    disc, covered = np.hypot(y, x) <= radius * FINE, np.zeros(ink.shape)
    for row, column in np.ndindex(FINE, FINE):
        covered += ndimage.binary_dilation(ink, disc[row::FINE, column::FINE])
    return covered / FINE**2


def scanned(light, angle=0, zoom=1, lid=0.95, subsampling=0):
    """Rows x columns x 3 of linear light, as a scanner's JPEG."""
    planes = [
        Image.fromarray(
            np.pad(0.03 + 0.82 * plane, (40, 90), constant_values=0.85).astype(np.float32)
        )
        for plane in light.transpose(2, 0, 1)
    ]
    planes = [
        each.rotate(angle, Image.Resampling.BILINEAR, expand=True, fillcolor=lid) for each in planes
    ]
    seen = np.dstack(
        [
            each.resize(
                (int(each.width * zoom), int(each.height * zoom)), Image.Resampling.BILINEAR
            )
            for each in planes
        ]
    )
    srgb = (1.055 * seen ** (1 / 2.4) - 0.055) * 255 + np.random.default_rng(0).normal(
        0, 1.5, seen.shape
    )
    return save(
        srgb.round().clip(0, 255).astype(np.uint8), "scan.jpg", quality=85, subsampling=subsampling
    )
