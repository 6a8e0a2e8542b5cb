"""Size, colour and tone."""

import itertools
from pathlib import Path

import numpy as np
import pytest
import pyvips
from files import SOME_PLATES_BLANK, dots_of, plates_of, read, save, tones_of
from PIL import Image
from samples import GREY_METHODS, flat, mixed

import gpuhalftone as gh
from gpuhalftone.methods.catalogue import find
from gpuhalftone.operations.halftoning import Screen


@pytest.mark.parametrize(
    ("own_dpi", "options", "size", "dpi"),
    [
        (None, {"dpi": 600}, (60, 40), 600),
        (300, {"dpi": 600}, (120, 80), 600),
        (72, {"dpi": 600, "width": "60px"}, (60, 40), 600),
        (None, {"dpi": 254, "width": "30mm"}, (300, 200), 254),
        (None, {"dpi": 100, "height": "1in"}, (150, 100), 100),
        (254, {"width": "1.5cm"}, (150, 100), 254),
        (None, {"dpi": 90, "width": 90, "height": 20}, (30, 20), 90),
    ],
)
def test_size(own_dpi, options, size, dpi):
    dots_of(save(mixed(40, 60), "in.png", dpi=own_dpi and (own_dpi, own_dpi)), **options)
    assert (Image.open("dots.tif").size, Image.open("dots.tif").info["dpi"]) == (size, (dpi, dpi))


def test_millimetres_need_a_resolution():
    with pytest.raises(gh.ImageError, match=r"in\.png: it has no resolution"):
        dots_of(save(flat(9), "in.png"), width="5mm")


def test_resampling_comes_before_halftoning():
    np.testing.assert_array_equal(
        dots_of(save(flat(77, 10), "in.png"), width=130), gh.halftone(flat(77, 130))
    )


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize(
    "options",
    [
        {"width": 93},
        {"width": 1001},
        {"gamma": 2.2, "linear": True, "dot_gain": 25},
        {"color": "rgb"},
    ],
    ids=str,
)
def test_solids_get_no_stray_dot(dtype, options):
    page = np.zeros((300, 300), dtype)
    page[:, 150:] = np.iinfo(dtype).max
    dots = dots_of(save(page, "in.png"), **options)
    assert not dots[:, : len(dots) // 2 - 3].any()
    assert dots[:, len(dots) // 2 + 4 :].all()


@pytest.mark.parametrize(
    ("options", "white"),
    [
        ({}, 50.2),
        ({"linear": True}, 21.6),
        ({"gamma": 2}, 70.8),
        ({"invert": True}, 49.8),
        ({"dot_gain": 20}, 70.2),
        ({"dot_gain": "20%"}, 70.2),
    ],
)
def test_tone_options(options, white):
    assert dots_of(save(flat(128, 256), "in.png"), **options).mean() / 2.55 == pytest.approx(
        white, abs=0.07
    )


def test_tone_options_are_composed_at_more_than_eight_bits():
    assert dots_of(save(flat(6, 512), "in.png"), linear=True).mean() == pytest.approx(
        6 / 12.92, abs=0.07
    )


@pytest.mark.parametrize(
    "method",
    [
        "block-med",
        "floyd-steinberg",
        "jarvis",
        "ostromoukhov",
        "bayer",
        "blue-noise",
        "clustered",
        "hilbert",
    ],
)
@pytest.mark.parametrize("ink", [20, 64])
def test_the_dots_of_equal_plates_do_not_coincide(method, ink):
    page = Image.new("CMYK", (300, 400))
    page.paste((ink,) * 4, (0, 100, 300, 400))
    page.save("in.tif")
    plates = plates_of("in.tif", method=method)
    assert not plates[:, :100].any()
    assert plates[:, 150:].mean((1, 2)) == pytest.approx(ink / 255, abs=0.004)
    for other in plates[1:]:
        assert (plates[0] & other).sum() < 0.6 * other.sum()


DIFFUSIONS = [
    name
    for name in GREY_METHODS
    if not isinstance(find(name).recipe({}, range(4)).main, Screen) and name != "block-med-paper"
]


@pytest.mark.parametrize("method", DIFFUSIONS)
@pytest.mark.parametrize("ink", [64, 85, 128, 170])
def test_equal_tints_overlap_as_if_by_chance_in_any_register(method, ink):
    Image.new("CMYK", (320, 320), (ink,) * 4).save("in.tif")
    plates = plates_of("in.tif", method=method)[:, 32:, 16:-16]
    for first, second in itertools.combinations(plates, 2):
        by_chance = (1 - first.mean()) * (1 - second.mean())
        for shift in (0, 0), (0, 1), (1, 0), (1, 1):
            bare = ~first & ~np.roll(second, shift, (0, 1))
            assert bare.mean() == pytest.approx(by_chance, abs=0.03)


@SOME_PLATES_BLANK
def test_rgb_is_separated_by_a_profile():
    Path("press.icc").write_bytes(pyvips.Image.profile_load("cmyk"))
    save(
        np.array([[[0, 160, 230], [255] * 3, [0] * 3]], np.uint8).repeat(64, 0).repeat(64, 1),
        "in.png",
    )
    for profile in (None, "press.icc"):
        cyan, white, black = (
            plates_of("in.png", color="cmyk", profile=profile).reshape(4, 64, 3, 64).mean((1, 3)).T
        )
        assert cyan[0] > 0.6 > 0.3 > cyan[1:].max()
        assert (white.tolist(), black.tolist()) == ([0, 0, 0, 0], [0, 0, 0, 1])
    with pytest.raises(gh.OptionError, match="not a CMYK ICC profile"):
        plates_of("in.png", color="cmyk", profile="in.png")


def test_cmyk_to_grey_keeps_paper_and_black():
    Image.frombytes("CMYK", (3, 1), bytes([0, 0, 0, 0, 0, 0, 0, 255, 200, 0, 0, 0])).save("in.tif")
    paper, black, cyan = tones_of("in.tif", color="gray")[0]
    assert (paper, black) == (255, 0)
    assert 100 < cyan < 200


def test_colour_becomes_grey_as_in_pillow():
    save(np.dstack([mixed(30, 30, seed) for seed in range(3)]), "in.png")
    np.testing.assert_allclose(tones_of("in.png"), read("in.png"), atol=1)


def test_clustered_takes_the_pages_resolution():
    dots = dots_of(save(flat(150, 100), "in.png", dpi=(1200, 1200)), method="clustered", lpi=100)
    np.testing.assert_array_equal(dots, gh.halftone(flat(150, 100), "clustered", lpi=100, dpi=1200))


@pytest.mark.parametrize("amount", [-1, -0.3, 0.3, 1])
def test_shadows_and_highlights_each_move_their_own_half(amount):
    ramp = save(np.arange(256, dtype=np.uint8)[None].repeat(64, 0), "in.png")
    for option, own, other in ("shadows", 40, slice(128, None)), ("highlights", 215, slice(128)):
        tones = tones_of(ramp, **{option: amount})[0].astype(int)
        assert (tones[0], tones[255], np.diff(tones).min() >= 0) == (0, 255, True)
        assert (tones[own] - own) / amount > 15
        np.testing.assert_array_equal(tones[other], np.arange(256)[other])


def test_sharpening_grows_with_an_enlarged_picture():
    edge = save(np.repeat([[80, 170]], 16, 1).repeat(8, 0).astype(np.uint8), "in.png")
    plain, sharp = (tones_of(edge, width=320, sharpen=each)[40].astype(int) for each in (0, 1))
    assert (abs(sharp - plain) > 10).sum() > 15
    assert sharp.max() > plain.max() + 15
