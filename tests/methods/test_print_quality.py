"""The default method as a printer would judge it, by measures that are not the package's."""

import numpy as np
import pytest
from PIL import Image
from samples import flat, ramp
from scipy.ndimage import gaussian_filter
from scipy.spatial import KDTree
from skimage import data

import gpuhalftone as gh

SEEDS = (0, 1, 2026)


def grey_photo(name):
    return np.asarray(Image.fromarray(getattr(data, name)()).convert("L"))


def seen_error(grey, dots, sigma):
    return gaussian_filter(grey - dots.astype(float), sigma)


def gain_over_pillow(grey, sigma, **options):
    pillow = np.asarray(Image.fromarray(grey).convert("1").convert("L"))
    ours, theirs = (
        np.mean(seen_error(grey, dots, sigma) ** 2)
        for dots in (gh.halftone(grey, **options), pillow)
    )
    return 10 * np.log10(theirs / ours)


@pytest.mark.parametrize("refine", [0, 2])
@pytest.mark.parametrize(("seed", "patch"), list(zip(SEEDS, (96, 83, 125), strict=True)))
def test_every_tone_is_right(seed, patch, refine):
    levels = np.random.default_rng(seed).permutation(256).astype(np.uint8)
    dots = gh.halftone(
        np.kron(levels.reshape(16, 16), np.ones((patch, patch), np.uint8)), seed=seed, refine=refine
    )
    errors = abs(dots.reshape(16, patch, 16, patch)[:, 8:-8, :, 8:-8].mean((1, 3)).ravel() - levels)
    assert errors.max() <= 1
    assert errors[(levels <= 3) | (levels >= 252)].max() <= 0.4


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("axes", [(0, 1), (1, 0)])
def test_a_ramp_has_no_smudge_or_seam(seed, axes):
    grey = ramp(260, 1400).transpose(axes)
    assert abs(seen_error(grey, gh.halftone(grey, seed=seed), 6)[16:-16, 16:-16]).max() <= 2.5


@pytest.mark.parametrize("seed", SEEDS)
def test_photographs_beat_floyd_steinberg(seed):
    photos = [
        grey_photo(name) for name in ("astronaut", "camera", "chelsea", "coffee", "coins", "moon")
    ]
    far, near = (
        [gain_over_pillow(photo, sigma, seed=seed) for photo in photos] for sigma in (2, 1.2)
    )
    assert np.mean(far) >= 2.5
    assert min(far) >= 0.3
    assert np.mean(near) >= 0.2


def test_smooth_mid_tones_beat_floyd_steinberg():
    mid_tones = np.rint(90 + gaussian_filter(grey_photo("camera") / 255, 3) * 70).astype(np.uint8)
    assert gain_over_pillow(mid_tones, 2) >= 1


@pytest.mark.parametrize("seed", SEEDS)
def test_no_grey_has_a_direction_or_a_grid(seed):
    frequencies = np.fft.fftfreq(128, 1 / 128)
    ring = np.rint(np.hypot(frequencies[:, None], frequencies))
    for level in [*range(1 + seed % 5, 255, 5), 64, 127, 128]:
        dots = gh.halftone(flat(level, 400), seed=seed)[8:392, 8:392] / 255
        power = (abs(np.fft.fft2(dots.reshape(3, 128, 3, 128), axes=(1, 3))) ** 2).mean((0, 2))
        worst = max(
            power[ring == r].var(ddof=1) / power[ring == r].mean() ** 2 for r in range(8, 65)
        )
        assert 10 * np.log10(worst) <= -2, level


@pytest.mark.parametrize("level", [1, 2, 3, 5, 8, 13, 20, 21, 30, 242, 251, 254])
def test_minority_dots_keep_their_distance(level):
    for seed in SEEDS:
        dots = np.argwhere(gh.halftone(flat(level, 450), seed=seed) == 255 * (level < 128))
        nearest = KDTree(dots).query(dots, 2)[0][:, 1]
        assert np.percentile(nearest, 5) >= 0.55 * (255 / min(level, 255 - level)) ** 0.5


@pytest.mark.parametrize("level", [6, 40, 128, 230])
def test_all_four_edges_keep_the_tone(level):
    dots = gh.halftone(flat(level, 1501, 1503))
    for edge in (dots[:4], dots[-4:], dots[:, :4], dots[:, -4:]):
        assert edge.mean() == pytest.approx(level, abs=4)


@pytest.mark.parametrize("level", [60, 128, 200, 245])
def test_a_one_pixel_line_keeps_its_tone(level):
    page = flat(255, 2000)
    page[1003], page[:, 517] = level, level
    dots = gh.halftone(page)
    assert (dots[1003].mean(), dots[:, 517].mean()) == pytest.approx((level, level), abs=4)


def test_sharpen_steepens_edges_and_leaves_flat_tone_alone():
    step = np.hstack([flat(90, 600, 20), flat(160, 600, 20)])
    plain, crisp = (gh.halftone(step, sharpen=amount).mean(0) for amount in (0, 2))
    assert crisp[20] - crisp[19] > plain[20] - plain[19] + 20
    np.testing.assert_array_equal(gh.halftone(flat(90), sharpen=2), gh.halftone(flat(90)))
