"""Kinds of page that a renderer gets wrong unless it is helped. Every renderer must pass each."""

import itertools
import struct

import numpy as np
import pytest
from files import dots_of, tones_of
from pdfs import Pdf, middles, one_page, parsed, squares
from scipy import ndimage

import gpuhalftone as gh


def ink_of(name, renderer, dpi=300, **options):
    return dots_of(name, dpi=dpi, renderer=renderer, **options) == 0


@pytest.mark.parametrize("color", ["gray", "rgb"])
def test_a_colour_space_set_by_k_lasts(renderer, color):
    content = "0 0 0 1 k 0 0 0 1 K 0 0 36 36 re f 0 0 0 0 sc 36 0 36 36 re f 0 0 0 .2 scn /X Do"
    content += " 0 0 0 .6 SC 36 w 108 18 m 144 18 l S"
    form = {"X": lambda pdf: pdf.form("72 0 36 36 re f", (144, 36))}
    tones = tones_of(one_page((144, 36), content, XObject=form), renderer=renderer, color=color)
    assert 1 - middles(tones, 4) / 255 == pytest.approx([1, 0, 0.2, 0.6], abs=0.01)


def test_inks_have_their_printed_weight_in_grey(renderer):
    page = one_page((108, 36), squares("1 0 0 0 k", "0 1 0 0 k", "0 0 1 0 k"))
    assert middles(tones_of(page, renderer=renderer), 3) == pytest.approx([129, 87, 218], abs=4)


@pytest.mark.parametrize(("level", "is_masked"), [(255, False), (0, False), (0, True)])
def test_a_slanted_pictures_solids_stay_solid(renderer, level, is_masked):
    pdf, pixels = Pdf(), np.full((60, 60, 3), level, np.uint8)
    pixels[0, :9] = np.arange(27).reshape(9, 3)
    picture = pdf.picture(pixels)
    if is_masked:
        picture.SMask = pdf.picture(np.full((60, 60), 255, np.uint8))
    pdf.page((144, 144), "96 26 -26 96 36 10 cm /I Do", XObject={"I": picture})
    assert np.unique(dots_of(pdf.save(), dpi=300, renderer=renderer)[200:400, 200:400]) == [level]


def _each(shape):
    return " ".join(shape(5 + 3.03 * at) for at in range(40))


FINE_RULES = {
    "squares": _each(lambda x: f"{x} 9 m {x + 0.1} 9 l {x + 0.1} 9.1 l {x} 9.1 l h f*"),
    "squares in one path": _each(lambda x: f"{x} 9 .1 .1 re") + " f",
    "triangles": _each(lambda x: f"{x} 9 m {x + 0.15} 9 l {x} 9.15 l f"),
    "discs": _each(lambda x: f"{x} 9 m {x} 9.1 {x + 0.1} 9.1 {x + 0.1} 9 c {x} 8.9 {x} 9 v f"),
    "slivers": _each(lambda x: f"{x} 5 m {x + 0.08} 5 l {x + 0.1} 12 l {x + 0.02} 12 l f"),
    "short lines": ".1 w " + _each(lambda x: f"{x} 9 m {x + 0.1} 9 l S"),
    "dashes": ".1 w [.1 2.93] 0 d 5 12 m 124 12 l S",
    "wide dashes": "3 w [.05 2.98] 0 d 5 12 m 124 12 l S",
    "round dots": ".1 w 1 J [0 3.03] 0 d 5 12 m 124 12 l S",
}


@pytest.mark.parametrize("dpi", [203, 300])
@pytest.mark.parametrize("name", FINE_RULES)
def test_no_mark_is_too_fine_to_print(renderer, name, dpi):
    ink = ink_of(one_page((144, 18), FINE_RULES[name]), renderer, dpi)
    marks = ndimage.label(ink.any(axis=0))[1]
    if renderer == "ghostscript" and name in ("short lines", "dashes"):
        assert marks >= 35  # it drops some strokes that are under a pixel both ways
    else:
        assert marks == 40


