"""Every measure of one halftone, by name."""

from typing import Any

import numpy as np

from gpuhalftone import metrics

PROFILES = (
    "hierarchical_mse",
    "rapsd",
    "anisotropy",
    "pair_correlation",
    "directional_distribution",
)


def score(
    original: np.ndarray, halftone: np.ndarray, dpi: float, distance: float
) -> dict[str, Any]:
    """Single figures first, and then the `PROFILES`."""
    visual = metrics.visual_mse(original, halftone, dpi=dpi, distance=distance, split=True)
    has_cism = original.ndim == 2 or original.shape[2] == 3
    return {
        "psnr": metrics.psnr(original, halftone),
        "wsnr": metrics.wsnr(original, halftone),
        "uqi": metrics.uqi(original, halftone),
        "ldm": metrics.ldm(original, halftone),
        "ssim": metrics.ssim(original, halftone),
        "cism": metrics.cism(original, halftone) if has_cism else None,
        "visual_mse": visual.total,
        "visual_mse_boundary": visual.boundary,
        "visual_mse_interior": visual.interior,
        "directional_index": metrics.directional_index(halftone),
        "hierarchical_mse": metrics.hierarchical_mse(original, halftone),
        "rapsd": metrics.rapsd(halftone)._asdict(),
        "anisotropy": metrics.anisotropy(halftone)._asdict(),
        "pair_correlation": metrics.pair_correlation(halftone)._asdict(),
        "directional_distribution": metrics.directional_distribution(halftone),
    }
