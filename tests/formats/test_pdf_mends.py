"""Each mend is made only where it is needed, and is needed: the renderer alone has the fault."""

import base64
import sys
import threading
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest
from files import SOME_PLATES_BLANK, dots_of, plates_of, read, tones_of
from pdfs import Pdf, middles, one_page, parsed, spot, squares
from unmended import unmended

import gpuhalftone as gh
from gpuhalftone.formats.pdf.helpers import helper, painters
from gpuhalftone.formats.pdf.mupdf import renderer as for_mupdf

BARS = np.repeat(np.arange(41) % 2 == 0, np.random.default_rng(1).integers(1, 4, 41))
PDFIUM_LOSES_THIN_SHAPES = tuple(map(int, version("pypdfium2").split(".")[:2])) >= (5, 15)
WHITE_POINT = "/WhitePoint [.9505 1 1.089]"
LINEAR_GREY = f"[/CalGray << {WHITE_POINT} /Gamma 1 >>]"
LINEAR_RGB = (
    f"[/CalRGB << {WHITE_POINT} /Gamma [1 1 1] "
    "/Matrix [.4124 .2126 .0193 .3576 .7152 .1192 .1805 .0722 .9505] >>]"
)
LAB = "[/Lab << /WhitePoint [.9642 1 .8249] /Range [-128 127 -128 127] >>]"


def plain_page(seed, count):
    """Text, curves and broad strokes in black, and rectangles that lie on the pixels of 288 dpi."""
    random, marks = np.random.default_rng(seed), []
    for _ in range(count):
        x, y, u, v = random.uniform(8, 130, 4).round(2)
        marks += [
            f"BT /F {random.integers(6, 14)} Tf {x} {y} Td (Proof) Tj ET",
            f"{u} {v} m {u + 3} {v + 9} {u + 7} {v + 2} {u + 9} {v + 8} c {u + 8} {v - 4} l f",
            f"1.5 w {y} {u} m {y + 6} {u + 7} l S",
        ]
    return one_page((144, 144), " ".join(marks))


@pytest.mark.parametrize("seed", range(3))
def test_a_page_that_needs_no_mend_has_the_renderers_own_pixels(renderer, seed):
    name = plain_page(seed, 12)
    ours = dots_of(name, dpi=288, renderer=renderer, method="threshold")
    assert 0.03 < (ours == 0).mean() < 0.5
    assert np.array_equal(ours > 0, unmended(renderer, name, 288) > 127)


@pytest.mark.skipif("native" not in gh.available_backends(), reason="needs the compiled scanner")
@pytest.mark.parametrize("extra", ["", "3 3 50 .02 re f", ".2 .6 0 0 k 3 3 9 9 re f"])
def test_python_is_not_called_for_each_object(renderer, extra, monkeypatch):
    if renderer == "mupdf":
        from gpuhalftone.formats.pdf.mupdf import low_level

        if not low_level._passer():
            pytest.skip("this MuPDF cannot pass calls on by itself")
    monkeypatch.setattr(helper, "CAN_START", False)

    def calls(count):
        marks = "".join(f"{at % 97} {at % 89} m 5 9 l 20 3 l f " for at in range(count))
        name, seen = one_page((144, 144), marks + extra), []
        hook = lambda frame, event, argument: seen.append(event == "call")  # noqa: E731
        threading.setprofile(hook)
        sys.setprofile(hook)
        try:
            dots_of(name, dpi=100, renderer=renderer, threads=1)
        finally:
            sys.setprofile(None)
            threading.setprofile(None)
        return sum(seen)

    calls(1)  # for the imports
    assert calls(3000) - calls(10) < 1000


@pytest.mark.parametrize("color", ["gray", "rgb", "cmyk"])
@pytest.mark.parametrize("levels", [2, 256])
def test_rewritten_colours_are_those_that_the_recorder_gives(
    color, levels, only_renderers, monkeypatch
):
    only_renderers("mupdf")
    colours = ["0 0 0 rg", ".2 .7 .1 rg", ".3 g", ".1 .5 0 .2 k", "0 0 0 1 k", "1 %\n0 0 rg"]
    marks = "".join(
        f"{fill} {stroke.upper()} 3 w {4 + 12 * at} 4 6 20 re B "
        for at, (fill, stroke) in enumerate(zip(colours, colours[::-1], strict=True))
    )
    name = one_page((76, 40), marks + "BT /F 8 Tf 2 30 Td (1 0 0 rg) Tj ET")
    options = {"dpi": 144, "renderer": "mupdf", "color": color, "levels": levels}
    gh.convert(name, "rewritten.tif", **options)
    monkeypatch.setattr(for_mupdf, "_can_rewrite_colours", lambda *page: False)
    gh.convert(name, "recorded.tif", **options)
    assert Path("rewritten.tif").read_bytes() == Path("recorded.tif").read_bytes()


