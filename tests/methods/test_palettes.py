"""What a palette's dots must look like. backends/test_operations.py has their bits."""

import numpy as np
import pytest
from PIL import Image
from samples import noise
from scipy.ndimage import gaussian_filter
from skimage import color, data

import gpuhalftone as gh
from gpuhalftone.colour.palettes import PANELS

COLOURS = np.array(
    [(0, 0, 0), (255, 255, 255), (235, 220, 10), (190, 30, 20), (30, 60, 180), (40, 140, 70)],
    np.uint8,
)
METHODS = [
    {},
    {"method": "bayer"},
    {"method": "floyd-steinberg"},
    {"method": "jarvis", "refine": 1},
]


def light(srgb):
    return color.rgb2xyz(np.asarray(srgb, np.uint8))


def test_the_forms_of_the_result():
    image = noise(9, 11, 3)
    indices = gh.halftone(image, palette=COLOURS, indexed=True)
    np.testing.assert_array_equal(
        gh.halftone(image, palette=COLOURS), COLOURS[indices], strict=True
    )
    picture = gh.halftone(Image.fromarray(image), palette=COLOURS)
    assert (picture.mode, picture.getpalette()) == ("P", COLOURS.ravel().tolist())
    np.testing.assert_array_equal(picture, indices)
    assert gh.halftone(image[..., 0], palette="bwr").shape == (9, 11, 3)


@pytest.mark.parametrize("options", METHODS, ids=str)
def test_clip_keeps_every_colour_that_can_be_mixed(options):
    for shares in np.random.default_rng(1).dirichlet(np.ones(6) / 2, 6):
        wanted = np.rint(color.xyz2rgb(shares @ light(COLOURS)) * 255).astype(np.uint8)
        dots = gh.halftone(np.full((128, 128, 3), wanted), palette=COLOURS, gamut="clip", **options)
        np.testing.assert_allclose(light(dots).mean((0, 1)), light(wanted), atol=0.008)


@pytest.mark.parametrize("options", METHODS, ids=str)
@pytest.mark.parametrize("gamut", ["compress", "clip"])
@pytest.mark.parametrize("name", PANELS)
def test_own_colours_stay_solid_beside_those_out_of_reach(name, gamut, options):
    own = np.array(PANELS[name].written, np.uint8).repeat(8, 0)
    image = np.tile(np.array([255, 0, 255], np.uint8), (40, len(own), 1))
    image[20:] = own
    np.testing.assert_array_equal(
        gh.halftone(image, palette=name, gamut=gamut, **options)[20:], image[20:]
    )


def test_no_error_bleeds_out_of_a_colour_that_cannot_be_reached():
    image = np.full((128, 128, 3), 128, np.uint8)
    image[:64] = 0, 255, 255
    below = gh.halftone(image, "floyd-steinberg", palette=COLOURS, gamut="clip")[65:73]
    np.testing.assert_allclose(light(below).mean((0, 1)), light([128] * 3), atol=0.02)


@pytest.mark.parametrize("name", PANELS)
def test_compress_keeps_a_grey_ramp_rising_from_end_to_end(name):
    ramp = np.linspace(0, 255, 18).astype(np.uint8).repeat(64)[None].repeat(64, 0)
    shown = light(PANELS[name].measured)[gh.halftone(ramp, palette=name, indexed=True), 1]
    assert (np.diff(shown.reshape(64, 18, 64).mean((0, 2))) > 0).all()


def test_the_default_has_the_least_colour_error():
    face = data.astronaut()[:256, 100:356] // 2 + 50

    def error(options):
        dots = gh.halftone(face, palette=COLOURS, gamut="clip", **options)
        seen = [color.xyz2lab(gaussian_filter(light(each), (1.5, 1.5, 0))) for each in (dots, face)]
        return np.mean((seen[0] - seen[1]) ** 2)

    assert error({}) < min(map(error, [*METHODS[1:], {"method": "blue-noise"}]))


@pytest.mark.parametrize(
    "options", [{"method": "block-med"}, {"method": "jarvis", "serpentine": True}]
)
def test_a_method_that_takes_no_palette_says_which_do(options):
    with pytest.raises(gh.OptionError, match=r"cannot take a palette.*floyd-steinberg.*blue-noise"):
        gh.halftone(noise(8, 8, 3), palette="bwr", **options)
