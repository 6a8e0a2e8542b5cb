"""How a page meets its frame, and what cleans it up."""

import numpy as np
import pytest
import pyvips
from files import SOME_PLATES_BLANK, dots_of, plates_of, read, save, tones_of
from pdfs import one_page
from PIL import Image, ImageDraw, ImageFont
from samples import flat, mixed, noise, ramp

import gpuhalftone as gh
from gpuhalftone.engine import turning

GREY = mixed(40, 60)
FRAME = {"width": 60, "height": 60}


def test_each_fit():
    save(GREY, "in.png")
    np.testing.assert_array_equal(tones_of("in.png", **FRAME), GREY)
    np.testing.assert_array_equal(
        tones_of("in.png", **FRAME, fit="pad"),
        np.pad(GREY, ((10, 10), (0, 0)), constant_values=255),
    )
    np.testing.assert_array_equal(
        tones_of("in.png", width=20, height=40, fit="cover"), GREY[:, 20:40]
    )
    stretched = tones_of("in.png", width=60, height=80, fit="stretch", resample="nearest")
    np.testing.assert_array_equal(stretched, GREY.repeat(2, 0))


@pytest.mark.parametrize("name", ["in.png", "in.pdf"])
def test_paper_and_margins(name):
    save(flat(0, 30), "in.png")
    one_page((50, 50), "0 0 50 50 re f")
    dots = dots_of(name, paper="A4", dpi=254, margin="10mm", fit="pad")
    assert dots.shape == (2970, 2100)
    assert Image.fromarray(~dots).getbbox() == (100, 535, 2000, 2435)


@pytest.mark.parametrize("mirror", [False, True])
@pytest.mark.parametrize("degrees", [0, 90, 180, 270])
def test_turning_is_clockwise(degrees, mirror, monkeypatch):
    monkeypatch.setattr(turning, "BAND_BYTES", 500)
    one_page((60, 40), "0 0 10 30 re f")
    for name, options in ((save(GREY, "in.png"), {}), ("in.pdf", {"dpi": 72})):
        expected = np.rot90(tones_of(name, **options), -degrees // 90)[:, :: -1 if mirror else 1]
        np.testing.assert_array_equal(
            tones_of(name, rotate=degrees, mirror=mirror, **options), expected
        )


def test_auto_turns_only_to_suit_the_frame():
    assert dots_of(save(GREY, "in.png"), width=40, height=60, rotate="auto").shape == (60, 40)
    assert dots_of("in.png", width=90, height=60, rotate="auto").shape == (60, 90)


def test_a_code_is_enlarged_square():
    code = (noise(29, 29) > 127) * np.uint8(255)
    np.testing.assert_array_equal(
        dots_of(save(np.dstack([code] * 3), "in.png"), width=696), code.repeat(24, 0).repeat(24, 1)
    )
    assert len(np.unique(tones_of("in.png", width=696, resample="cubic"))) > 99


@pytest.mark.parametrize("width", [17, 45, 200])
def test_cubic_is_pillows(width):
    found = tones_of(save(GREY // 2 + 64, "in.png"), width=width, height=2 * width, fit="stretch")
    np.testing.assert_allclose(
        found, Image.open("in.png").resize((width, 2 * width), Image.Resampling.BICUBIC), atol=1
    )


def test_white_and_black_points():
    found = tones_of(save(ramp(1, 256), "in.png"), white_point=250, black_point=10)[0]
    np.testing.assert_allclose(found, np.interp(range(256), (10, 250), (0, 255)), atol=0.51)
    assert dots_of(save(noise(99, 99, 3) % 5 + 250, "in.png"), white_point=250, width=300).all()


def test_crisp_hardens_text_and_leaves_a_photograph():
    page = Image.fromarray(np.hstack([flat(255, 40, 100), ramp(40, 100)[:, ::-1]]))
    ImageDraw.Draw(page).text((5, 5), "Label 7", 0, ImageFont.load_default(24))
    page.save("in.png")
    found = tones_of("in.png", crisp=True)
    assert (
        np.isin(found[:, :100], (0, 255)).mean()
        > 0.99
        > 0.93
        > np.isin(read("in.png")[:, :100], (0, 255)).mean()
    )
    np.testing.assert_array_equal(found[:, 100:], read("in.png")[:, 100:])


def test_separation_is_within_a_level_of_the_icc_engine():
    colours = noise(100, 100, 3)
    gh.convert(save(colours, "in.png"), "out.tif", color="cmyk", levels=256)
    engine = pyvips.Image.new_from_array(colours, interpretation="srgb").icc_transform(
        "cmyk", input_profile="srgb", intent="relative", black_point_compensation=True
    )
    assert abs(read("out.tif", "CMYK") - engine.numpy().astype(int)).mean() < 1


@pytest.mark.parametrize("tint", [(0, 0, 0), (6, 0, 0), (0, 3, 9)])
def test_a_shadow_separates_with_no_step(tint):
    shadow = (ramp(20, 256)[..., None] // 4 + tint).astype(np.uint8)
    gh.convert(save(shadow, "in.png"), "out.tif", color="cmyk", levels=256)
    assert abs(np.diff(read("out.tif", "CMYK").astype(int), axis=1)).max() <= 10


@SOME_PLATES_BLANK
def test_smooth_black_text_in_a_picture_stays_on_black():
    page = Image.new("RGB", (120, 40), "white")
    ImageDraw.Draw(page).text((5, 5), "Black text", "black", ImageFont.load_default(20))
    page.save("in.png")
    assert plates_of("in.png", color="cmyk", width=360).any(axis=(1, 2)).tolist() == [
        False,
        False,
        False,
        True,
    ]


def test_a_photo_that_dpi_alone_makes_a_metre_wide_is_doubted():
    save(flat(255, 4, 3000), "in.png", dpi=(72, 72))
    with pytest.warns(gh.HalftoneWarning, match="1,058 x 1 mm; set its size with --width"):
        dots_of("in.png", dpi=300)