def test_a_long_page_has_the_same_dots_however_many_share_it(renderer, monkeypatch):
    monkeypatch.setattr(painters, "SLOW_PAGE_BYTES", 0)
    monkeypatch.setattr(painters, "BAND_BYTES", 50_000)
    name = plain_page(0, 60)
    alone, shared = (dots_of(name, dpi=300, renderer=renderer, threads=each) for each in (1, 3))
    assert np.array_equal(alone, shared)


def test_pages_that_come_whole_have_the_dots_of_those_that_come_in_bands(monkeypatch):
    monkeypatch.setattr(painters, "QUICK_BAND_BYTES", 50_000)
    pdf = Pdf()
    for at in range(3):
        pdf.page((144, 144), f".4 g {at} 3 m 140 30 l 60 141 l f")
    gh.convert(pdf.save(), "whole.tif", dpi=300, threads=2)
    monkeypatch.setattr(painters, "PAGE_BYTES", 0)
    gh.convert("in.pdf", "bands.tif", dpi=300, threads=2)
    assert Path("whole.tif").read_bytes() == Path("bands.tif").read_bytes()


def clipped_strips():
    step, black = 72 / 23, {"I": lambda pdf: pdf.picture(np.zeros((3, 40), np.uint8))}
    strips = (
        f"q 0 {at * step:.4f} 72 {step:.4f} re W n 72 0 0 {step:.4f} 0 {at * step:.4f} cm /I Do Q "
        for at in range(23)
    )
    return one_page((72, 72), "".join(strips), XObject=black)


def solid_cells(side=5.3, matrix=""):
    keys = f"/PatternType 1 /PaintType 1 /TilingType 1 /Resources <<>> {matrix} "
    keys += f"/BBox [0 0 {side} {side}] /XStep {side} /YStep {side}"
    cells = {"P": lambda pdf: pdf.stream(f"0 0 {side} {side} re f", keys)}
    return one_page((72, 72), "/Pattern cs /P scn 0 0 72 72 re f", Pattern=cells)


def bars(operator="f"):
    unit, edges = 2 * 72 / 203, np.flatnonzero(np.diff(BARS, prepend=0, append=0)).reshape(-1, 2)
    if operator == "S":
        marks = (
            f"{(b - a) * unit:.4f} w {7.3 + (a + b) / 2 * unit:.4f} 0 m "
            f"{7.3 + (a + b) / 2 * unit:.4f} 72 l S "
            for a, b in edges
        )
    else:
        marks = (f"{7.3 + a * unit:.4f} 0 {(b - a) * unit:.4f} 72 re f " for a, b in edges)
    return one_page((72, 72), "".join(marks))


def picture_of_bars(is_mask=False):
    pixels = np.tile(~BARS.repeat(3), (60, 1))
    picture = {"I": lambda pdf: pdf.picture(pixels, "/ImageMask true" if is_mask else None)}
    return one_page((72, 72), f"{len(BARS) * 0.72} 0 0 72 7.3 0 cm /I Do", XObject=picture)


def colorant_none():
    content = squares("/N cs 1 scn", ".5 g") + " /N cs 1 scn 36 0 36 36 re f"
    return one_page((72, 36), content, ColorSpace={"N": spot("None", "0 0 0 1")})


def field(keys, is_stale):
    pdf = Pdf()
    old = pdf.form("/Tx BMC EMC", (100, 28)) if is_stale else None
    pdf.annotate(
        pdf.page((108, 36), ""), f"/Subtype /Widget /T (t) /F 4 /Rect [4 4 104 32] {keys}", old
    )
    pdf.file.Root.AcroForm.NeedAppearances = True
    return pdf.save()


