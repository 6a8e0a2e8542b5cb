import numpy as np
import pikepdf
import pytest
from files import read, save, tones_of
from PIL import Image, ImageEnhance, ImageOps
from samples import flat, noise

import gpuhalftone as gh

LABEL = b"0 g 72 500 144 72 re f 1 g 108 536 108 36 re f"


def label_on_a4(rotate=0, pages=1):
    with pikepdf.new() as pdf:
        for _ in range(pages):
            page = pdf.add_blank_page(page_size=(595, 842))
            page.Contents, page.Rotate = pdf.make_stream(LABEL), rotate
        pdf.save("in.pdf")
    return "in.pdf"


@pytest.mark.parametrize("orientation", range(1, 9))
def test_crop_and_trim_are_of_the_upright_picture(orientation):
    page = flat(255, 60, 90)
    page[7:30, 11:70] = noise(23, 59) // 2
    (exif := Image.Exif())[0x0112] = orientation
    save(page, "in.png", exif=exif, dpi=(254, 254))
    with Image.open("in.png") as stored:
        upright = ImageOps.exif_transpose(stored)
    marked = upright.crop(ImageOps.invert(upright).getbbox())
    np.testing.assert_array_equal(tones_of("in.png", trim=True), marked)
    np.testing.assert_array_equal(
        tones_of("in.png", crop="5,1mm,3mm,40"), upright.crop((5, 10, 35, 50))
    )


@pytest.mark.parametrize("rotate", [0, 90, 180, 270])
def test_a_trimmed_label_fills_the_frame(renderer, rotate):
    options = {"width": 400, "height": 400, "fit": "stretch", "renderer": renderer}
    paths = gh.convert(
        label_on_a4(rotate, pages=3 if rotate == 0 else 1), "{page}.png", trim=True, **options
    )
    wanted = np.zeros((400, 400), bool)
    wanted[:200, 100:] = True
    for path in paths:
        assert ((read(path) > 0) != np.rot90(wanted, -rotate // 90)).mean() < 0.02


def test_a_drawing_is_cropped_at_the_final_scale(here):
    whole = tones_of(label_on_a4(), dpi=144)
    part = tones_of("in.pdf", dpi=144, crop="0.5in,3.5in,2in,1in")
    np.testing.assert_array_equal(part, whole[504:648, 72:360])
    (here / "in.svg").write_text(
        '<svg width="96" height="96"><circle cx="70" cy="30" r="12"/></svg>'
    )
    disc = tones_of("in.svg", trim=True, width=200)
    assert (disc < 128).mean() == pytest.approx(np.pi / 4, abs=0.04)


def test_nothing_to_keep():
    save(flat(255), "in.png")
    with pytest.warns(gh.HalftoneWarning, match="blank"):
        assert tones_of("in.png", trim=True).shape == flat(255).shape
    with pytest.raises(gh.ImageError, match="outside the page"):
        tones_of("in.png", crop="9000,0,5,5")


@pytest.mark.parametrize("factor", [0, 0.6, 1.5])
def test_saturation_and_contrast(factor):
    colours = noise(40, 40, 3)
    gh.convert(save(colours, "in.png"), "out.png", color="rgb", levels=256, saturation=factor)
    theirs = np.asarray(ImageEnhance.Color(Image.fromarray(colours)).enhance(factor), int)
    assert abs(read("out.png", "RGB") - theirs).mean() < 1
    wanted = (127.5 + (tones_of("in.png") - 127.5) * factor).clip(0, 255)
    np.testing.assert_allclose(tones_of("in.png", contrast=factor), wanted, atol=1)


def test_a_palette_takes_the_saturation_too():
    save(np.broadcast_to(np.uint8([255, 0, 0]), (32, 32, 3)), "in.png")
    gh.convert("in.png", "out.png", palette="spectra6", saturation=0)
    assert not np.ptp(read("out.png", "RGB"), axis=2).any()


def test_inverting_a_clear_ground_is_pointed_out():
    save(np.zeros((8, 8, 4), np.uint8), "in.png")
    with pytest.warns(gh.HalftoneWarning, match="--background black"):
        assert not tones_of("in.png", invert=True).any()
    assert tones_of("in.png", invert=True, background="black").all()