@pytest.mark.parametrize("rule", ["f*", "f"])
def test_a_thin_frame_is_kept_whole(renderer, rule):
    hole = "5.05 5.05 m 5.05 30.95 l 30.95 30.95 l 30.95 5.05 l h"
    ink = ink_of(one_page((36, 36), f"5 5 26 26 re {hole} {rule}"), renderer, 203)
    assert ndimage.label(~ink)[1] == 2


def test_a_curve_whose_handles_make_a_rectangle_stays_a_curve(renderer):
    ink = ink_of(one_page((36, 36), "0 0 m 0 36 36 36 36 0 c f"), renderer)
    assert ink.mean() == pytest.approx(0.6, abs=0.01)


def test_a_mesh_has_no_holes(renderer):
    edge = [(0, 0), (0, 1), (0, 2), (0, 3), (1, 3), (2, 3), (3, 3), (3, 2), (3, 1), (3, 0)]
    patches = b"".join(
        b"\0"
        + b"".join(
            struct.pack(">HH", (3 * x + u) * 2730, (3 * y + v) * 2730)
            for u, v in [*edge, (2, 0), (1, 0)]
        )
        + bytes([20, 40, 60, 40])
        for x, y in itertools.product(range(8), repeat=2)
    )
    keys = "/ShadingType 6 /ColorSpace /DeviceGray /BitsPerCoordinate 16 /BitsPerComponent 8"
    mesh = {"S": lambda pdf: pdf.stream(patches, f"{keys} /BitsPerFlag 8 /Decode [0 72 0 72 0 1]")}
    ink = ink_of(one_page((72, 72), "/S sh", Shading=mesh), renderer)
    assert ink.mean() == pytest.approx(1 - 40 / 255, abs=0.015)


def nested(depth, keys=""):
    """Each form moves its child a little, and the last uses resources of its own."""
    pdf = Pdf()
    form = pdf.form("/G gs 0 0 36 36 re f", (72, 36), keys)
    form.Resources.ExtGState = {"/G": {"/ca": 0.5}}
    for _ in range(depth - 1):
        child, form = (
            form,
            pdf.form("/X Do", (72, 36), f"/Matrix [1 0 0 1 {36 / (depth - 1)} 0] {keys}"),
        )
        form.Resources.XObject = {"/X": child}
    pdf.page((72, 36), "/X Do", XObject={"X": form})
    return pdf.save()


@pytest.mark.parametrize("depth", [38, 46, 60])
def test_forms_that_lie_deep(renderer, depth):
    assert middles(ink_of(nested(depth), renderer), 2) == pytest.approx([0, 0.5], abs=0.01)


def test_deep_groups_go_to_a_renderer_that_can_draw_them(ink_renderer, only_renderers):
    name = nested(46, "/Group << /S /Transparency >>")
    only_renderers("pdfium", ink_renderer)
    assert middles(ink_of(name, "auto"), 2) == pytest.approx([0, 0.5], abs=0.01)
    with pytest.raises(gh.FileError, match=r"PDFium cannot draw forms .* use --renderer auto"):
        ink_of(name, "pdfium")


@pytest.mark.parametrize("mask", [None, "Alpha", "Luminosity"])
def test_opacity_inside_a_group_or_a_mask(renderer, mask):
    pdf = Pdf()
    content = (
        "/G gs 1 g 1 G " * (mask == "Luminosity") + "/G gs 0 0 36 36 re f 36 w 36 18 m 72 18 l S"
    )
    form = pdf.form(content, (72, 36), "/Group << /S /Transparency /CS /DeviceGray >>")
    form.Resources.ExtGState = {"/G": {"/ca": 0.5, "/CA": 0.25}}
    page = pdf.page((72, 36), "/M gs 0 0 72 36 re f" if mask else "/X Do", XObject={"X": form})
    if mask:
        page.Resources.ExtGState = {"/M": {"/SMask": {"/S": parsed(f"/{mask}"), "/G": form}}}
    assert middles(ink_of(pdf.save(), renderer), 2) == pytest.approx([0.5, 0.25], abs=0.015)


