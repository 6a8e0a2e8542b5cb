import tracemalloc

import numpy as np
import pytest
from files import SOME_PLATES_BLANK, read, save
from pdfs import one_page
from PIL import Image
from samples import flat, noise

import gpuhalftone as gh
from gpuhalftone.methods.printers import codes_of, enlarged_dots, round_dots


def page_colour(*dots, **options):
    pixels = read(gh.proof(dots, "proof.png", **options), "RGB")[60:160, 60:160]
    return np.median(pixels, axis=(0, 1))  # which leaves out the marks round the crops


def test_half_the_paper_is_half_the_light():
    gh.convert(save(flat(128, 400), "in.png"), "dots.tif")
    assert page_colour("dots.tif") == pytest.approx([188] * 3, abs=3)
    assert page_colour("dots.tif", spread=1.25).max() < 100


@SOME_PLATES_BLANK
def test_inks_overprint_whatever_the_order_of_the_plates():
    Image.new("CMYK", (400, 400), (255, 0, 255, 0)).save("in.tif")
    plates = gh.convert("in.tif", "job-{ink}.tif")
    red, green, blue = page_colour(*sorted(plates))
    assert green > 150 > 60 > max(red, blue)
    np.testing.assert_allclose(
        page_colour(*gh.convert("in.tif", "all.tif")), (red, green, blue), atol=1
    )


@pytest.mark.parametrize("dpi", [203, 1200, "300x600"])
@pytest.mark.parametrize("color", ["gray", "rgb", "cmyk"])
def test_a_halftone_in_pdf_is_shown_at_its_own_dots(color, dpi):
    grey = noise(201, 333)
    save(np.dstack([grey, grey[::-1], grey // 2]), "in.png")
    proofs = []
    for name in ("dots.tif", "dots.pdf"):
        gh.convert("in.png", name, color=color, dpi=dpi)
        proofs.append(read(gh.proof(name, "proof.png"), "RGB"))
    np.testing.assert_array_equal(*proofs)


def test_a_pdf_that_is_no_halftone_is_warned_of():
    with pytest.warns(gh.HalftoneWarning, match="not one picture of dots"):
        gh.proof(one_page((36, 36), ".5 g 0 0 20 20 re f"), "proof.png")


@SOME_PLATES_BLANK
def test_plates_whose_greys_are_indexed():
    Image.new("CMYK", (400, 400), (200, 0, 90, 0)).save("in.tif")
    in_bmp, in_tiff = (
        gh.convert("in.tif", f"job-{{ink}}.{kind}", levels=4) for kind in ("bmp", "tif")
    )
    np.testing.assert_array_equal(page_colour(*in_bmp), page_colour(*in_tiff))


def test_a_spot_has_the_colour_that_it_is_given():
    plates = save(flat(255, 400), "job-K.png"), save(flat(0, 400), "job-Old_Gold.png")
    assert page_colour(*plates, ink={"Old Gold": "#c9a227"}) == pytest.approx([201, 162, 39], abs=2)


def test_a_panel_shows_its_measured_colours():
    Image.new("RGB", (400, 400), "red").save("in.png")
    gh.convert("in.png", "panel.png", palette="spectra6")
    assert page_colour("panel.png") == pytest.approx([113, 24, 19], abs=3)
    assert page_colour("panel.png", palette="black,red=#400") == pytest.approx([68, 0, 0], abs=4)


@pytest.mark.parametrize("spread", [1, 1.25, 1.41])
def test_round_dots_cover_what_pappas_and_neuhoff_calculate(spread):
    square, lone_dot = spread**2, np.pad([[True]], 2)
    arc, chord = square / 2 * np.arcsin(1 / (2**0.5 * spread)), (2 * square - 1) ** 0.5 / 4
    side, corner = chord + arc - 0.5, np.pi * square / 8 - arc - chord + 0.25
    right = [[corner, side, corner], [side, 1, side], [corner, side, corner]]
    drawn = enlarged_dots(lone_dot, spread, 10).reshape(5, 10, 5, 10).mean((1, 3))
    np.testing.assert_allclose(drawn[1:-1, 1:-1], right, atol=0.01)
    np.testing.assert_allclose(round_dots(spread)[codes_of(lone_dot)], right, atol=0.002)


def test_plates_of_different_pages_are_refused():
    with pytest.raises(gh.ImageError, match="differ in size"):
        gh.proof([save(flat(0, 9), "a-C.png"), save(flat(0, 8), "a-M.png")], "proof.png")


def test_memory_does_not_grow_with_the_page():
    peaks = []
    for side in (7000, 21_000):
        Image.new("1", (side, side), 1).save("plate.tif", compression="group4")
        tracemalloc.start()
        gh.proof("plate.tif", "proof.png")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]
