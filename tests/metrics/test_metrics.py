"""Each measure on cases whose answer is known, or against a plain transcription."""

import math

import numpy as np
import pytest
from PIL import Image
from samples import flat, mixed, noise
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

import gpuhalftone as gh
from gpuhalftone import metrics

OF_PAIRS = ["psnr", "wsnr", "uqi", "ldm", "ssim", "cism", "visual_mse", "hierarchical_mse"]
OF_DOTS = [
    "rapsd",
    "anisotropy",
    "pair_correlation",
    "directional_distribution",
    "directional_index",
]
WANG = {"gaussian_weights": True, "use_sample_covariance": False}


def wave(across, down, amplitude=0.1, shape=(64, 96)):
    y, x = np.indices(shape)
    return 0.5 + amplitude * np.cos(2 * np.pi * (across * x + down * y))


def spectral_grid(shape, nyquist):
    down, across = np.meshgrid(*map(np.fft.fftfreq, shape), indexing="ij")
    radial = 2 * nyquist * np.hypot(down, across)
    return radial, radial / (0.15 * np.cos(4 * np.arctan2(down, across)) + 0.85)


def contrast_sensitivity(g):
    return np.where(g < 7.8909, 0.9809, 2.6 * (0.0192 + 0.114 * g) * np.exp(-((0.114 * g) ** 1.1)))


@pytest.mark.parametrize("shape", [(40, 53), (700, 300), (30, 41, 3)])
def test_psnr_and_ssim_match_scikit_image(shape):
    image = noise(*shape) // 2 + np.uint8(30)
    dots = gh.halftone(image)
    assert metrics.psnr(image, dots) == pytest.approx(peak_signal_noise_ratio(image, dots))
    channels = 2 if len(shape) == 3 else None
    assert metrics.ssim(image, dots) == pytest.approx(
        structural_similarity(image, dots, channel_axis=channels, **WANG)
    )


def test_an_image_is_perfect_against_itself_in_any_dtype():
    image = mixed(30, 40)
    scores = [
        getattr(metrics, name)(image, Image.fromarray(image))
        for name in ("psnr", "wsnr", "visual_mse")
    ]
    assert scores == [math.inf, math.inf, 0]
    for same in (image / 255, image * np.uint16(257)):
        assert [
            getattr(metrics, name)(image, same) for name in ("uqi", "ssim", "cism")
        ] == pytest.approx([1] * 3)


@pytest.mark.parametrize(
    ("across", "down", "angular"), [(1 / 32, 0, 1), (0, 1 / 4, 1), (1 / 8, 1 / 8, 0.7)]
)
def test_a_wave_is_weighed_by_the_eye(across, down, angular):
    grey, cycles = wave(0, 0, 0), math.hypot(across, down) / angular
    gain = contrast_sensitivity(120 * cycles)
    assert metrics.wsnr(grey, wave(across, down)) == pytest.approx(
        10 * np.log10(0.25 / (0.005 * gain**2))
    )
    gain = math.exp(-cycles * 300 * 10 * math.pi / 180 / (0.525 * math.log(11) + 3.91))
    assert metrics.visual_mse(grey, wave(across, down), dpi=300, distance=10) == pytest.approx(
        0.005 * gain**2
    )


def test_visual_error_is_split_at_block_edges():
    errors = np.full((16, 16), 0.1)
    errors.reshape(2, 8, 2, 8)[:, 1:7, :, 1:7] = 0.2
    split = metrics.visual_mse(np.zeros((16, 16)), errors, dpi=0.01, distance=0.01, split=True)
    assert split == pytest.approx(((28 * 0.01 + 36 * 0.04) / 64, 0.01, 0.04), rel=1e-5)


def test_uqi_of_known_distortions():
    image = noise(8, 8) / 1000 + 0.3
    assert metrics.uqi(image, image / 2) == pytest.approx(0.8 * 0.8)
    assert metrics.uqi(image, 2 * image.mean() - image) == pytest.approx(-1)
    assert metrics.uqi(flat(100), flat(50)) == pytest.approx(0.8)
    assert metrics.uqi(flat(0), flat(0)) == 1


@pytest.mark.parametrize("shape", [(20, 30), (21, 31)])
def test_ldm_follows_its_formula(shape):
    image = mixed(*shape)
    dots = gh.halftone(image)
    weights = abs(np.fft.fft2(image)) * contrast_sensitivity(spectral_grid(shape, 60)[1])
    transfer = np.fft.fft2(np.maximum(dots, 1) / np.maximum(image, 1)) / image.size
    assert metrics.ldm(image, dots) == pytest.approx(
        (abs(1 - transfer) * weights).sum() / weights.sum()
    )


