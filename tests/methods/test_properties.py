"""What holds for any image."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from samples import GREY_METHODS, flat, mixed, noise
from scipy.ndimage import gaussian_filter
from scipy.signal import convolve2d
from skimage import data

import gpuhalftone as gh
from gpuhalftone.methods import eye

images = arrays(np.uint8, st.tuples(st.integers(1, 26), st.integers(1, 26)))
seeds = st.integers(-(2**70), 2**70)


@pytest.mark.parametrize("method", ["block-med-paper", "med"])
@given(image=images, seed=seeds)
def test_the_dot_count_is_the_budget(halftone, method, image, seed):
    assert (
        np.count_nonzero(halftone(image, method, seed=seed)) == (2 * int(image.sum()) + 255) // 510
    )


@given(
    image=images,
    seed=seeds,
    method=st.sampled_from(["block-med", "block-med-paper", "stucki", "hybrid"]),
)
def test_back_ends_agree(halftone, image, seed, method):
    np.testing.assert_array_equal(
        halftone(image, method, seed=seed), gh.halftone(image, method, seed=seed, backend="numpy")
    )


@given(image=images.map(lambda image: image.clip(21, 234)), seed=seeds)
def test_each_cell_gets_its_own_tone_to_the_dot(image, seed):
    error = gh.halftone(image, refine=0, seed=seed) / 255 - image / 255
    cells = np.pad(error, ((0, 32 - len(error)), (0, 32 - error.shape[1]))).reshape(4, 8, 4, 8)
    assert abs(cells.sum((1, 3))).max() < 1
    assert abs(error.sum()) <= 0.5 + 1e-9


def visual_error(image, dots):
    error = (dots.astype(int) - image) / 255
    return (error * convolve2d(error, eye.autocorrelation(), "same")).sum()


@given(image=images, method=st.sampled_from(GREY_METHODS), passes=st.integers(0, 3))
def test_refinement_keeps_the_count_and_solids_and_lowers_the_error(image, method, passes):
    before, after = (gh.halftone(image, method, refine=count) for count in (passes, passes + 1))
    solid = (image == 0) | (image == 255)
    assert before.sum() == after.sum()
    np.testing.assert_array_equal(after[solid], image[solid])
    assert visual_error(image, after) <= visual_error(image, before) + 1e-6


@pytest.mark.parametrize("method", gh.available_methods())
@pytest.mark.parametrize("options", [{}, {"sharpen": 2}, {"levels": 5}])
def test_solids_stay_solid(method, options):
    image = np.dstack([mixed(90, 100, seed) for seed in range(3)])
    solid = (image == 0) | (image == 255)
    np.testing.assert_array_equal(gh.halftone(image, method, **options)[solid], image[solid])


@pytest.mark.parametrize("method", gh.available_methods())
def test_a_bilevel_image_is_unchanged(method):
    image = noise(20, 30, 3) > 100
    np.testing.assert_array_equal(gh.halftone(image, method), image * np.uint8(255))


LOOSE_BY_DESIGN = {
    "threshold",
    "matrix",
    "atkinson",
    "forward-backward",
    "dot-diffusion",
    "lut-shiau-fan-single",
}


@pytest.mark.parametrize("method", sorted(set(GREY_METHODS) - LOOSE_BY_DESIGN))
def test_flat_greys_keep_their_tone(method):
    for level in (28, 64, 100, 128, 160, 200):
        assert gh.halftone(flat(level, 240), method).mean() == pytest.approx(level, abs=1.1)


@pytest.mark.parametrize("method", gh.available_methods())
@pytest.mark.parametrize("levels", [3, 4, 16, 256])
def test_levels_are_the_two_nearest(method, levels):
    image = noise(24, 25, 3)
    dots = gh.halftone(image, method, levels=levels)
    assert set(np.unique(dots)) <= {int(255 * k / (levels - 1) + 0.5) for k in range(levels)}
    assert abs(dots.astype(int) - image).max() < np.ceil(255 / (levels - 1))


@pytest.mark.parametrize("levels", [2, 3, 16, 256])
def test_sixteen_bits_keep_tones_between_the_eight_bit_ones(levels):
    values = 25_700 + 64 * np.arange(4)
    means = [
        gh.halftone(np.full((256, 256), value, np.uint16), levels=levels).mean() for value in values
    ]
    np.testing.assert_allclose(means, values / 257, atol=0.08)


def test_levels_agree_across_back_ends(halftone):
    image = noise(21, 34, dtype=np.uint16)
    np.testing.assert_array_equal(
        halftone(image, levels=7, sharpen=1),
        gh.halftone(image, levels=7, sharpen=1, backend="numpy"),
    )


@pytest.mark.parametrize("method", ["block-med", "block-med-paper", "med", "hybrid", "blue-noise"])
def test_seeds_and_planes_get_patterns_of_their_own(method):
    grey = flat(40, 128)
    colour = gh.halftone(np.dstack([grey] * 3), method) > 0
    pairs = [
        (colour[..., 0], colour[..., 1]),
        (colour[..., 0], gh.halftone(grey, method, seed=1) > 0),
    ]
    for first, second in pairs:
        assert (first & second).sum() < 0.4 * first.sum()


@pytest.mark.parametrize("method", ["med", "med-chan", "med-feature"])
def test_frame_methods_leave_no_blot_on_a_photograph(method):
    photo = data.camera()[60:400, 100:433]
    assert abs(gaussian_filter(gh.halftone(photo, method) - photo.astype(float), 4)).max() < 12


def test_med_feature_leaves_no_seam_where_light_meets_dark():
    """Along a seam, neighbours across it differ in nearly every row."""
    steps = np.tile(np.repeat([124, 131], 16).astype(np.uint8), (256, 8))
    for image in (steps, (noise(256, 256) % 6 + 125)):
        dots = gh.halftone(image, "med-feature")
        alike = (dots[:, 1:] == dots[:, :-1]).mean(axis=0)
        assert alike[15::16].mean() == pytest.approx(alike.mean(), abs=0.04)
        assert abs(np.diff(dots.mean(axis=0)[8:-8])).max() < 50