def layers():
    pdf = Pdf()
    usage = "/Usage << /Print << /PrintState /{} >> /View << /ViewState /{} >> >>"
    on, off, printed, shown = (
        pdf.file.make_indirect(parsed(f"<< /Type /OCG /Name (layer) {keys} >>"))
        for keys in ("", "", usage.format("ON", "OFF"), usage.format("OFF", "ON"))
    )
    events = [parsed(f"<< /Event /{each} /Category [/{each}] >>") for each in ("Print", "View")]
    for event in events:
        event.OCGs = [printed, shown]
    pdf.file.Root.OCProperties = {
        "/OCGs": [on, off, printed, shown],
        "/D": {"/OFF": [off, printed], "/AS": events},
    }
    rules = [{"/VE": [parsed("/And"), on, off]}, {"/VE": [parsed("/Not"), off]}]
    policies = [("AllOn", [on, off]), ("AllOn", [on]), ("AnyOff", [on, off]), ("AnyOff", [on])]
    rules += [{"/P": parsed(f"/{policy}"), "/OCGs": groups} for policy, groups in policies]
    named = [pdf.file.make_indirect(parsed("<< /Type /OCMD >>")) for _ in rules]
    for made, rule in zip(named, rules, strict=True):
        for key, value in rule.items():
            made[key] = value
    properties = {f"L{at}": each for at, each in enumerate([*named, printed, shown])}
    content = "".join(f"/OC /L{at} BDC {36 * at} 0 36 36 re f EMC " for at in range(8))
    pdf.page((288, 36), content, Properties=properties)
    return pdf.save()


def default_spaces():
    spaces = {"DefaultGray": LINEAR_GREY, "DefaultRGB": LINEAR_RGB}
    spaces |= {"G": LINEAR_GREY, "C": LINEAR_RGB}
    paints = ".2 g", ".2 .2 .2 rg", "/G cs .2 sc", "/C cs .2 .2 .2 sc"
    return one_page((144, 36), squares(*paints), ColorSpace=spaces)


def rules(mark):
    return one_page((72, 72), "".join(mark.format(y=3.17 * at + 4) + " " for at in range(20)))


def shares(count):
    return lambda ink: middles(ink, count)


def lines_kept(ink):
    return np.count_nonzero(np.diff((ink > 0.5).any(axis=1).astype(int)) == 1)


def dots_of_bar(ink):
    """Counts the black columns, or gives -1 if any column is ragged or grey."""
    columns = ink[5:-5].mean(axis=0)
    return -1 if ((columns > 0.01) & (columns < 0.99)).any() else columns.sum()


def is_marked(ink):
    return float(ink.mean() > 0.01)


def near(value, tolerance=0.015):
    return pytest.approx(value, abs=tolerance)


BAR_DOTS = 2 * BARS.sum()
MENDS = {
    # The page, its resolution, a measure of its ink, the right value, and who fails unaided.
    "seams between clipped strips": (clipped_strips, 300, np.min, near(1), ""),
    "seams in a pattern": (solid_cells, 300, np.min, near(1), "mupdf"),
    "bars as rectangles": (bars, 203, dots_of_bar, near(BAR_DOTS, 0.1), "pdfium ghostscript"),
    "bars as strokes": (lambda: bars("S"), 203, dots_of_bar, near(BAR_DOTS, 0.1), "ghostscript"),
    "bars as a picture": (picture_of_bars, 203, dots_of_bar, near(BAR_DOTS, 2), "mupdf pdfium"),
    "bars as a mask": (lambda: picture_of_bars(True), 203, dots_of_bar, near(BAR_DOTS, 2), "mupdf"),
    "thin shapes": (
        lambda: rules("4 {y} m 64 {y} l 64 {y}1 l 4 {y}1 l f"), 203, lines_kept, 20,
        "mupdf pdfium" if PDFIUM_LOSES_THIN_SHAPES else "mupdf",
    ),
    "round specks": (lambda: rules(".1 w 1 J 4 {y} m 4 {y} l S"), 203, lines_kept, 20, "mupdf"),
    "short lines": (lambda: rules(".05 w 4 {y} m 4.05 {y} l S"), 203, lines_kept, 20, "pdfium"),
    "short dashes": (
        lambda: rules(".3 w [.05 3] 0 d 4 {y} m 64 {y} l S"), 203, lines_kept, 20, "pdfium"
    ),
    "the colorant None": (colorant_none, 150, shares(2), near([0, 0.5]), "mupdf"),
    "a stale field": (
        lambda: field("/FT /Tx /V (1234.50) /DA (/F 18 Tf 0 g)", is_stale=True),
        150, is_marked, 1, "ghostscript",
    ),
    "a tick with no appearance": (
        lambda: field("/FT /Btn /V /Yes /AS /Yes /MK << /CA (4) >> /DA (/ZaDb 0 Tf 0 g)", False),
        150, is_marked, 1, "ghostscript",
    ),
    "layers": (layers, 72, shares(8), near([0, 1, 0, 1, 1, 0, 1, 0]), "mupdf ghostscript"),
    "default spaces": (default_spaces, 150, shares(4), near([0.515] * 4), "pdfium"),
}  # fmt: skip


