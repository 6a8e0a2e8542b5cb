"""Large pages on the device: bands, short launches, and both schedules of block MED."""

import tracemalloc

import numpy as np
import pytest
from harness.device_array import events
from samples import mixed

import gpuhalftone as gh
from gpuhalftone.backends.cuda import palette
from gpuhalftone.engine import plan


def page(rows, columns, planes, dtype):
    """With a stretch of paper, which tiles skip."""
    image = np.dstack([mixed(rows, columns, seed) for seed in range(planes)])
    image[rows // 3 :, : columns * 3 // 5] = 255
    return image if dtype == np.uint8 else image * np.uint16(257) - (image % 255 % 200)


@pytest.fixture
def short_bands(monkeypatch):
    monkeypatch.setattr(plan, "DEVICE_BYTES", 1)


@pytest.mark.usefixtures("short_bands")
@pytest.mark.parametrize(
    ("shape", "dtype", "options"),
    [
        ((341, 233, 1), np.uint8, {}),
        ((270, 40, 3), np.uint16, {"packed": True}),
        ((200, 113, 2), np.uint16, {"levels": 5, "refine": 1}),
        ((270, 21, 1), np.uint16, {"schedule": "macroblock", "refine": 0}),
        ((150, 50, 2), np.uint8, {"method": "hybrid", "sharpen": 1}),
        ((150, 30, 3), np.uint8, {"method": "jarvis", "palette": "bwr"}),
        ((150, 30, 1), np.uint8, {"method": "forward-backward", "passes": 2}),
    ],
)
def test_bands_on_the_device_give_the_bits_of_the_whole_page(cupy, shape, dtype, options):
    image = page(*shape, dtype)
    dots = gh.halftone(cupy.asarray(image), backend="cuda", **options).get()
    np.testing.assert_array_equal(dots, gh.halftone(image, backend="numpy", **options))


@pytest.mark.parametrize("method", ["block-med", "floyd-steinberg"])
def test_working_memory_does_not_grow_with_the_page(harness, monkeypatch, method):
    monkeypatch.setattr(plan, "DEVICE_BYTES", 1 << 22)
    monkeypatch.setattr(harness.RawKernel, "_run", lambda *launch: None)
    image = harness.asarray(np.zeros((8000, 500, 2), np.float32))
    gh.halftone(image[:8], method, backend="cuda")
    tracemalloc.start()
    try:
        dots = gh.halftone(image, method, backend="cuda")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak - dots.nbytes < 2 * plan.DEVICE_BYTES


def test_diffusion_to_a_palette_goes_in_short_launches(harness, monkeypatch):
    monkeypatch.setattr(palette, "TAPS_PER_LAUNCH", 120)
    image, options = page(20, 30, 3, np.uint8), {"method": "floyd-steinberg", "palette": "bwr"}
    dots = gh.halftone(image, backend="cuda", **options)
    np.testing.assert_array_equal(dots, gh.halftone(image, backend="numpy", **options))
    assert sum(event[1] == "diffuse_to_palette" for event in events) == 7
