"""What the specification says a page holds, to the pixel, by every renderer."""

import struct
from pathlib import Path

import numpy as np
import pikepdf
import pytest
import zxingcpp
from files import dots_of, read, save
from pdfs import HELVETICA, Pdf, middles, one_page, squares
from PIL import Image
from samples import mixed, noise

import gpuhalftone as gh
from gpuhalftone.formats.pdf.helpers import painters

EXACT_RENDERERS = pytest.mark.parametrize("renderer", ["mupdf", "pdfium"], indirect=True)
"""Ghostscript inks each pixel that a shape touches, as PostScript prescribes, so is bolder."""


@pytest.mark.parametrize("ink", [0.1, 0.5, 0.75, 1])
def test_black_ink_keeps_its_value_in_every_kind_of_object(renderer, ink):
    k, level = f"0 0 0 {ink}", round(255 * ink)
    function = f"<< /FunctionType 2 /Domain [0 1] /N 1 /C0 [{k}] /C1 [{k}] >>"
    paints = [
        f"{k} k",
        f"/DeviceCMYK cs {k} sc",
        f"{k} k /Stencil Do",
        "/Picture Do",
        "/Form Do",
        "/Flat sh",
        "/Pattern cs /Tiles scn",
        "/Black cs 1 scn",
        "/Table cs 0 sc",
        f"BI /W 1 /H 1 /BPC 8 /CS /CMYK /F /AHx ID 000000{level:02x}> EI",
    ]
    one_page(
        (36 * len(paints), 36),
        squares(*paints),
        XObject={
            "Stencil": lambda pdf: pdf.picture(np.zeros((4, 4), bool), "/ImageMask true"),
            "Picture": lambda pdf: pdf.picture(np.full((4, 4, 4), (0, 0, 0, level), np.uint8)),
            "Form": lambda pdf: pdf.form(f"{k} k 0 0 1 1 re f", (1, 1)),
        },
        Shading={
            "Flat": f"<< /ShadingType 2 /ColorSpace /DeviceCMYK /Coords [0 0 1 0] "
            f"/Function {function} >>"
        },
        Pattern={
            "Tiles": lambda pdf: pdf.stream(
                f"{k} k 0 0 400 40 re f",
                "/PatternType 1 /PaintType 1 /TilingType 1 /BBox [0 0 400 40] /XStep 400 /YStep "
                "40 /Resources << >>",
            )
        },
        ColorSpace={
            "Black": f"[/Separation /Black /DeviceCMYK {function}]",
            "Table": f"[/Indexed /DeviceCMYK 0 <000000{level:02x}>]",
        },
    )
    found = middles(dots_of("in.pdf", dpi=256, renderer=renderer) == 0, len(paints))
    assert found == pytest.approx([ink] * len(paints), abs=0.01 * (ink < 1))


@pytest.mark.parametrize("shape", [(877, 620), (333, 1001), (97, 53)])
@pytest.mark.parametrize("multiple", [1, 2, 3])
def test_a_bilevel_picture_keeps_every_pixel(renderer, shape, multiple):
    scan = noise(*shape) > 127
    gh.convert(save(scan, "scan.png", dpi=(300, 300)), "scan.pdf")
    found = dots_of("scan.pdf", dpi=300 * multiple, renderer=renderer) > 0
    np.testing.assert_array_equal(found, scan.repeat(multiple, 0).repeat(multiple, 1))


def _bars():
    code = zxingcpp.create_barcode("GPU-203-dpi", zxingcpp.BarcodeFormat.Code128)
    return np.asarray(code.to_image(add_quiet_zones=False))[0] == 0


def _rows_that_decode(dots):
    rows = np.unique(dots[(dots == 0).any(axis=1)], axis=0)
    return [[each.text for each in zxingcpp.read_barcodes(np.tile(row, (9, 1)))] for row in rows]


