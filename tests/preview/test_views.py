"""What the preview shows, against what `convert` writes."""

import io
import shlex
import weakref
import zipfile
from pathlib import Path

import numpy as np
import pytest
from files import SOME_PLATES_BLANK, read, save
from pdfs import Pdf
from PIL import Image
from samples import flat, mixed

import gpuhalftone as gh
from gpuhalftone.cli import main
from gpuhalftone.formats.read import by_vips
from gpuhalftone.preview import held
from gpuhalftone.preview.controls import controls
from gpuhalftone.preview.looking import View
from gpuhalftone.preview.session import Session
from gpuhalftone.request import CONVERT_OPTIONS


@pytest.fixture
def session():
    tall = mixed(700, 90)
    opened = Session(Path(save(np.dstack([tall, tall[::-1], tall]), "in.png", dpi=(100, 100))), {})
    yield opened
    opened.close()


def seen(session, values, box, size=None, layer="print", is_draft=False, mode="L"):
    size = size or (box[2] - box[0], box[3] - box[1])
    picture = session.view(
        values, session.check(values, 0)["page"], View(*box, *size, layer, is_draft)
    )
    return read(io.BytesIO(picture.png), mode), picture.is_exact


def run_its_command(session, values):
    before = set(Path().iterdir())
    assert main(shlex.split(session.check(values, 0)["command"])[1:]) == 0
    return sorted(set(Path().iterdir()) - before)


@pytest.mark.parametrize(
    "values",
    [
        {},
        {"method": "clustered", "lpi": "30", "angle": "-20", "margin": "3mm", "shadows": "-0.5"},
        {"method": "blue-noise", "refine": "1", "sharpen": "2", "crisp": True, "mirror": True},
        {"method": "trained", "levels": "4"},
        {"spread": "1.25", "method": "bayer"},
        {"color": "cmyk", "ink_limit": "200", "width": "20mm", "height": "170mm", "fit": "cover"},
        {"inks": "Red=#e02020,Gold=#ffc020", "stock": "#101010", "underbase": True, "marks": True},
    ],
    ids=lambda values: " ".join(values),
)
def test_any_part_at_full_zoom_is_what_the_command_writes(session, values):
    values = {"dpi": "300", **values}
    files, about = run_its_command(session, values), session.check(values, 0)
    layer, path = "print", files[0]
    if about["plates"]:
        layer, path = "0", f"in-dots-{about['plates'][0]}.tif"
    written, height = read(path), about["height"]
    for top in (0, 1001, height - 70):
        shown, is_exact = seen(session, values, (13, top, 200, top + 70), layer=layer)
        assert is_exact
        np.testing.assert_array_equal(shown, written[top : top + 70, 13:200])
    whole, _ = seen(session, values, (0, 0, about["width"], height), layer=layer)
    np.testing.assert_array_equal(whole, written)