@pytest.mark.parametrize("mend", MENDS)
def test_a_mend_gives_the_right_page_where_the_renderer_alone_does_not(mend, renderer):
    make, dpi, measure, right, faulty = MENDS[mend]
    name = make()
    assert measure(1 - dots_of(name, dpi=dpi, renderer=renderer) / 255) == right
    if renderer in faulty:
        assert measure(1 - unmended(renderer, name, dpi) / 255) != right


@pytest.mark.parametrize("matrix", ["1 0 0 1 .3 .7", "0 1.1 -1.1 0 0 0"])
@pytest.mark.parametrize("side", [2.9, 7.7])
def test_a_pattern_of_solid_cells_is_solid_however_it_lies(renderer, side, matrix):
    assert not dots_of(solid_cells(side, f"/Matrix [{matrix}]"), dpi=203, renderer=renderer).any()


def test_a_slanted_pattern_has_a_tenth_of_the_seams(ink_renderer):
    name = solid_cells(2.9, "/Matrix [.8 .6 -.6 .8 0 0]")
    seams = np.count_nonzero(dots_of(name, dpi=203, renderer=ink_renderer))
    assert seams < np.count_nonzero(unmended(ink_renderer, name, 203)) / 10


def test_a_profile_of_inks_is_honoured_in_grey_as_a_tiffs_is(renderer):
    from PIL import Image

    from gpuhalftone.colour.profiles import press_profile

    profile, inks = press_profile(None), np.eye(4, dtype=np.uint8)[:3] * 255
    pixels = inks.repeat(36, axis=0)[None].repeat(36, axis=0)
    Image.frombytes("CMYK", (108, 36), pixels.tobytes()).save("in.tif", icc_profile=profile)
    space = {"P": lambda pdf: [parsed("/ICCBased"), pdf.stream(profile, "/N 4")]}
    paints = ("/P cs 1 0 0 0 sc", "/P cs 0 1 0 0 sc", "/P cs 0 0 1 0 sc")
    name = one_page((108, 36), squares(*paints), ColorSpace=space)
    found = middles(tones_of(name, dpi=72, renderer=renderer), 3)
    assert found == near(middles(tones_of("in.tif", color="gray"), 3), 3)


def test_a_picture_in_ascii85_may_be_shorter_than_its_pixels(renderer):
    data = base64.a85encode(bytes(128) + b"\xff" * 128) + b"~>"
    keys = "/Subtype /Image /Width 16 /Height 16 /ColorSpace /DeviceGray /BitsPerComponent 8"
    picture = {"I": lambda pdf: pdf.stream(data, f"{keys} /Filter /ASCII85Decode")}
    name = one_page((72, 72), "72 0 0 72 0 0 cm /I Do", XObject=picture)
    assert dots_of(name, dpi=100, renderer=renderer).mean() == near(127.5, 2)


def test_a_wrong_length_that_loses_nothing_is_drawn(renderer):
    Path("in.pdf").write_text(
        "%PDF-1.4\n1 0 obj\n<</Type/Catalog/Pages 2 0 R>>\nendobj\n"
        "2 0 obj\n<</Type/Pages/Kids[3 0 R]/Count 1>>\nendobj\n"
        "3 0 obj\n<</Type/Page/Parent 2 0 R/MediaBox[0 0 72 72]/Contents 4 0 R>>\nendobj\n"
        "4 0 obj\n<</Length 44>>\nstream\n0 0 36 72 re f\nendstream\nendobj\n"
        "trailer\n<</Root 1 0 R>>\n%%EOF\n"
    )
    assert dots_of("in.pdf", dpi=100, renderer=renderer).mean() == near(127.5, 1)


