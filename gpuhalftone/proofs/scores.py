"""Every measure of one halftone, by name."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from gpuhalftone import metrics
from gpuhalftone.metrics.patterns import index_of
from gpuhalftone.system.machine import cores, free_host_bytes

MEASURE_BYTES = 48
"""What one measure may take for each sample."""
FIGURES = ("psnr", "wsnr", "uqi", "ldm", "ssim")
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
    """Scores a halftone against its original.

    Single figures come first, and then the `PROFILES`.
    """
    pair, has_cism = (original, halftone), original.ndim == 2 or original.shape[2] == 3
    # Measures run side by side, since NumPy frees the GIL. The slowest start first.
    at_once = min(cores(), free_host_bytes() // (MEASURE_BYTES * original.size))
    with ThreadPoolExecutor(max(1, at_once)) as pool:
        cism = pool.submit(metrics.cism, *pair) if has_cism else None
        visual = pool.submit(
            lambda: metrics.visual_mse(*pair, dpi=dpi, distance=distance, split=True)
        )
        of_both = {
            name: pool.submit(getattr(metrics, name), *pair) for name in (*FIGURES, PROFILES[0])
        }
        of_dots = {name: pool.submit(getattr(metrics, name), halftone) for name in PROFILES[1:]}
    distribution = of_dots.pop("directional_distribution").result()
    return {
        **{name: of_both[name].result() for name in FIGURES},
        "cism": cism and cism.result(),
        "visual_mse": visual.result().total,
        "visual_mse_boundary": visual.result().boundary,
        "visual_mse_interior": visual.result().interior,
        "directional_index": index_of(distribution),
        "hierarchical_mse": of_both["hierarchical_mse"].result(),
        **{name: profile.result()._asdict() for name, profile in of_dots.items()},
        "directional_distribution": distribution,
    }
