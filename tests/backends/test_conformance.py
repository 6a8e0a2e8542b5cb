"""Every back end against the oracles, bit for bit."""

import functools

import numpy as np
import pytest
from oracles import causal, finishing, multiscale, numbers
from samples import flat, mixed, noise, runs_on

import gpuhalftone as gh
from gpuhalftone.methods import eye, published, screens
from gpuhalftone.operations.trained import TABLE_PATH

SEED = 5
NOISE, EYE = screens.blue_noise_tile().tolist(), eye.autocorrelation().tolist()
TRAINED = np.loadtxt(TABLE_PATH, int).T.tolist()
KNUTH = np.array(published.CLASS_MATRICES["knuth"].split(), int).reshape(8, 8).tolist()
FS, JARVIS, SHIAU_FAN = (
    causal.FILTERS[name] for name in ("floyd-steinberg", "jarvis", "shiau-fan")
)
WIDEST = "....*1112;" + "123456789;" * 3 + "9........"
OWN_FILTER = ";".join(" ".join(row) for row in WIDEST.split(";"))
OWN_TAPS = (149, [1, 1, 1, 2], *[(-4, range(1, 10))] * 3, (-4, [9]))


def _plain(oracle, *arguments):
    return lambda image, seed, plane: oracle(image, *arguments)


def _refined(oracle, passes):
    return lambda image, seed, plane: finishing.refine(
        image, oracle(image, seed, plane), EYE, passes
    )


def _block_med(image, seed, plane):
    return multiscale.block_med(image, seed, NOISE)


def _blue_noise(image, seed, plane):
    return finishing.screen(image, lambda y, x: NOISE[(y + (seed >> 16)) % 512][(x + seed) % 512])


# name: (method, options, oracle)
CASES = {
    **{name: (name, {}, _plain(causal.diffuse, taps)) for name, taps in causal.FILTERS.items()},
    "own-filter": ("diffusion", {"filter": OWN_FILTER}, _plain(causal.diffuse, OWN_TAPS)),
    "serpentine": ("floyd-steinberg", {"serpentine": True}, _plain(causal.diffuse, FS, True)),
    "serpentine-own": (
        "diffusion",
        {"filter": OWN_FILTER, "serpentine": True},
        _plain(causal.diffuse, OWN_TAPS, True),
    ),
    "ostromoukhov": ("ostromoukhov", {}, _plain(causal.ostromoukhov)),
    "trained": ("trained", {}, lambda image, seed, _: causal.trained(image, seed, TRAINED, NOISE)),
    "hybrid": ("hybrid", {}, causal.hybrid),
    "forward-backward": ("forward-backward", {"passes": 3}, _plain(causal.forward_backward, 3)),
    "lut-floyd-steinberg": (
        "lut-floyd-steinberg",
        {},
        _plain(causal.by_tables, FS, (8, 6, 8, 6), 2),
    ),
    "lut-shiau-fan": ("lut-shiau-fan", {}, _plain(causal.by_tables, SHIAU_FAN, (8, 4, 4, 6, 8), 2)),
    "lut-shiau-fan-single": (
        "lut-shiau-fan-single",
        {},
        _plain(causal.by_tables, SHIAU_FAN, (5, 2, 2, 3, 4), 1),
    ),
    "lut-jarvis": ("lut-jarvis", {}, _plain(causal.by_tables, JARVIS, [8] * 12, 8)),
    "lut": (
        "lut",
        {"depths": "7 2 5 1", "partition": 3},
        _plain(causal.by_tables, FS, (7, 2, 5, 1), 3),
    ),
    "dot-diffusion": ("dot-diffusion", {"classes": "knuth"}, _plain(causal.dot_diffusion, KNUTH)),
    "hilbert": ("hilbert", {}, _plain(causal.hilbert)),
    "med": ("med", {}, lambda image, seed, plane: multiscale.frame_med(image, seed)),
    "med-fixed": ("med", {"ties": "fixed"}, _plain(multiscale.frame_med)),
    "med-chan": (
        "med-chan",
        {},
        lambda image, seed, plane: multiscale.window_med(image, seed, NOISE, False),
    ),
    "med-feature": (
        "med-feature",
        {},
        lambda image, seed, plane: multiscale.window_med(image, seed, NOISE, True),
    ),
    "block-med-paper": (
        "block-med-paper",
        {},
        lambda image, seed, plane: multiscale.block_med_paper(image, seed),
    ),
    "block-med-bare": ("block-med", {"refine": 0}, _block_med),
    "block-med-macroblock": ("block-med", {"refine": 0, "schedule": "macroblock"}, _block_med),
    "block-med": ("block-med", {}, _refined(_block_med, 2)),
    "threshold": ("threshold", {}, _plain(finishing.screen, lambda y, x: 1020)),
    "threshold-refined": (
        "threshold",
        {"refine": 1},
        _refined(_plain(finishing.screen, lambda y, x: 1020), 1),
    ),
    "bayer": (
        "bayer",
        {"size": 8},
        _plain(finishing.screen, functools.partial(finishing.bayer_threshold, size=8)),
    ),
    "blue-noise": ("blue-noise", {}, _blue_noise),
    "matrix": (
        "matrix",
        {"matrix": [[10, 30, 20]]},
        _plain(finishing.screen, lambda y, x: (340, 1700, 1020)[x % 3]),
    ),
}

