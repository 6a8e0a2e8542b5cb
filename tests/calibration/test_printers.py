"""The loop of patterns, print, scan and printer file, and the search through such a file."""

import hashlib
import json
from pathlib import Path

import numpy as np
import pytest
from files import dots_of, listing, plates_of, read, save
from PIL import Image
from presses import printed, scanned
from samples import GREY_METHODS, flat, mixed
from scipy import ndimage
from skimage import data

import gpuhalftone as gh
from gpuhalftone.calibration.patterns import tiles
from gpuhalftone.cli import main
from gpuhalftone.methods.printers import Printer, round_dots
from gpuhalftone.user_files.printers import printer_file

pytestmark = pytest.mark.filterwarnings("error::gpuhalftone.HalftoneWarning")
DPI = 200
RADIUS = 0.85
SPREAD = RADIUS * 2**0.5
PHOTO = data.camera()[100:356, 150:406]


def smeared(ink):
    """Soft dots, drawn out along the feed."""
    return np.minimum(1, 1.4 * ndimage.gaussian_filter(ink * 1.0, (0.55, 0.4)))


def discs(ink):
    """As `printed`, on a grid fine enough to stand for true circles."""
    fine = ndimage.distance_transform_edt(~np.kron(ink, np.pad([[True]], 4))) <= RADIUS * 9
    return fine.reshape(len(ink), 9, -1, 9).mean(axis=(1, 3))


def pattern_page():
    return read(gh.wedge("patterns.png", dpi=DPI, patterns=True)[0]) == 0


def scan_of(darkness, **scanner):
    return scanned(np.dstack([1 - darkness] * 3), **scanner)


def stored(spread=SPREAD):
    Path("printer.json").write_text(printer_file(Printer({"K": round_dots(spread)}, (DPI, DPI))))
    return "printer.json"


def worst_tone(press, **options):
    """In levels."""
    return max(
        abs(
            255 * (1 - press(gh.halftone(flat(level, 160), **options) == 0))[8:-8, 8:-8].mean()
            - level
        )
        for level in (3, 20, 64, 128, 200, 245, 252)
    )


def seen_error(press, dots):
    error = ndimage.gaussian_filter(1 - press(dots == 0) - PHOTO / 255, 2)[8:-8, 8:-8]
    return 10 * np.log10(np.mean(error**2))


def by_perfect_curve(press):
    sent = np.linspace(0, 1, 33)
    got = [1 - press(gh.halftone(np.full((96, 96), tone)) == 0)[8:-8, 8:-8].mean() for tone in sent]
    return gh.halftone(np.interp(PHOTO / 255, np.maximum.accumulate(got) + sent * 1e-6, sent))


def test_spread_beats_a_perfect_curve_and_needs_none():
    searched = gh.halftone(PHOTO, spread=SPREAD)
    assert seen_error(discs, searched) < seen_error(discs, by_perfect_curve(discs)) - 3
    assert worst_tone(discs, spread=SPREAD) < 3


@pytest.mark.parametrize(
    ("press", "scanner"),
    [(printed, {"angle": 183, "zoom": 0.6, "lid": 0.02}), (smeared, {"angle": 88, "zoom": 1.4})],
    ids=["round", "smeared"],
)
def test_a_measured_printer_prints_true(press, scanner, capsys):
    scan = scan_of(press(pattern_page()), **scanner)
    assert main(["calibrate", scan, "--out", "printer.json"]) == 0
    assert "the table fits to 0." in capsys.readouterr().out
    assert json.loads(Path("printer.json").read_text())["dpi"] == [DPI, DPI]
    searched = gh.halftone(PHOTO, printer="printer.json")
    assert seen_error(press, searched) < seen_error(press, by_perfect_curve(press)) - 2
    assert worst_tone(press, printer="printer.json") < 5


def test_each_ink_gets_its_own_table():
    paths = gh.wedge("{ink}.tif", dpi=DPI, color="cmyk", patterns=True)
    radii = 0.72, 0.8, 0.9, 0.95
    *colours, black = (
        1 - printed(read(path) == 0, r) for path, r in zip(paths, radii, strict=True)
    )
    gh.calibrate(scanned(np.dstack(colours) * black[..., None], angle=1), "printer.json")
    Image.new("CMYK", (200, 200), (102,) * 4).save("in.tif")
    plates = plates_of("in.tif", printer="printer.json")
    areas = [printed(*pair).mean() for pair in zip(plates, radii, strict=True)]
    assert areas == pytest.approx([0.4] * 4, abs=0.02)


