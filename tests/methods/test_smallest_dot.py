import numpy as np
import pytest
from samples import flat, mixed
from scipy import ndimage

import gpuhalftone as gh
from gpuhalftone.methods import green_noise

LEVELS = [1, 2, 3, 8, 20, 50, 90, 120, 127, 128, 135, 170, 210, 240, 252, 253, 254]


def share_in_small_clusters(dots, size):
    minority = dots > 0 if dots.mean() < 127.5 else dots == 0
    labels, _ = ndimage.label(minority)
    inner = labels[size:-size, size:-size]
    return (np.bincount(labels.ravel())[inner[inner > 0]] < size).mean()


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("green-noise", {"min_dot": 4}),
        ("green-noise", {"min_dot": 2, "seed": 3}),
        ("green-noise", {"min_dot": 9}),
        ("clustered", {"min_dot": 4}),
        ("clustered", {"min_dot": 9, "dpi": 2400, "lpi": 150, "angle": 15, "shape": "round"}),
        ("clustered", {"min_dot": 3, "dpi": (600, 300), "lpi": 45, "shape": "line"}),
    ],
    ids=str,
)
def test_dots_and_holes_keep_their_size_and_tints_their_tone(method, options):
    for level in LEVELS:
        dots = gh.halftone(flat(level, 700), method, **options)
        assert dots.mean() == pytest.approx(level, abs=0.5), level
        assert share_in_small_clusters(dots, options["min_dot"]) <= 0.005, level


@pytest.mark.parametrize("level", [5, 30, 64, 128, 200, 250])
def test_green_noise_has_no_direction_and_no_blotches(level):
    dots = gh.halftone(flat(level, 512), "green-noise")
    assert np.nanmax(gh.metrics.anisotropy(dots).values[7:64]) < -2
    assert ndimage.gaussian_filter(dots / 1.0, 16, mode="wrap").std() < 1.5  # levels, of 255


def test_the_shipped_tile_is_what_the_tool_makes():
    np.testing.assert_array_equal(green_noise.tile(4), green_noise.make(4))


def test_green_noise_is_a_screen_on_every_back_end(halftone):
    image = mixed(40, 600)
    np.testing.assert_array_equal(
        halftone(image, "green-noise", seed=1),
        gh.halftone(image, "green-noise", seed=1, backend="numpy"),
    )
    assert (halftone(image, "green-noise") != halftone(image, "green-noise", seed=1)).any()


def test_the_measure_of_clusters_agrees_with_scipy():
    dots = np.pad(
        gh.halftone(flat(190, 200), "bayer") & gh.halftone(flat(220, 200)), 1, constant_values=255
    )
    sizes = np.bincount(ndimage.label(dots == 0)[0].ravel())[1:]
    expected = np.bincount(np.minimum(sizes, 6), sizes) / sizes.sum()
    np.testing.assert_allclose(gh.metrics.cluster_sizes(dots, largest=6), expected)
