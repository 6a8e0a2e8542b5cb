"""A proof from the plates alone, by the labels that they carry."""

from pathlib import Path

import numpy as np
import pytest
from files import SOME_PLATES_BLANK, read, save
from pdfs import one_page, squares
from samples import flat, mixed

import gpuhalftone as gh
from gpuhalftone.cli import main

pytestmark = SOME_PLATES_BLANK
SHIRT = {
    "inks": "Red=#e02020,White=#ffffff:opaque",
    "stock": "#203040",
    "underbase": True,
    "choke": 0,
}
COLOURS = [[224, 32, 32], [255, 255, 255], [32, 48, 64]]
ART = np.array([COLOURS], np.uint8).repeat(120, 0).repeat(120, 1)


def colours_in(plates, count, **options):
    """Returns the middle of each of so many squares of 120 dots."""
    sheet = read(gh.proof(plates, "proof.png", **options), "RGB")
    return sheet[42, 42 : 42 + 60 * count : 60].tolist()


@pytest.mark.parametrize("ending", ["tif", "png", "pdf", "pbm"])
@pytest.mark.parametrize("film", [{}, {"invert": True}], ids=["positive", "negative"])
def test_renamed_plates_in_any_order_show_their_inks_on_their_stock(ending, film):
    plates = gh.convert(ART, "{ink}." + ending, dpi=300, **SHIRT, **film)
    renamed = [path.rename(f"{at}.{ending}") for at, path in enumerate(reversed(plates))]
    assert colours_in(renamed, 3) == COLOURS


def test_a_pdfs_spot_ink_has_the_colour_that_the_pdf_gives(ink_renderer):
    space = "[/Separation /PANTONE#20321 /DeviceRGB "
    space += "<< /FunctionType 2 /Domain [0 1] /C0 [1 1 1] /C1 [0 .6 .4] /N 1 >>]"
    source = one_page((36, 36), squares("/S cs 1 scn"), ColorSpace={"S": space})
    plates = gh.convert(source, "{ink}.tif", spots="plates", dpi=240, renderer=ink_renderer)
    assert colours_in(plates, 1) == [[0, 153, 102]]


def test_files_that_are_not_plates_of_one_page_are_refused():
    first = gh.convert(ART, "a-{ink}.tif", **SHIRT)
    second = gh.convert(ART[:, ::-1], "b-{ink}.tif", **SHIRT)
    photos = [save(gh.halftone(mixed(50, 50, seed)), f"scan-{seed}.png") for seed in range(2)]
    for files in [first[0], second[1]], [first[1], first[1]], photos:
        with pytest.raises(gh.ImageError, match="plates of one page"):
            gh.proof(files, "proof.png")


def test_a_panel_is_shown_at_its_full_size():
    gh.convert(
        np.dstack([mixed(90, 160, seed) for seed in range(3)]),
        "panel.png",
        palette="black,white,teal",
    )
    shown = read(gh.proof("panel.png", "proof.png"), "RGB")[12:102, 12:172]
    np.testing.assert_array_equal(shown, read("panel.png", "RGB"))


def test_compare_takes_converts_options_and_shows_spread_as_it_prints():
    def tone_of(*flags):
        assert (
            main(
                [
                    "compare",
                    save(flat(128, 256), "in.png"),
                    "--out",
                    "sheet.png",
                    "--method",
                    "floyd-steinberg",
                    *flags,
                ]
            )
            == 0
        )
        cell = read("sheet.png")[40:270, 390:620]
        return cell.mean(), len(np.unique(cell))

    Path("light.toml").write_text("gamma = 2")
    assert tone_of() == (pytest.approx(128, abs=1), 2)
    assert tone_of("--preset", "light.toml") == (pytest.approx(181, abs=1), 2)
    mean, shades = tone_of("--spread", "1.25")
    assert (mean, shades > 2) == (pytest.approx(128, abs=3), True)
    for flags in ["--palette", "bwr"], ["--inks", "Red,Blue"]:
        assert main(["compare", "--out", "sheet.png", *flags]) == 0