@pytest.mark.parametrize("offset", [0, 0.13, 0.25])
@pytest.mark.parametrize("fill", ["f", ""])
@EXACT_RENDERERS
def test_bars_have_exact_runs_at_203_dpi(offset, fill, renderer):
    bars, module = _bars(), 2 * 72 / 203
    content = " ".join(
        f"{9 + offset + at * module:.5f} 9 {module:.5f} 30 re {fill}" for at in np.flatnonzero(bars)
    )
    dots = dots_of(one_page((143.7, 50), f"0 0 0 1 k {content} f"), dpi=203, renderer=renderer)
    np.testing.assert_array_equal(np.trim_zeros(dots[70] == 0), bars.repeat(2))
    assert set(map(tuple, _rows_that_decode(dots))) == {("GPU-203-dpi",)}


@pytest.mark.parametrize("depth", [bool, np.uint8])
def test_a_picture_of_a_barcode_decodes_in_every_row(depth, renderer):
    picture = np.tile(~_bars(), (5, 1))
    picture = picture if depth is bool else picture * np.uint8(255)
    one_page(
        (200, 50), "171.3 0 0 30 11.1 9 cm /I Do", XObject={"I": lambda pdf: pdf.picture(picture)}
    )
    assert _rows_that_decode(dots_of("in.pdf", dpi=203, renderer=renderer)) == [["GPU-203-dpi"]]


def test_the_scale_is_exact_whatever_the_size_rounds_to(renderer):
    dots = dots_of(one_page((720.17, 36), "648.1 0 35.8 36 re f"), dpi=203, renderer=renderer)
    assert np.flatnonzero(dots[9] == 0)[[0, -1]] == pytest.approx(
        [1827, 1927], abs=renderer == "ghostscript"
    )


def test_user_unit(renderer):
    dots = dots_of(
        one_page((14.4, 7.2), "0 0 7.2 7.2 re f", "/UserUnit 10"), dpi=300, renderer=renderer
    )
    assert (dots.shape, (dots == 0).mean()) == ((300, 600), pytest.approx(0.5, abs=0.003))


