"""Measures of halftone quality, for NumPy and CuPy arrays of any shape that `halftone()` takes.

Each array is scaled by its own dtype's range, so a uint8 halftone can be set against a float
original. The work is done on the arrays' device; results are floats and small NumPy arrays.
"""

from gpuhalftone.metrics.clusters import cluster_sizes
from gpuhalftone.metrics.patterns import (
    anisotropy,
    directional_distribution,
    directional_index,
    pair_correlation,
    rapsd,
)
from gpuhalftone.metrics.pixels import hierarchical_mse, psnr
from gpuhalftone.metrics.structure import ssim, uqi
from gpuhalftone.metrics.vision import cism, ldm, visual_mse, wsnr

__all__ = [
    "anisotropy",
    "cism",
    "cluster_sizes",
    "directional_distribution",
    "directional_index",
    "hierarchical_mse",
    "ldm",
    "pair_correlation",
    "psnr",
    "rapsd",
    "ssim",
    "uqi",
    "visual_mse",
    "wsnr",
]