@pytest.mark.parametrize(
    ("scale", "resampling", "screen"),
    [
        (0.94, Image.Resampling.NEAREST, "threshold"),
        (0.97, Image.Resampling.BILINEAR, "floyd-steinberg"),
        (1.05, Image.Resampling.BILINEAR, "clustered"),
    ],
)
def test_a_driver_that_scales_and_screens_gets_a_warning(scale, resampling, screen):
    page = Image.fromarray(~pattern_page()).convert("L")
    page = page.resize((round(page.width * scale), round(page.height * scale)), resampling)
    scan = scan_of(printed(gh.halftone(np.asarray(page), screen) == 0), angle=1)
    with pytest.warns(gh.HalftoneWarning, match="fits poorly.* scaled or screened"):
        gh.calibrate(scan, "printer.json")


@pytest.mark.parametrize("method", GREY_METHODS)
def test_the_search_follows_any_method_and_keeps_solids(method):
    image = mixed(60, 70)
    dots, is_solid = gh.halftone(image, method, spread=1.25), (image == 0) | (image == 255)
    np.testing.assert_array_equal(dots[is_solid], image[is_solid])
    if method != "threshold":
        assert dots.mean() > gh.halftone(image, method).mean() + 5


def test_a_smallest_dot_is_kept_and_the_tone_is_mended():
    dots = gh.halftone(flat(170, 256), "green-noise", spread=SPREAD)
    assert gh.metrics.cluster_sizes(dots)[:4].sum() == 0
    assert 255 * (1 - discs(dots == 0).mean()) == pytest.approx(170, abs=4)


@pytest.mark.parametrize(
    "other", [{"levels": 4}, {"palette": "bwr"}, {"dot_gain": 10}, {"printer": "printer.json"}]
)
def test_what_cannot_go_with_a_printer(other):
    with pytest.raises(gh.OptionError, match="spread and printer"):
        gh.convert(save(PHOTO, "in.png"), "out.tif", spread=1.2, **other)


def test_another_resolution_gets_a_warning():
    with pytest.warns(gh.HalftoneWarning, match="measured at 200 dpi, and this page is at 300"):
        dots_of(save(PHOTO, "in.png"), dpi=300, printer=stored())


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda text: text[:900], "cut short or damaged"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "format version 2"),
        (lambda text: text.replace("[0.0, ", "[", 1), "table for K must be 512 numbers"),
        (lambda text: text.replace("[200", "[NaN"), '"dpi" must be'),
        (lambda text: '{"name": "a printer"}', "not a printer file"),
        (lambda text: "0,0\n100,100\n", "not a printer file"),
    ],
)
def test_a_damaged_or_foreign_file_is_named(change, reason):
    path = Path(stored())
    path.write_text(change(path.read_text()))
    with pytest.raises(gh.FileError, match=f"printer.json: .*{reason}"):
        gh.convert(save(PHOTO, "in.png"), "out.tif", printer=path)
    assert listing() == ["in.png", "printer.json"]


def test_a_batch_redoes_its_pages_when_the_file_changes():
    source = save(PHOTO, "in.png")
    written = [gh.batch(source, "out", printer=stored(each)).written for each in (1.1, 1.1, 1.3)]
    assert list(map(len, written)) == [1, 0, 1]


def test_a_proof_shows_the_tone_that_will_print():
    gh.convert(save(flat(128, 400), "in.png"), "dots.tif", printer=stored())
    page = read(gh.proof("dots.tif", "proof.png", printer="printer.json"))[20:200, 20:200]
    assert np.median(page) == pytest.approx(188, abs=2)  # half of the light, in sRGB


def test_the_patterns_are_those_that_users_have_printed():
    """If they must change, give their layout a new signature, so that old prints are refused."""
    assert hashlib.sha256(np.packbits(tiles())).hexdigest()[:16] == "205bc88a5749176e"


def test_format_version_1():
    square_dots = [code >> 4 & 1 for code in range(512)]
    file = {"format": "gpuhalftone printer", "version": 1, "dpi": [300, 300]}
    Path("printer.json").write_text(json.dumps(file | {"darkness": {"K": square_dots}}))
    assert gh.halftone(flat(100, 128), printer="printer.json").mean() == pytest.approx(100, abs=1)