@pytest.mark.parametrize("turn", [0, 90])
@pytest.mark.parametrize("names", [["mupdf"], ["pdfium", "ghostscript"]])
def test_a_line_runs_straight_past_32000_pixels(turn, names, only_renderers):
    only_renderers(*names)
    dots = dots_of(
        one_page((1200, 12), "1 w 0 1 m 1200 11 l S", f"/Rotate {turn}"),
        dpi=2400,
        method="threshold",
    )
    ink = np.rot90(dots, turn // 90) == 0
    for column in (100, 20_000, 33_000, 39_900):
        assert np.flatnonzero(ink[:, column]).mean() == pytest.approx(366.7 - column / 120, abs=2)


def test_what_pdfium_cannot_reach_is_refused_without_another_renderer(only_renderers):
    only_renderers("pdfium")
    with pytest.raises(gh.FileError, match=r"page 1: PDFium cannot draw .* install Ghostscript"):
        dots_of(one_page((1200, 12), "0 1 m 1200 11 l S"), dpi=2400)


@pytest.mark.parametrize(
    "ending", [b"%%EOF\n" + bytes(5000), b"%%EO", b"%%EOF\r\n<html>\n" + b" " * 2000]
)
def test_a_harmless_ending(ending):
    path = Path(one_page((36, 36), "0 0 18 36 re f"))
    path.write_bytes(path.read_bytes().removesuffix(b"%%EOF\n") + ending)
    assert dots_of(path).mean() == 127.5


@pytest.mark.parametrize("jpeg", [False, True])
def test_a_picture_that_is_cut_short_names_its_page(jpeg):
    pdf = Pdf()
    picture = pdf.picture(noise(64, 64), jpeg=jpeg)
    picture.write(picture.read_raw_bytes()[:2000], filter=picture.Filter)
    pdf.page((36, 36), "")
    pdf.page((36, 36), "36 0 0 36 0 0 cm /I Do", XObject={"I": picture})
    with pytest.raises(gh.FileError, match="page 2: a picture on it is cut short"):
        dots_of(pdf.save())


def test_a_missing_picture_is_warned_of():
    with pytest.warns(gh.HalftoneWarning, match="page 1: it draws /Lost"):
        dots_of(one_page((36, 36), "/Lost Do"), renderer="pdfium")


def test_a_ticked_box_prints_and_one_for_the_screen_does_not(renderer):
    pdf = Pdf()
    page, states = pdf.page((72, 36), ""), {"/Yes": pdf.form("0 0 36 36 re f", (36, 36))}
    for left, flags in ((0, 4), (36, 0)):
        keys = f"/Subtype /Widget /FT /Btn /T (box{left}) /V /Yes /AS /Yes /F {flags}"
        pdf.annotate(page, f"{keys} /Rect [{left} 0 {left + 36} 36]", states)
    assert middles(dots_of(pdf.save(), dpi=100, renderer=renderer) == 0, 2).tolist() == [1, 0]


def test_helpers_draw_the_same_pages_in_order(monkeypatch, renderer):
    pdf = Pdf()
    picture = pdf.picture(mixed(50, 50))
    for number in range(7):
        text = f"BT /F 40 Tf 9 9 Td ({number}) Tj ET 50 0 0 50 20 40 cm /I Do"
        pdf.page((72, 100 + 60 * number), text, XObject={"I": picture}, Font={"F": HELVETICA})
    monkeypatch.setattr("gpuhalftone.formats.pdf.pdfium.renderer.SMALL_BYTES", 0)
    monkeypatch.setattr(painters, "BAND_BYTES", 1 << 17)
    for threads in (1, 3):
        gh.convert(pdf.save(), f"{threads}.tif", dpi=300, threads=threads, renderer=renderer)
    assert Path("1.tif").read_bytes() == Path("3.tif").read_bytes()
    assert Image.open("3.tif").n_frames == 7
    assert read("3.tif").shape == (417, 300)


@pytest.mark.parametrize("dpi", [300, 600])
@pytest.mark.parametrize("colour", ["0 g", "0 0 0 1 k"])
@EXACT_RENDERERS
def test_hatching_keeps_its_weight(dpi, colour, renderer):
    keys = "/PatternType 1 /PaintType 1 /TilingType 1 /BBox [0 0 10 10] /XStep 10 /YStep 10"
    tile = {"P": lambda pdf: pdf.stream(f"{colour} 0 0 1 10 re f", keys + " /Resources << >>")}
    dots = dots_of(
        one_page((200, 50), "/Pattern cs /P scn 0 0 200 50 re f", Pattern=tile),
        dpi=dpi,
        renderer=renderer,
    )
    assert (dots == 0).mean() == pytest.approx(0.1, abs=0.006)


@pytest.mark.parametrize("fill", ["f ", ""])
def test_rules_thinner_than_a_pixel_are_kept(fill, renderer):
    rules = " ".join(f"{3 + 3.03 * at:.2f} 0 .1 20 re {fill}" for at in range(20))
    row = dots_of(one_page((72, 20), rules + " f"), dpi=203, renderer=renderer)[20] == 0
    assert (np.count_nonzero(np.diff(row)), row.sum() <= 40) == (40, True)


@pytest.mark.parametrize("dpi", [150, 203, 600])
def test_a_grey_scan_at_its_own_resolution_keeps_every_pixel(dpi, renderer):
    scan, size = noise(201, 333), (333 * 72 / dpi, 201 * 72 / dpi)
    drawing = f"{size[0]:.4f} 0 0 {size[1]:.4f} 0 0 cm /I Do"
    name = one_page(size, drawing, XObject={"I": lambda pdf: pdf.picture(scan)})
    drawn = dots_of(name, dpi=dpi, method="threshold", renderer=renderer)
    np.testing.assert_array_equal(drawn, gh.halftone(scan, "threshold"))


def test_a_fax_picture_that_is_cut_short():
    scan = noise(200, 200) > 127
    with pikepdf.open(save(scan, "whole.pdf", resolution=100)) as pdf:
        (picture,) = pdf.pages[0].Resources.XObject.as_dict().values()
        data, coding = (
            picture.read_raw_bytes(),
            {"filter": picture.Filter, "decode_parms": picture.DecodeParms},
        )
        for name, end in (("no-mark.pdf", -2), ("short.pdf", 3000)):
            picture.write(data[:end], **coding)
            pdf.save(name)
    np.testing.assert_array_equal(dots_of("no-mark.pdf", dpi=100) > 0, scan)
    with pytest.raises(gh.FileError, match="page 1: a picture on it is cut short"):
        dots_of("short.pdf")


SCAN = noise(96, 96) > 127


def _fax(compression, options=0):
    save(SCAN, "fax.tif", compression=compression, tiffinfo={292: options} if options else {})
    with Image.open("fax.tif") as fax:
        (start,), (length,) = fax.tag_v2[273], fax.tag_v2[279]
    return Path("fax.tif").read_bytes()[start : start + length]


def _jbig2():
    """A page's description, and one region that is coded as Group 4."""
    page = struct.pack(">4IBH", 96, 96, 0, 0, 0, 0)
    region = struct.pack(">4IBB", 96, 96, 0, 0, 0, 1) + _fax("group4")
    return b"".join(
        struct.pack(">IBBBI", number, kind, 0, 1, len(body)) + body
        for number, (kind, body) in enumerate([(48, page), (38, region)])
    )


def _coded_page(data, coding):
    keys = f"/Subtype /Image /Width 96 /Height 96 /ColorSpace /DeviceGray {coding}"
    return one_page(
        (72, 72), "72 0 0 72 0 0 cm /I Do", XObject={"I": lambda pdf: pdf.stream(data, keys)}
    )


FAX = "/BitsPerComponent 1 /Filter /CCITTFaxDecode /DecodeParms << /Columns 96 /BlackIs1 true %s >>"
CODINGS = {
    "group 3": (lambda: _fax("group3"), FAX % "/K 0 /EndOfLine true"),
    "group 3 in two dimensions": (lambda: _fax("group3", 1), FAX % "/K 4 /EndOfLine true"),
    "jbig2": (_jbig2, "/BitsPerComponent 1 /Decode [1 0] /Filter /JBIG2Decode"),
    "jpeg in hex": (
        lambda: Path(save(SCAN * np.uint8(255), "in.jpg", quality=99)).read_bytes().hex().encode(),
        "/BitsPerComponent 8 /Filter [/ASCIIHexDecode /DCTDecode]",
    ),
}


@pytest.mark.parametrize("name", CODINGS)
def test_a_rarer_coding_is_drawn_whole_and_refused_cut_short(name, renderer):
    make, coding = CODINGS[name]
    data = make()
    whole = dots_of(_coded_page(data, coding), dpi=96, method="threshold", renderer=renderer)
    np.testing.assert_array_equal(whole > 0, SCAN)
    with pytest.raises(gh.FileError, match="page 1: a picture on it is cut short"):
        dots_of(_coded_page(data[: len(data) * 3 // 4], coding))


def test_a_fax_whose_rows_cannot_be_counted_is_warned_of():
    with pytest.warns(gh.HalftoneWarning, match="page 1: a picture on it .* may be cut short"):
        dots_of(
            _coded_page(_fax("tiff_ccitt")[:900], FAX % "/K 0 /EncodedByteAlign true"),
            renderer="pdfium",
        )


@pytest.mark.parametrize("better", ["mupdf", "ghostscript"])
def test_an_annotation_that_pdfium_cannot_draw_is_drawn_or_warned_of(better, only_renderers):
    only_renderers("pdfium", better)
    pdf = Pdf()
    keys = "/Subtype /Polygon /F 4 /Rect [0 0 36 36] /Vertices [0 0 36 0 0 36] /IC [0] /C [0]"
    pdf.annotate(pdf.page((36, 36), ""), keys)
    assert (dots_of(pdf.save()) == 0).mean() == pytest.approx(0.5, abs=0.03)
    with pytest.warns(gh.HalftoneWarning, match=r"page 1: PDFium may leave out .*Polygon"):
        dots_of("in.pdf", renderer="pdfium")
