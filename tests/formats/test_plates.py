"""A PDF's own inks, and running Ghostscript for them."""

import os
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import psutil
import pytest
from files import COMMAND, listing, plates_of, read
from pdfs import middles, one_page, spot, squares

import gpuhalftone as gh
from gpuhalftone.formats.pdf import ghostscript

pytestmark = pytest.mark.usefixtures("here")
PATCHES = {
    "1 0 0 0 k": (100, 0, 0, 0, 0),
    "0 .35 .8 .05 k": (0, 35, 80, 5, 0),
    ".6 .4 .4 1 k": (60, 40, 40, 100, 0),
    "/Spot cs .4 scn": (0, 0, 0, 0, 40),
    "/All cs 1 scn": (100, 100, 100, 100, 100),
    "0 0 0 rg": (0, 0, 0, 100, 0),
    ".4 .4 .4 rg": (0, 0, 0, 60, 0),
    ".7 g": (0, 0, 0, 30, 0),
    "/Picture Do": (20, 40, 60, 80, 0),
    "0 0 1 0 k 0 0 1 1 re f /Over gs 1 0 0 0 k": (100, 0, 100, 0, 0),
    "1 0 0 0 k 0 0 1 1 re f /Over gs /Spot cs 1 scn": (100, 0, 0, 0, 100),
    "/Spot cs 1 scn 0 0 1 1 re f 0 1 0 0 k": (0, 100, 0, 0, 0),
}


def inks_page(name="Warm#20Red", keys=""):
    return one_page(
        (36 * len(PATCHES), 36),
        squares(*PATCHES),
        keys,
        ColorSpace={"Spot": spot(name), "All": spot("All", "1 1 1 1")},
        ExtGState={"Over": "<< /OP true /op true /OPM 1 >>"},
        XObject={
            "Picture": lambda pdf: pdf.picture(np.full((2, 2, 4), (51, 102, 153, 204), np.uint8))
        },
    )


def percents(plates):
    return np.transpose([middles(plate, len(PATCHES)) for plate in plates]) * 100


@pytest.mark.parametrize("keys", ["", "/Group << /S /Transparency /CS /DeviceRGB >>"])
def test_inks_reach_their_plates(keys):
    found = percents(plates_of(inks_page(keys=keys), color="cmyk", spots="plates", dpi=256))
    np.testing.assert_allclose(found, list(PATCHES.values()), atol=1)
    assert "plate-Warm_Red.tif" in listing()


def test_spots_are_made_of_process_inks_and_named():
    with pytest.warns(gh.HalftoneWarning, match="Warm Red; --spots plates"):
        found = percents(plates_of(inks_page(), color="cmyk", dpi=256))
    wanted = np.array(list(PATCHES.values()))
    wanted[:, 1:3] = np.maximum(wanted[:, 1:3], wanted[:, 4:])
    np.testing.assert_allclose(found, wanted[:, :4], atol=1)


def test_a_spot_takes_its_own_curve_and_angle():
    Path("curve").write_text("40,25")
    options = {"spots": "plates", "method": "clustered", "lpi": 60, "dpi": 600}
    plain = plates_of(inks_page(), **options)
    own = plates_of("in.pdf", **options, curve="Warm Red=curve", angle={"warm_red": 0})
    assert percents(own)[3, 4] == pytest.approx(25, abs=1)
    tint = own[4, :, 920:1180]
    assert tint.mean(axis=0).std() > 0.15 > plain[4, :, 920:1180].mean(axis=0).std()
    with pytest.warns(gh.HalftoneWarning, match="for GOLD was not used"):
        plates_of("in.pdf", spots="plates", dpi=20, curve="Gold=curve")


@pytest.mark.parametrize(
    ("name", "safe"),
    [
        ("..#2F..#2Fup", "up"),
        ("#25d#28x#29#20-dBATCH", "d_x_-dBATCH"),
        ("C", "C-2"),
        ("Gr#C3#BCn", "Grün"),
    ],
)
def test_any_name_of_an_ink_makes_a_plain_file_name(name, safe):
    paths = gh.convert(inks_page(name), "{ink}.tif", spots="plates", dpi=64)
    assert [str(path) for path in paths] == [f"{ink}.tif" for ink in (*"CMYK", safe)]
    assert middles(read(paths[4]) == 0, len(PATCHES))[10] == 1


@pytest.mark.parametrize("name", ["-dNOSAFER.pdf", "@list.pdf", "%stdin", "|a (b) %d.pdf"])
def test_a_files_name_is_never_an_option(name):
    Path(inks_page()).rename(name)
    assert percents(plates_of(Path(name), spots="plates", dpi=64))[0, 0] == 100