def inks_of(name, renderer, count):
    plates = plates_of(name, color="cmyk", dpi=150, renderer=renderer)
    return np.array([middles(plate, count) for plate in plates]).T


@SOME_PLATES_BLANK
def test_an_rgb_page_is_blended_before_it_is_separated(renderer):
    blends = [("0 0 0", "Screen", "1 0 0"), ("0 0 1", "Difference", "1 1 1")]
    paints = (f"{under} rg 0 0 1 1 re f /{mode} gs {over} rg" for under, mode, over in blends)
    states = {mode: f"<< /BM /{mode} >>" for _, mode, _ in blends}
    right = inks_of(one_page((72, 36), squares("1 0 0 rg", "1 1 0 rg")), renderer, 2)
    group = "/Group << /S /Transparency /CS /DeviceRGB >>"
    name = one_page((72, 36), squares(*paints), group, ExtGState=states)
    assert inks_of(name, renderer, 2) == near(right, 0.02)


def test_overprint_keeps_its_ground_under_opacity_and_not_under_rgb(ink_renderer):
    paints = "/Half gs 0 0 0 1 k", "/Full gs 1 0 0 rg"
    on = "/OP true /op true /OPM 1"
    states = {"Half": f"<< {on} /ca .5 >>", "Full": f"<< {on} >>"}
    group = "/Group << /S /Transparency /CS /DeviceCMYK >>"
    name = one_page(
        (72, 36), "1 0 0 0 k 0 0 72 36 re f " + squares(*paints), group, ExtGState=states
    )
    assert inks_of(name, ink_renderer, 2) == near(np.array([[1, 0, 0, 0.5], [0, 0.97, 1, 0]]), 0.04)


def drawn_glyph():
    pdf = Pdf()
    font = parsed(
        "<< /Type /Font /Subtype /Type3 /FontBBox [0 0 1 1] /FontMatrix [1 0 0 1 0 0] "
        "/FirstChar 97 /LastChar 97 /Widths [1] /Encoding << /Differences [97 /a] >> >>"
    )
    font.CharProcs = {"/a": pdf.stream("1 0 d0 0 0 0 rg 0 0 1 1 re f")}
    pdf.page((36, 36), "BT /T 36 Tf (a) Tj ET", Font={"T": font})
    return pdf.save()


@pytest.mark.parametrize(
    ("make", "black", "faulty"),
    [
        (drawn_glyph, 1, "mupdf"),
        (lambda: one_page((36, 36), squares("0 0 0 rg")), 1, "mupdf"),
        (lambda: one_page((36, 36), squares("/L cs 0 0 0 sc"), ColorSpace={"L": LAB}), 1, "mupdf"),
        (
            lambda: one_page((36, 36), squares("/L cs 50 0 0 sc"), ColorSpace={"L": LAB}),
            0.53,
            "mupdf ghostscript",
        ),
    ],
    ids=["Type 3", "RGB", "Lab black", "Lab grey"],
)
@SOME_PLATES_BLANK
def test_a_grey_goes_on_black_alone(renderer, make, black, faulty):
    name = make()
    assert inks_of(name, renderer, 1)[0] == near([0, 0, 0, black], 0.02)
    if renderer in faulty:
        assert unmended(renderer, name, 72, "cmyk")[18, 18, :3].any()


@SOME_PLATES_BLANK
def test_a_spot_ink_has_one_angle_throughout_a_file(ink_renderer):
    pdf, teal = Pdf(), "/B cs .3 scn 36 0 36 72 re f"
    for content in (f"/A cs .3 scn 0 0 36 72 re f {teal}", teal):
        pdf.page((72, 72), content, ColorSpace={"A": spot("Gold"), "B": spot("Teal", "1 0 .4 0")})
    how = {"spots": "plates", "method": "clustered", "dpi": 600, "lpi": 50}
    gh.convert(pdf.save(), "{page}-{ink}.tif", renderer=ink_renderer, **how)
    assert (read("1-Teal.tif") == 0).any()
    assert np.array_equal(read("1-Teal.tif"), read("2-Teal.tif"))
