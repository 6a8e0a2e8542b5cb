"""A PDF's own inks, by each renderer that keeps them."""

import io
import os
import signal
import struct
import subprocess
import time
from pathlib import Path

import numpy as np
import pikepdf
import psutil
import pytest
from files import COMMAND, SOME_PLATES_BLANK, listing, plates_of, read
from pdfs import Pdf, middles, one_page, spot, squares
from PIL import Image, ImageCms

import gpuhalftone as gh
from gpuhalftone.colour.profiles import press_profile

BY_EACH = pytest.mark.usefixtures("one_ink_renderer")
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


@pytest.fixture
def one_ink_renderer(ink_renderer, only_renderers):
    """`auto` must find it beside PDFium."""
    only_renderers("pdfium", ink_renderer)


def percents(plates):
    return np.transpose([middles(plate, len(PATCHES)) for plate in plates]) * 100


@pytest.mark.parametrize("keys", ["", "/Group << /S /Transparency /CS /DeviceRGB >>"])
@BY_EACH
def test_inks_reach_their_plates(keys):
    found = percents(plates_of(inks_page(keys=keys), color="cmyk", spots="plates", dpi=256))
    np.testing.assert_allclose(found, list(PATCHES.values()), atol=1)
    assert "plate-Warm_Red.tif" in listing()


@BY_EACH
def test_spots_are_made_of_process_inks_and_named():
    with pytest.warns(gh.HalftoneWarning, match="Warm Red; --spots plates"):
        found = percents(plates_of(inks_page(), color="cmyk", dpi=256))
    wanted = np.array(list(PATCHES.values()))
    wanted[:, 1:3] = np.maximum(wanted[:, 1:3], wanted[:, 4:])
    np.testing.assert_allclose(found, wanted[:, :4], atol=1)


@BY_EACH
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
@BY_EACH
def test_any_name_of_an_ink_makes_a_plain_file_name(name, safe):
    paths = gh.convert(inks_page(name), "{ink}.tif", spots="plates", dpi=64)
    assert [str(path) for path in paths] == [f"{ink}.tif" for ink in (*"CMYK", safe)]
    assert middles(read(paths[4]) == 0, len(PATCHES))[10] == 1


@pytest.mark.parametrize("name", ["-dNOSAFER.pdf", "@list.pdf", "%stdin", "|a (b) %d.pdf"])
@BY_EACH
def test_a_files_name_is_never_an_option(name):
    Path(inks_page()).rename(name)
    assert percents(plates_of(Path(name), spots="plates", dpi=64))[0, 0] == 100


@BY_EACH
def test_the_ink_limit_keeps_black():
    found = percents(plates_of(inks_page(), spots="plates", ink_limit=220, dpi=256))
    assert found.sum(axis=1).max() == pytest.approx(220, abs=1)
    np.testing.assert_allclose(found[:, 3], [each[3] for each in PATCHES.values()], atol=1)
    np.testing.assert_allclose(found[2], [51.4, 34.3, 34.3, 100, 0], atol=1)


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


def test_without_ghostscript_the_job_runs_and_says_what_is_lost(only_renderers):
    only_renderers("pdfium")
    with pytest.warns(gh.HalftoneWarning) as heard:
        assert len(plates_of(inks_page(), color="cmyk", dpi=64)) == 4
    assert "overprints are lost" in str(heard[0].message)
    with pytest.raises(gh.FileError, match="apt install ghostscript"):
        plates_of("in.pdf", renderer="ghostscript")


@pytest.mark.parametrize("renderer", ["auto", "pdfium"])
def test_spot_plates_without_ghostscript_are_four_and_say_why(only_renderers, renderer):
    if renderer == "auto":
        only_renderers("pdfium")
    with pytest.warns(gh.HalftoneWarning) as heard:
        wanted = plates_of(inks_page(), color="cmyk", dpi=64, renderer=renderer)
        found = plates_of("in.pdf", spots="plates", dpi=64, renderer=renderer)
    np.testing.assert_array_equal(found, wanted)
    assert "Warm Red; MuPDF or Ghostscript gives each a plate" in str(heard[-1].message)


@pytest.mark.filterwarnings("ignore::gpuhalftone.HalftoneWarning")
@pytest.mark.parametrize(("renderer", "plates"), [("auto", 5), ("pdfium", 4)])
@BY_EACH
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
        plates_of(inks_page(), color="cmyk", spots=spots, renderer="ghostscript")
    assert listing() == ["bin", "in.pdf"]


def test_ctrl_c_ends_ghostscript(stand_in, here):
    stand_in("exec sleep 600")
    Path("tmp").mkdir()
    command = [*COMMAND, "convert", inks_page(), "{ink}.tif", "--spots", "plates"]
    command += ["--renderer", "ghostscript"]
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
    _, left = psutil.wait_procs(children, timeout=10)
    assert [child for child in left if child.status() != psutil.STATUS_ZOMBIE] == []
    assert (listing(), listing("tmp")) == (["bin", "in.pdf", "tmp"], [])