SIZES = [
    (1, 1),
    (1, 41),
    (41, 1),
    (2, 2),
    (3, 5),
    (4, 4),
    (7, 9),
    (8, 8),
    (9, 7),
    (12, 17),
    (31, 8),
    (32, 33),
    (33, 15),
    (5, 31),
]
IMAGES = {
    **{f"{height}x{width}": mixed(height, width, seed=height) for height, width in SIZES},
    **{f"flat {level}": flat(level, 17, 24) for level in (0, 1, 127, 128, 254, 255)},
    "flat 40": flat(40, 17, 24),
    "16-bit": noise(13, 18, dtype=np.uint16),
    "colour": noise(10, 11, 3),
}


@functools.cache
def expected(case, image_name):
    image = IMAGES[image_name]
    planes = np.atleast_3d(image).transpose(2, 0, 1).tolist()
    full, oracle = np.iinfo(image.dtype).max, CASES[case][2]
    dots = [
        oracle(numbers.tones(plane, full), numbers.plane_seed(SEED, i), i)
        for i, plane in enumerate(planes)
    ]
    return np.array(dots).transpose(1, 2, 0).reshape(image.shape) * np.uint8(255)


@pytest.mark.parametrize("case", CASES)
def test_bits_match_the_oracle(case, backend):
    method, options, _ = CASES[case]
    if not runs_on(backend, method, **options):
        with pytest.raises(gh.BackendError, match=f"'{backend}' cannot run .*use 'native'"):
            gh.halftone(IMAGES["colour"], method, backend=backend, **options)
        return
    for name, image in IMAGES.items():
        dots = gh.halftone(image, method, backend=backend, seed=SEED, **options)
        np.testing.assert_array_equal(dots, expected(case, name), name, strict=True)


@functools.cache
def _across_tiles():
    image = mixed(97, 123)
    return image, _block_med(numbers.tones(image.tolist(), 255), numbers.plane_seed(0, 0), 0)


@pytest.mark.parametrize("schedule", ["fused", "macroblock"])
def test_quotas_cross_tiles_like_the_oracle(halftone, schedule):
    image, oracle = _across_tiles()
    np.testing.assert_array_equal(halftone(image, refine=0, schedule=schedule) > 0, oracle)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (70, 1), (19, 35)])
def test_sharpening_matches_the_oracle(halftone, shape, dtype):
    image = noise(*shape, dtype=dtype) // 2
    sharpened = finishing.sharpen(image.tolist(), np.iinfo(dtype).max, 1.25)
    oracle = causal.diffuse(numbers.tones(sharpened, 65535), FS)
    np.testing.assert_array_equal(halftone(image, "floyd-steinberg", sharpen=1.25) > 0, oracle)


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (9, 1), (33, 20)])
def test_vector_diffusion_matches_the_oracle(shape):
    image = noise(*shape, 3)
    oracle = causal.vector(
        [numbers.tones(plane, 255) for plane in image.transpose(2, 0, 1).tolist()]
    )
    np.testing.assert_array_equal(gh.halftone(image, "vector").transpose(2, 0, 1) > 0, oracle)


def test_every_method_has_an_oracle():
    elsewhere = {"vector", "clustered", "green-noise"}  # above, and in tests/methods
    assert {method for method, *_ in CASES.values()} | elsewhere == set(gh.available_methods())