def test_cism_follows_the_long_way_through_yycxcz():
    to_xyz = np.array(
        [[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]]
    )
    to_opponent = np.array([[0, 116, 0], [500, -500, 0], [0, 200, -200]]) @ (
        to_xyz / to_xyz.sum(1)[:, None]
    )
    radial, oblique = spectral_grid((32, 40), 100 * 20 * np.pi / 360)
    gains = np.dstack(
        [np.exp(-oblique / (0.525 * np.log(11) + 3.91)), *[np.exp(-0.419 * radial)] * 2]
    )

    def seen(rgb):
        spectrum = np.fft.fft2(rgb / 255 @ to_opponent.T, axes=(0, 1)) * gains
        return np.fft.ifft2(spectrum, axes=(0, 1)).real @ np.linalg.inv(to_opponent).T

    image = noise(32, 40, 3)
    dots = gh.halftone(image, "hybrid")
    expected = structural_similarity(seen(image), seen(dots), channel_axis=2, data_range=1, **WANG)
    assert metrics.cism(image, dots) == pytest.approx(expected)


def test_hierarchical_mse_is_coarsest_first_in_grey_levels():
    assert metrics.hierarchical_mse(flat(3, 4), flat(0, 4)) == pytest.approx([9 * 16, 9 * 4, 9])
    assert metrics.hierarchical_mse(flat(1, 1, 3), flat(0, 1, 3)) == pytest.approx(
        [9 / 3, 5 / 3, 1]
    )


def test_white_noise_is_flat_isotropic_and_uncorrelated():
    dots = noise(1280, 1280) < 64
    assert metrics.rapsd(dots).values[4:64] == pytest.approx(0.25 * 0.75, rel=0.1)
    assert metrics.anisotropy(dots).values[10:64].mean() == pytest.approx(-20, abs=0.5)
    assert metrics.pair_correlation(dots).values == pytest.approx(1, abs=0.02)
    assert metrics.directional_index(dots) < 1e-4


def test_stripes_have_one_frequency_and_one_direction():
    dots = np.zeros((128, 128), bool)
    dots[::4] = True
    radii, power = metrics.rapsd(dots)
    assert radii[power > 1e-9].tolist() == [0.25, 0.5]
    assert metrics.anisotropy(dots).values[radii == 0.25] > 15
    for pattern in (dots, ~dots):
        assert np.flatnonzero(metrics.directional_distribution(pattern)).tolist() == [0, 8]
    assert np.flatnonzero(metrics.directional_distribution(dots.T)).tolist() == [4, 12]
    assert metrics.directional_index(dots) == pytest.approx(
        (14 + 2 * (28 / 6 - 1) ** 2) / 16, rel=0.02
    )


def test_a_lattice_has_no_pairs_closer_than_its_pitch():
    dots = np.zeros((400, 400), bool)
    dots[::5, ::5] = True
    values = metrics.pair_correlation(dots).values
    assert values[:5] == pytest.approx([0, 0, 0, 0, 25 * 4 / 28], rel=0.02)


@pytest.mark.parametrize("name", OF_PAIRS + OF_DOTS)
@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (9, 1), (23, 34), (12, 13, 3)])
def test_any_shape_gives_the_same_on_the_device(cupy, name, shape):
    image = noise(*shape)
    arguments = [image, gh.halftone(image, backend="numpy")][name in OF_DOTS :]
    measure = getattr(metrics, name)
    np.testing.assert_allclose(
        measure(*map(cupy.asarray, arguments)), measure(*arguments), 1e-6, 1e-9
    )


@pytest.mark.parametrize("name", OF_PAIRS)
def test_shapes_must_match(name):
    with pytest.raises(gh.ImageError, match="8x9x1 and the halftone 9x8x1"):
        getattr(metrics, name)(flat(1, 8, 9), flat(1, 9, 8))


@pytest.mark.parametrize("level", [28, 128])
def test_hybrid_planes_part_where_floyd_steinbergs_coincide(level):
    neutral = np.full((128, 128, 3), level, np.uint8)
    hybrid, plain = (gh.halftone(neutral, method) for method in ("hybrid", "floyd-steinberg"))
    assert (plain[..., 0] == plain[..., 1]).all()
    assert (hybrid[..., 0] != hybrid[..., 1]).mean() > 0.1
