"""The loop of wedge, print, scan and curve, on a simulated printer whose dots spread."""

from pathlib import Path

import numpy as np
import pytest
from files import dots_of, listing, plates_of, read, save
from PIL import Image
from presses import printed, scanned
from samples import mixed

import gpuhalftone as gh
from gpuhalftone.cli import main

DPI = 200


def worst_error(**options):
    """In percent of the area asked for, over every fifth tone."""
    levels = np.arange(0, 256, 5)
    tints = save(levels.astype(np.uint8).repeat(72)[None].repeat(200, 0), "tints.png")
    areas = printed(dots_of(tints, dpi=DPI, **options) == 0).reshape(200, -1, 72)[8:-8, :, 4:-4]
    return abs(areas.mean((0, 2)) - (1 - levels / 255)).max() * 100


@pytest.mark.parametrize(
    ("method", "scanner"),
    [
        ("block-med", {}),
        ("block-med", {"angle": 184, "zoom": 1.7, "lid": 0.02}),
        ("clustered", {"angle": -3, "zoom": 0.8}),
        ("green-noise", {"angle": 91.5}),
        ("floyd-steinberg", {"angle": 2, "zoom": 2.5}),
    ],
    ids=str,
)
def test_every_tone_then_prints_true(method, scanner):
    (wedge,) = gh.wedge("wedge.png", dpi=DPI, method=method)
    found = gh.calibrate(
        scanned(np.dstack([1 - printed(read(wedge) == 0)] * 3), **scanner), "curve.csv"
    )
    assert found["K"].gain(50) == pytest.approx(worst_error(method=method), abs=8)
    assert worst_error(method=method) > 10
    assert worst_error(method=method, curve="curve.csv") < 2


def test_light_marks_on_a_dark_material():
    (wedge,) = gh.wedge("wedge.png", dpi=DPI)
    slate = 0.05 + 0.5 * printed(read(wedge) == 0)
    gh.calibrate(scanned(np.dstack([slate] * 3), angle=3), "curve.csv")
    assert worst_error(curve="curve.csv") < 2


def test_each_ink_gets_its_own_curve():
    plates = [
        read(path) == 0
        for path in gh.wedge("{ink}.tif", dpi=DPI, color="cmyk", method="green-noise")
    ]
    radii = 0.72, 0.8, 0.9, 1
    *colours, black = (
        1 - printed(plate, radius) for plate, radius in zip(plates, radii, strict=True)
    )
    sheet = np.dstack(colours) * black[..., None]
    with pytest.warns(gh.HalftoneWarning, match="scan it as TIFF or PNG"):
        gh.calibrate(scanned(sheet, subsampling=2), "curve.csv")
    gh.calibrate(scanned(sheet, angle=178), "curve.csv")
    Image.new("CMYK", (256, 256), (102,) * 4).save("in.tif")
    after = plates_of("in.tif", method="green-noise", curve="curve.csv")
    assert [printed(*pair).mean() for pair in zip(after, radii, strict=True)] == pytest.approx(
        [0.4] * 4, abs=0.02
    )


TINTS = np.arange(0, 101, 10)
AREAS = TINTS + 80 * TINTS / 100 * (1 - TINTS / 100)  # a gain of 20 at 50%
REFLECTANCES = 0.9 - 0.0086 * AREAS
LIGHTNESSES, DENSITIES = 116 * np.cbrt(REFLECTANCES) - 16, -np.log10(REFLECTANCES)


def rows(form, *columns):
    return "".join(form.format(*each) + "\n" for each in zip(TINTS, *columns, strict=True))


def cgats(fields, data):
    start = 'CTI3\nDESCRIPTOR "a test"\n# a note\n'
    return f"{start}BEGIN_DATA_FORMAT\n{fields}\nEND_DATA_FORMAT\nBEGIN_DATA\n{data}END_DATA\n"


READINGS = {
    "lightness": "tint,L*\n" + rows("{},{:.2f}", LIGHTNESSES),
    "bare lightness": rows("{} {:.2f}", LIGHTNESSES),
    "density, with decimal commas": (
        "\ufeffTon;Dichte\r\n" + rows("{} %;{:.3f}", DENSITIES)
    ).replace(".", ","),
    "percent": "Patch,Nominal %,Dot area %\n" + rows("{1},{0},{2:.1f}", range(1, 12), AREAS),
    "quadtone": "GRAY\tLAB_L\tLAB_A\tLAB_B\n" + rows("{}\t{:.2f}\t0.1\t-1.2", LIGHTNESSES),
    "cgats": cgats(
        "SAMPLE_ID SAMPLE_NAME CMYK_C CMYK_M CMYK_Y CMYK_K LAB_L LAB_A LAB_B",
        rows('1 "A 1" 0 0 0 {} {:.2f} 0 0', LIGHTNESSES) + '2 "B 1" 50 0 0 50 20 0 0\n',
    ),
    "ti3": cgats(
        "SAMPLE_ID GRAY_W XYZ_X XYZ_Y XYZ_Z",
        rows("1 {1} 9 {2:.3f} 9", 100 - TINTS, REFLECTANCES * 100),
    ),
}


@pytest.mark.parametrize("name", READINGS)
def test_readings(name, capsys):
    Path("readings").write_text(READINGS[name], newline="")
    assert main(["calibrate", "readings", "--out", "curve.csv"]) == 0
    assert capsys.readouterr().out.split()[-3] in ("+19.9%", "+20.0%", "+20.1%")
    wanted, sent = np.loadtxt("curve.csv", delimiter=",", skiprows=1).T
    np.testing.assert_allclose(sent + 0.8 * sent * (1 - sent / 100), wanted, atol=0.5)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("tint,L*\n0,20\n50,50\n100,95\n", "no darker than the paper"),
        ("tint,L*\n0,95\n30,25\n60,80\n100,20\n", "60% patch is much lighter"),
        ("tint,L*\n10,80\n50,50\n100,20\n", "must have the paper"),
        ("tint,L*\n0,95\n50,oops\n100,20\n", "line 3"),
        ("tint,density\n0,0\n50,40\n100,90\n", "cannot be a reading of density"),
        ("", "no readings"),
        (cgats("GRAY LAB_L", "0 95\n")[:-9], "truncated"),
    ],
)
def test_readings_that_make_no_sense(text, reason):
    Path("readings").write_text(text)
    with pytest.raises(gh.FileError, match=f"readings: .*{reason}"):
        gh.calibrate("readings", "curve.csv")
    assert listing() == ["readings"]


def test_a_scan_with_no_whole_wedge():
    wedge = read(gh.wedge("wedge.png", dpi=DPI)[0])
    for scan in (mixed(400, 400), np.full((99, 99), 255, np.uint8), wedge[:, 100:]):
        with pytest.raises(gh.FileError, match="no wedge was found"):
            gh.calibrate(save(scan, "scan.png"), "curve.csv")