@pytest.mark.parametrize("values", [{}, {"inks": "Red,Blue", "margin": "4mm"}, {"palette": "bwr"}])
def test_a_draft_is_marked_and_has_the_tones_of_the_true_dots(session, values):
    about = session.check(values := {"dpi": "800", **values}, 0)
    box, size = (0, 0, about["width"], about["height"]), (about["width"] // 8, about["height"] // 8)
    (draft, says_exact), (true, is_exact) = (
        seen(session, values, box, size, is_draft=each) for each in (True, False)
    )
    assert (says_exact, is_exact) == (False, True)
    lights = [
        np.array([part.mean() for part in np.array_split((each / 255) ** 2.2, 8)])
        for each in (draft, true)
    ]
    assert lights[0] == pytest.approx(lights[1], abs=0.03)


@pytest.mark.parametrize("pixels", [97, 171, 260])
def test_a_screen_is_reduced_in_linear_light_with_no_false_moire(pixels):
    session = Session(Path(save(flat(128, 1400), "in.png")), {})
    values = {"method": "clustered", "dpi": "600", "lpi": "150"}
    shown = seen(session, values, (0, 0, 1400, 1400), (pixels, pixels))[0][2:-2, 2:-2]
    session.close()
    light = Image.fromarray(gh.halftone(flat(128, 1400), "clustered", lpi=150) / np.float32(255))
    filtered = np.asarray(light.resize((pixels, pixels), Image.Resampling.BICUBIC))[2:-2, 2:-2]
    assert shown.mean() == pytest.approx(188, abs=1)
    assert (shown - 255 * (1.055 * filtered ** (1 / 2.4) - 0.055)).std() < 1.5


def test_the_original_has_none_of_the_tone_options(session):
    shown, _ = seen(
        session, {"gamma": "3", "invert": True}, (0, 0, 90, 700), layer="original", mode="RGB"
    )
    np.testing.assert_array_equal(shown, read("in.png", "RGB"))


def test_the_source_is_decoded_once_and_old_work_is_let_go(session, monkeypatch):
    monkeypatch.setattr(by_vips.Decoder, "strips", None)
    renderings = weakref.WeakSet()
    for step in range(30):
        seen(session, {"gamma": f"1.{step}", "rotate": "90" if step % 3 else "0"}, (0, 0, 80, 80))
        renderings.add(session._current[1])
    assert len(renderings) <= 2
    with pytest.raises(held.Outdated):
        session.result({"gamma": "1.0"}, 1)


def test_a_page_past_the_memory_budget_is_the_same(session, monkeypatch):
    monkeypatch.setattr(held, "IN_MEMORY_BYTES", 1000)
    shown, _ = seen(session, values := {"threads": "1"}, (0, 0, 90, 700))
    np.testing.assert_array_equal(shown, read(run_its_command(session, values)[0]))


@SOME_PLATES_BLANK
def test_a_pdf_has_pages_coverage_warnings_and_a_zip():
    pdf = Pdf()
    for paint in ("0 0 0 1 k", "0.5 0 0 0 k"):
        pdf.page((72, 72), f"{paint} 0 0 36 72 re f")
    session, values = Session(Path(pdf.save()), {}), {"color": "cmyk", "dpi": "100"}
    about, result = session.check(values, 2), session.result(values, 2)
    assert (about["pages"], about["width"], about["onPaper"][:2]) == ([1, 2], 100, "25")
    assert dict(result["coverage"]) == pytest.approx({"C": 0.25, "M": 0, "Y": 0, "K": 0}, abs=0.01)
    assert result["warnings"] == ["the plates are blank for M, Y, K"]
    with zipfile.ZipFile(session.download(values)[0]) as archive:
        downloaded = {name: archive.read(name) for name in archive.namelist()}
    assert downloaded == {path.name: path.read_bytes() for path in run_its_command(session, values)}
    session.close()


def test_a_knockout_is_shown_on_its_cloth(session):
    shown, _ = seen(
        session, values := {"knockout": True, "stock": "black"}, (0, 0, 90, 700), mode="RGB"
    )
    with Image.open(run_its_command(session, values)[0]) as written:
        pixels = np.asarray(written)
    np.testing.assert_array_equal(shown, pixels[..., :3] * (pixels[..., 3:] // 255))


def test_every_option_has_a_control():
    names = [each["name"] for group in controls()["groups"] for each in group["controls"]]
    assert sorted(names) == sorted(set(CONVERT_OPTIONS) - {"preset"})


def test_a_saved_preset_gives_the_same_dots_from_any_folder():
    Path("own curve.csv").write_text("50,30")
    Path("start.toml").write_text(
        'margin = [1, 2]\ninks = {Pink = [255, 72, 176], Blue = "#0078bf"}\n'
        'angle = {Pink = 15}\nmethod = "clustered"\ncurve = "Pink=own curve.csv"'
    )
    source = save(np.dstack([mixed(60, 60)] * 3), "in.png")
    session = Session(Path(source), {})
    Path("upload").mkdir()
    values = session.take("preset", Path("start.toml").replace("upload/start.toml").absolute())[
        "values"
    ]
    with pytest.raises(gh.OptionError, match=r"own curve\.csv has not been uploaded"):
        session.check(values, 0)
    session.shelf.admit(Path("own curve.csv"))
    Path("elsewhere").mkdir()
    Path("elsewhere/saved.toml").write_text(session.preset(values))
    for path, again in zip(
        sorted(gh.convert(source, "again-{ink}.tif", preset="elsewhere/saved.toml")),
        run_its_command(session, values),
        strict=True,
    ):
        assert path.read_bytes() == again.read_bytes()
    session.close()
