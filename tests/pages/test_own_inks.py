"""Separation into a shop's own inks, the underbase, marks and knockouts."""

import json
from pathlib import Path

import numpy as np
import pytest
from files import SOME_PLATES_BLANK, listing, plates_of, read, save
from pdfs import one_page
from PIL import Image
from samples import mixed
from scipy import ndimage
from skimage.color import rgb2lab

import gpuhalftone as gh
from gpuhalftone.cli import main
from gpuhalftone.colour.separating import table

pytestmark = SOME_PLATES_BLANK
PINK, BLUE, YELLOW, RED, CREAM = (
    (255, 72, 176),
    (0, 120, 191),
    (255, 232, 0),
    (224, 32, 32),
    (245, 236, 215),
)
RISO = {"Yellow": YELLOW, "Pink": PINK, "Blue": BLUE}
SHIRT = {
    "inks": "Red=#e02020,White=#ffffff:opaque",
    "stock": "#101010",
    "underbase": True,
    "dpi": 254,
}


def patches(*colours, side=32):
    return np.array([colours], np.uint8).repeat(side, 0).repeat(side, 1)


def coverages(source, **options):
    """Each plate before it is halftoned."""
    paths = gh.convert(source, "tone-{ink}.tif", method="threshold", levels=256, **options)
    return 1 - np.array([read(path) for path in paths]) / 255


def printed(covers, inks, stock):
    """Neugebauer's model for transparent inks, in sRGB values."""
    shade = np.array(stock) / 255
    for cover, ink in zip(covers, inks, strict=True):
        shade = shade * (1 - cover[..., None] * (1 - np.array(ink) / 255))
    return shade


def test_an_inks_own_colour_is_its_solid_and_the_stock_is_bare(backend):
    source = save(patches(YELLOW, PINK, BLUE, CREAM), "in.png")
    plates = plates_of(source, inks=RISO, stock=CREAM, backend=backend, method="blue-noise")
    np.testing.assert_array_equal(plates.reshape(3, 32, 4, 32).mean((1, 3)), np.eye(3, 4))


def test_colours_that_the_inks_can_make_are_kept():
    wanted = printed(np.random.default_rng(2).random((3, 20, 20)), RISO.values(), CREAM)
    covers = coverages(np.rint(wanted * 255).astype(np.uint8), inks=RISO, stock=CREAM)
    errors = np.linalg.norm(
        rgb2lab(printed(covers, RISO.values(), CREAM)) - rgb2lab(wanted), axis=2
    )
    assert errors.mean() < 2


def test_in_pink_and_blue_skin_is_pink_and_yellow_still_shows():
    pink, blue = coverages(
        patches((224, 172, 140), (255, 255, 0), side=1), inks={"P": PINK, "U": BLUE}
    )[:, 0]
    assert pink[0] > 3 * blue[0]
    assert pink[1] + blue[1] > 0.15


def test_a_logo_from_a_jpeg_is_clean():
    plates = plates_of(
        save(patches(PINK, (255,) * 3, BLUE, side=60), "in.jpg"), inks={"P": PINK, "U": BLUE}
    )
    middles = plates.reshape(2, 60, 3, 60)[..., 12:-12].mean((1, 3))
    np.testing.assert_array_equal(middles, [[1, 0, 0], [0, 0, 1]])


def test_the_choke_erodes_the_base_under_colour_and_spares_white_on_its_own(backend):
    art = np.full((90, 120, 3), 16, np.uint8)
    y, x = np.indices(art.shape[:2])
    art[red := np.hypot(y - 30, x - 40) < 36] = RED
    art[70:72, 90:110] = 255
    options = {**SHIRT, "inks": "Red=#e02020", "choke": "0.4mm", "backend": backend}
    base, colour = plates_of(art, method="threshold", **options)
    expected = ndimage.binary_erosion(red, np.hypot(*np.ogrid[-4:5, -4:5]) <= 4.5)
    expected[70:72, 90:110] = True
    np.testing.assert_array_equal(base, expected)
    np.testing.assert_array_equal(colour, red)


def test_drawings_are_separated_too():
    Path("in.svg").write_text(
        '<svg xmlns="http://www.w3.org/2000/svg" width="96" height="96">'
        '<rect width="48" height="96" fill="#e02020"/></svg>'
    )
    for source in (
        "in.svg",
        one_page((72, 72), f"{224 / 255} {32 / 255} {32 / 255} rg 0 0 36 72 re f"),
    ):
        assert plates_of(source, **SHIRT, choke=0).mean((1, 2)).tolist() == [0.5, 0.5, 0]
        gh.convert(source, "out.png", knockout=True, dpi=100)
        pixels = read("out.png", "RGBA")
        assert (pixels[:, :50] == (*RED, 255)).all()
        assert not pixels[:, 50:, 3].any()