CID_FONT = (
    "<< /Type /Font /Subtype /Type0 /BaseFont /NoSuchGrotesk /Encoding /Identity-H "
    "/DescendantFonts [<< /Type /Font /Subtype /CIDFontType2 /BaseFont /NoSuchGrotesk "
    "/CIDSystemInfo << /Registry (Adobe) /Ordering (Identity) /Supplement 0 >> "
    "/FontDescriptor << /FontName /NoSuchGrotesk /Flags 32 >> >>] >>"
)
SIMPLE_FONT = (
    "<< /Type /Font /Subtype /TrueType /BaseFont /NoSuchGrotesk "
    "/FontDescriptor << /FontName /NoSuchGrotesk /Flags %d >> >>"
)


@pytest.mark.parametrize("font", [CID_FONT, SIMPLE_FONT % 4], ids=["glyph numbers", "symbols"])
def test_a_font_that_cannot_be_stood_in_for_is_named(renderer, font):
    page = one_page((72, 36), "BT /T 18 Tf 5 10 Td <002B0048> Tj ET", Font={"T": font})
    with pytest.warns(gh.HalftoneWarning) as heard:
        ink_of(page, renderer)
    assert 'page 1: the font "NoSuchGrotesk" is not embedded' in str(heard[0].message)


def test_a_font_of_letters_is_stood_in_for_in_silence(renderer):
    page = one_page((72, 36), "BT /T 18 Tf 5 10 Td (Hello) Tj ET", Font={"T": SIMPLE_FONT % 32})
    assert ink_of(page, renderer).mean() > 0.03


@pytest.mark.parametrize("has_appearance", [True, False])
@pytest.mark.parametrize("keys", ["/FT /Ch /Ff 131072 /Opt [(a)]", "/FT /Btn /V /Off /AS /Off"])
def test_a_viewers_own_marks_are_not_printed(renderer, keys, has_appearance):
    pdf = Pdf()
    empty, tick = pdf.form("", (60, 20)), pdf.form("0 0 9 9 re f", (60, 20))
    appearance = ({"/Yes": tick} if "Btn" in keys else empty) if has_appearance else None
    keys += " /Subtype /Widget /T (a) /F 4 /DA (/F 9 Tf 0 g) /Rect [5 5 65 25]"
    pdf.annotate(pdf.page((72, 36), ""), keys, appearance)
    assert not ink_of(pdf.save(), renderer).any()


BOXES = "/CropBox [18 18 126 126] /BleedBox [9 9 135 135] /TrimBox [27 27 117 99]"


@pytest.mark.parametrize(
    ("box", "keys", "edges"),
    [
        (None, BOXES, (18, 18, 126, 126)),
        ("media", BOXES, (0, 0, 144, 144)),
        ("bleed", BOXES, (9, 9, 135, 135)),
        ("trim", BOXES, (27, 27, 117, 99)),
        ("trim", "/CropBox [18 18 126 126]", (18, 18, 126, 126)),
    ],
)
def test_page_boxes(renderer, box, keys, edges):
    ink = ink_of(one_page((144, 144), "0 0 54 36 re f", keys), renderer, 144, page_box=box)
    left, bottom, right, top = edges
    assert ink.shape == (2 * (top - bottom), 2 * (right - left))
    assert (ink[-1].sum(), ink[:, 0].sum()) == pytest.approx(
        (2 * (54 - left), 2 * (36 - bottom)), abs=1
    )


def test_large_type_is_the_same_in_every_band(renderer, monkeypatch):
    page = one_page((144, 144), "BT /F 50 Tf 45 TL 4 100 Td (Tall) Tj (gjpq) ' (Wide) ' ET")
    whole = ink_of(page, renderer, 600)
    monkeypatch.setattr("gpuhalftone.formats.pdf.helpers.painters.BAND_BYTES", 1 << 17)
    assert whole.mean() > 0.15
    assert (ink_of(page, renderer, 600) != whole).mean() < 1e-3