def test_the_ink_limit_keeps_black():
    found = percents(plates_of(inks_page(), spots="plates", ink_limit=220, dpi=256))
    assert found.sum(axis=1).max() == pytest.approx(220, abs=1)
    np.testing.assert_allclose(found[:, 3], [each[3] for each in PATCHES.values()], atol=1)
    np.testing.assert_allclose(found[2], [51.4, 34.3, 34.3, 100, 0], atol=1)


@pytest.mark.parametrize("renderer", ["pdfium", "ghostscript"])
def test_grey_art_goes_on_black_and_a_photographs_greys_do_not(renderer):
    photo = np.full((4, 4, 3), 90, np.uint8)
    photo[0, 0] = 200, 0, 0
    one_page(
        (108, 36),
        squares(".35 .35 .35 rg", "0 .6 .9 rg", "/I Do"),
        XObject={"I": lambda pdf: pdf.picture(photo)},
    )
    art, blue, picture = np.transpose(
        [middles(each, 3) for each in plates_of("in.pdf", color="cmyk", dpi=256, renderer=renderer)]
    )
    assert art == pytest.approx([0, 0, 0, 0.65], abs=0.005)
    assert blue[0] > 0.6 > blue[1] > 0.1
    assert picture[:3].min() > 0.05


def test_without_ghostscript_the_job_runs_and_says_what_is_lost(monkeypatch):
    monkeypatch.setattr(ghostscript, "program", lambda: None)
    with pytest.warns(gh.HalftoneWarning) as heard:
        assert len(plates_of(inks_page(), color="cmyk", dpi=64)) == 4
    assert "overprints are lost" in str(heard[0].message)
    with pytest.raises(gh.FileError, match="apt install ghostscript"):
        plates_of("in.pdf", renderer="ghostscript")


@pytest.mark.parametrize("renderer", ["auto", "pdfium"])
def test_spot_plates_without_ghostscript_are_four_and_say_why(monkeypatch, renderer):
    if renderer == "auto":
        monkeypatch.setattr(ghostscript, "program", lambda: None)
    with pytest.warns(gh.HalftoneWarning) as heard:
        wanted = plates_of(inks_page(), color="cmyk", dpi=64, renderer=renderer)
        found = plates_of("in.pdf", spots="plates", dpi=64, renderer=renderer)
    np.testing.assert_array_equal(found, wanted)
    assert "Warm Red; Ghostscript gives each a plate" in str(heard[-1].message)


@pytest.mark.filterwarnings("ignore::gpuhalftone.HalftoneWarning")
@pytest.mark.parametrize(("renderer", "plates"), [("auto", 5), ("pdfium", 4)])
def test_a_batch_expects_the_plates_that_its_renderer_gives(renderer, plates):
    name, options = inks_page(), {"spots": "plates", "dpi": 64, "renderer": renderer}
    first, second = (gh.batch(name, "out", **options) for _ in range(2))
    assert (len(first.written), second.written, len(second.skipped)) == (plates, [], plates)


@pytest.fixture
def stand_in(here, monkeypatch):
    """Puts a shell script where Ghostscript is looked for."""

    def install(script):
        Path("bin").mkdir()
        Path("bin/gs").write_text(f"#!/bin/sh\n{script}\n")
        Path("bin/gs").chmod(0o755)
        monkeypatch.setenv("PATH", str(here / "bin"), prepend=os.pathsep)

    return install


@pytest.mark.parametrize("spots", ["process", "plates"])
@pytest.mark.parametrize(
    ("script", "reason"),
    [
        ("echo 'Error: /VMerror' >&2; exit 1", "VMerror"),
        ("printf 'P7\\nWIDTH'; kill -9 $$", "killed by signal 9"),
    ],
)
@pytest.mark.filterwarnings("ignore::gpuhalftone.HalftoneWarning")
def test_ghostscripts_failure_is_ours(stand_in, script, reason, spots):
    stand_in(script)
    with pytest.raises(gh.FileError, match=f"in.pdf: page 1: .*{reason}"):
        plates_of(inks_page(), color="cmyk", spots=spots)
    assert listing() == ["bin", "in.pdf"]


def test_ctrl_c_ends_ghostscript(stand_in, here):
    stand_in("exec sleep 600")
    Path("tmp").mkdir()
    command = [*COMMAND, "convert", inks_page(), "{ink}.tif", "--spots", "plates"]
    with psutil.Popen(
        command,
        env=os.environ | {"TMPDIR": str(here / "tmp")},
        stderr=subprocess.DEVNULL,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while len(listing()) < 8 and process.poll() is None:
            time.sleep(0.02)
        children = process.children()
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    assert children
    assert not any(child.is_running() for child in children)
    assert (listing(), listing("tmp")) == (["bin", "in.pdf", "tmp"], [])