def test_the_ink_limit_and_each_inks_own_ruling():
    assert coverages(patches((0, 0, 0)), inks=RISO, ink_limit=150).sum(0).max() == pytest.approx(
        1.5, abs=0.01
    )
    tint = np.rint(printed(np.full((2, 600, 600), 0.15), [PINK, BLUE], (255,) * 3) * 255)
    options = {"method": "clustered", "dpi": 600, "lpi": {"P": 30, "U": 60}}
    plates = plates_of(tint.astype(np.uint8), inks={"P": PINK, "U": BLUE}, **options)
    assert [ndimage.label(each)[1] for each in plates] == pytest.approx([900, 3600], rel=0.08)


def test_a_batch_makes_its_table_once_and_its_plates_are_those_of_convert():
    sources = [save(np.dstack([mixed(40, 40, seed)] * 3), f"{seed}.png") for seed in range(2)]
    table.table_for.cache_clear()
    gh.batch(sources, "out", inks=RISO)
    assert table.table_for.cache_info().misses == 1
    for path in gh.convert(sources[1], "1-{ink}.tif", inks=RISO):
        assert path.read_bytes() == Path("out", path).read_bytes()


@pytest.mark.parametrize("how", [{"color": "cmyk"}, {"inks": RISO}], ids=["process", "own"])
def test_marks_surround_the_page_and_stay_right_on_mirrored_negative_film(how):
    source, options = patches(PINK, BLUE, side=600), {"dpi": 300, "method": "threshold", **how}
    plain, marked = plates_of(source, **options), plates_of(source, **options, marks=True)
    border = (marked.shape[1] - plain.shape[1]) // 2
    np.testing.assert_array_equal(marked[:, border:-border, border:-border], plain)
    assert marked[0, :border].any()
    assert (marked[:, :border] == marked[0, :border]).all()
    assert len({plate[-border:].tobytes() for plate in marked}) == len(marked)
    film = plates_of(source, **options, marks=True, mirror=True, invert=True)
    np.testing.assert_array_equal(~film[..., ::-1], marked)


def test_json_reports_each_plates_coverage_and_the_blank_one(capsys):
    save(patches(PINK, PINK, PINK, (255,) * 3), "in.png", dpi=(300, 300))
    assert (
        main(["convert", "in.png", "{ink}.tif", "--inks", "P=#ff48b0,Blue", "--marks", "--json"])
        == 0
    )
    said = json.loads(capsys.readouterr().out)
    assert [(each["path"], each["coverage"]) for each in said["files"]] == [
        ("P.tif", 0.75),
        ("Blue.tif", 0),
    ]
    assert said["warnings"][0]["text"] == "the plate is blank for Blue"


def test_a_knockout_turns_soft_transparency_and_the_cloth_into_dots_of_the_unmixed_colour():
    gh.convert(Image.new("RGBA", (128, 128), (*RED, 64)), "out.png", knockout=True)
    pixels = read("out.png", "RGBA")
    assert (np.unique(pixels[..., 3]).tolist(), pixels[..., 3].mean()) == (
        [0, 255],
        pytest.approx(64, abs=1),
    )
    assert (pixels[pixels[..., 3] > 0] == (*RED, 255)).all()
    gh.convert(patches((0, 0, 0), RED, (255,) * 3), "out.png", knockout=True, stock="black")
    assert read("out.png", "RGBA")[..., 3].reshape(32, 3, 32).mean((0, 2)).tolist() == [0, 255, 255]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"inks": "Pink=#f0f,pink=#f00"}, "two inks have the name"),
        ({"inks": "a/b=#f00"}, "no safe file name"),
        ({"inks": "Red=#f00", "stock": "black"}, "underbase"),
        ({"inks": ",".join(f"I{at}=#f0{at}" for at in range(9))}, "1 to 8 inks"),
        ({"inks": "Blue", "angle": {"Gold": 15}, "method": "clustered"}, "the inks are Blue"),
        ({"choke": "1mm"}, "needs underbase"),
        ({"background": "#00000000"}, "--knockout"),
    ],
)
def test_bad_inks_are_refused_before_any_work(options, message):
    with pytest.raises(gh.OptionError, match=message):
        gh.convert("missing.png", "{ink}.tif", **options)
    assert listing() == []
