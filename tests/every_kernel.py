"""Runs every kernel in the harness; test_harness.py starts this under a sanitizer.

With the arguments METHOD RIGHT WRONG, it runs one method with that text of the source replaced.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from harness import stand_in
from harness.device_array import events
from harness.kernels import kernel_names
from samples import mixed

import gpuhalftone as gh
from gpuhalftone.backends.cuda import kernels

METHODS = [
    "block-med",
    "block-med-paper",
    "med",
    "jarvis",
    "hybrid",
    "trained",
    "lut-shiau-fan",
    "forward-backward",
    "bayer",
]

JOBS = [
    {"width": 23, "levels": 3, "method": "bayer"},
    {"color": "cmyk", "ink_limit": 150, "method": "bayer"},
    {"palette": "bwr", "method": "jarvis", "refine": 1},
]


def run_jobs():
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "in.ppm")
        source.write_bytes(
            b"P6 18 35 255\n" + np.dstack([mixed(35, 18, seed) for seed in range(3)]).tobytes()
        )
        for options in JOBS:
            gh.convert(
                source, source.with_suffix(".tif"), backend="cuda", compression="none", **options
            )


if __name__ == "__main__":
    sys.modules["cupy"] = stand_in
    methods, source = sys.argv[1:2] or METHODS, kernels.source
    if sys.argv[1:]:
        kernels.source = lambda file: source(file).replace(*sys.argv[2:])
    for method in methods:
        tall = (35, 34) if "med" in method else (99, 70)
        cases = [(mixed(*tall), {}), (np.dstack([mixed(5, 9)] * 2), {"sharpen": 1})]
        if method == "block-med":
            cases.append((mixed(*tall), {"schedule": "macroblock", "refine": 0}))
        if method == "jarvis":
            cases.append((mixed(35, 34), {"spread": 1.25}))
        if method == "med":
            cases.append((mixed(5, 9), {"packed": True}))
            cases.append((mixed(5, 9) / np.float32(255), {}))
        for image, options in cases:
            expected = gh.halftone(image, method, backend="numpy", **options)
            np.testing.assert_array_equal(
                gh.halftone(stand_in.asarray(image), method, backend="cuda", **options).get(),
                expected,
            )
    if not sys.argv[1:]:
        run_jobs()
    written = {name for path in kernels.FOLDER.iterdir() for name in kernel_names(path.read_text())}
    print("never ran:", sorted(written - {event[1] for event in events}))