def _rgb_objects():
    """Each square is the same blue."""
    blue, levels = "0.2 0.4 0.8", (51, 102, 204)
    function = f"<< /FunctionType 2 /Domain [0 1] /N 1 /C0 [{blue}] /C1 [{blue}] >>"
    pdf = Pdf()
    pdf.page(
        (108, 36),
        squares(f"{blue} rg", "/I Do", "/S sh"),
        XObject={"I": pdf.picture(np.full((4, 4, 3), levels, np.uint8))},
        Shading={
            "S": "<< /ShadingType 2 /ColorSpace /DeviceRGB /Coords [0 0 1 0] "
            f"/Function {function} >>"
        },
    )
    return pdf, levels


def _other_press():
    """The built-in profile with its separation's cyan and yellow swapped."""
    data = bytearray(press_profile(None))
    for entry in range(int.from_bytes(data[128:132], "big")):
        name, start, _ = struct.unpack_from(">4sII", data, 132 + 12 * entry)
        if name == b"B2A1":
            grid, entries = data[start + 10], int.from_bytes(data[start + 48 : start + 50], "big")
            nodes = np.frombuffer(data, ">u2", grid**3 * 4, start + 52 + 6 * entries).reshape(-1, 4)
            nodes[:, [0, 2]] = nodes[:, [2, 0]]
    return bytes(data)


def _by_littlecms(levels, profile):
    picture = ImageCms.profileToProfile(
        Image.new("RGB", (1, 1), levels),
        ImageCms.createProfile("sRGB"),
        io.BytesIO(profile),
        ImageCms.Intent.RELATIVE_COLORIMETRIC,
        "CMYK",
        flags=ImageCms.Flags.BLACKPOINTCOMPENSATION,
    )
    return np.array(picture.getpixel((0, 0))) / 255


@SOME_PLATES_BLANK
def test_rgb_is_separated_by_the_output_intent_unless_a_profile_is_given(renderer):
    pdf, levels = _rgb_objects()
    intent = {"/S": pikepdf.Name.GTS_PDFX, "/DestOutputProfile": pdf.stream(_other_press(), "/N 4")}
    pdf.file.Root.OutputIntents = [intent]
    Path("usual.icc").write_bytes(press_profile(None))
    wanted = {None: _other_press(), "usual.icc": press_profile(None)}
    for given, profile in wanted.items():
        plates = plates_of(pdf.save(), color="cmyk", dpi=256, renderer=renderer, profile=given)
        found = np.transpose([middles(plate, 3) for plate in plates])
        np.testing.assert_allclose(found, [_by_littlecms(levels, profile)] * 3, atol=0.025)
    assert (
        abs(np.diff([_by_littlecms(levels, each) for each in wanted.values()], axis=0)).max() > 0.3
    )


@pytest.mark.parametrize(("profile", "fault"), [(None, "not embedded"), (b"junk", "damaged")])
@SOME_PLATES_BLANK
def test_an_output_intent_that_cannot_be_used_is_warned_of(profile, fault):
    pdf, _ = _rgb_objects()
    pdf.file.Root.OutputIntents = [{"/S": pikepdf.Name.GTS_PDFX}]
    if profile:
        pdf.file.Root.OutputIntents[0].DestOutputProfile = pdf.stream(profile, "/N 4")
    with pytest.warns(gh.HalftoneWarning, match=f"output intent is .*{fault}"):
        plates_of(pdf.save(), color="cmyk", dpi=36)


def _grey_over_a_photograph():
    photo = np.full((4, 4, 3), (200, 90, 0), np.uint8)
    photo[0] = 10, 20, 30
    content = "36 0 0 36 0 0 cm /I Do .35 .35 .35 rg .1 .1 .8 .8 re f"
    return one_page((36, 36), content, XObject={"I": lambda pdf: pdf.picture(photo)})


@BY_EACH
def test_grey_art_over_a_photograph_goes_on_black():
    plates = plates_of(_grey_over_a_photograph(), color="cmyk", dpi=256)
    assert [middles(plate, 1)[0] for plate in plates] == pytest.approx([0, 0, 0, 0.65], abs=0.005)


def test_pdfium_says_that_it_separates_grey_art_over_a_photograph():
    with pytest.warns(gh.HalftoneWarning, match="page 1: PDFium cannot tell grey text"):
        plates_of(_grey_over_a_photograph(), color="cmyk", dpi=64, renderer="pdfium")


@pytest.mark.filterwarnings("ignore:.*PDFium cannot tell grey")
@pytest.mark.parametrize("options", [{"method": "bayer"}, {"mirror": True, "method": "sierra"}])
def test_a_photographs_place_is_the_same_on_every_back_end(backend, options):
    photo = np.full((4, 4, 3), 90, np.uint8)
    photo[0] = np.arange(12).reshape(4, 3)
    content = "q 50 0 0 6 61 1 cm /I Do Q .353 g 0 0 61 8 re 111 0 40 8 re f"
    one_page((151, 8), content, XObject={"I": lambda pdf: pdf.picture(photo)})
    options |= {"color": "cmyk", "dpi": 288, "renderer": "pdfium"}
    found = plates_of("in.pdf", backend=backend, **options)
    np.testing.assert_array_equal(found, plates_of("in.pdf", backend="numpy", **options))
    cyan = np.flatnonzero(found[0, :, :: -1 if "mirror" in options else 1].any(axis=0))
    assert cyan[[0, -1]] == pytest.approx([244, 443], abs=1)
