"""A varied set of pages, whose ink is held to Ghostscript's and poppler's, region by region."""

import io

import numpy as np
import pytest
from files import dots_of, read, tool
from pdfs import Pdf
from samples import mixed

SIZE, DPI, REGIONS = (144, 144), 300, 4
TEXT = "BT /F 20 Tf 24 TL 6 120 Td (Halftone me,) Tj (dot by dot,) ' (in black.) ' ET"
FIELD = "/Subtype /Widget /FT /Tx /T (name) /V (Mmmm) /DA (/F 30 Tf 0 g) /Rect [9 75 135 110]"


def tiling(pdf, colour, cell="0 0 m 8 8 l 1.5 w S", paint_type=1):
    keys = f"/PatternType 1 /PaintType {paint_type} /TilingType 1 /BBox [0 0 8 8] /XStep 8 /YStep 8"
    return pdf.stream(f"{colour} {cell}", keys + " /Resources << >>")


def shading(space, start, end):
    function = f"<< /FunctionType 2 /Domain [0 1] /N 1 /C0 [{start}] /C1 [{end}] >>"
    return f"<< /ShadingType 2 /ColorSpace /{space} /Coords [0 0 144 0] /Function {function} >>"


def drawn_glyphs(pdf):
    font = pdf.file.make_indirect(
        pdf.stream(
            "",
            "/Type /Font /Subtype /Type3 /FontBBox [0 0 9 9] /FontMatrix [.1 0 0 .1 0 0] "
            "/FirstChar 97 /LastChar 97 /Widths [10] /Encoding << /Differences [97 /a] >>",
        ).stream_dict
    )
    font.CharProcs = {"/a": pdf.stream("10 0 0 0 9 9 d1 0 0 m 9 0 l 4 9 l f")}
    pdf.page(SIZE, "0 0 0 1 k BT /T 30 Tf 9 50 Td (aaaa) Tj ET", Font={"T": font})


def soft_mask(pdf):
    picture = pdf.picture(np.zeros((8, 8), np.uint8))
    picture.SMask = pdf.picture(np.tile(np.arange(0, 256, 4, dtype=np.uint8), (8, 1)))
    pdf.page(SIZE, "144 0 0 144 0 0 cm /I Do", XObject={"I": picture})


def hidden_layer(pdf):
    layer = pdf.file.make_indirect(pdf.stream("", "/Type /OCG /Name (notes)").stream_dict)
    pdf.file.Root.OCProperties = {"/OCGs": [layer], "/D": {"/OFF": [layer]}}
    pdf.page(
        SIZE, "/OC /L BDC 0 0 144 72 re f EMC 0 0 0 .5 k 0 72 72 72 re f", Properties={"L": layer}
    )


def annotated(keys, content=None):
    def build(pdf):
        page = pdf.page(SIZE, "0 0 36 36 re f")
        pdf.annotate(page, keys, content and pdf.form(content, (126, 35)))

    return build


PAGES = {
    "text": lambda pdf: pdf.page(SIZE, TEXT),
    "text in black ink": lambda pdf: pdf.page(SIZE, "0 0 0 1 k " + TEXT),
    "outlined text": lambda pdf: pdf.page(SIZE, "2 Tr 1 w .5 g " + TEXT),
    "drawn glyphs": drawn_glyphs,
    "strokes": lambda pdf: pdf.page(SIZE, "5 w 1 J [9 9] 0 d 9 9 m 40 150 90 -20 135 135 c S"),
    "clipping": lambda pdf: pdf.page(SIZE, "0 0 m 144 0 l 72 144 l W n .3 g 0 30 144 80 re f"),
    "turned": lambda pdf: pdf.page(SIZE, TEXT + " 0 0 72 36 re f", "/Rotate 270"),
    "cropped": lambda pdf: pdf.page((300, 300), "90 60 72 108 re f", "/CropBox [90 60 234 204]"),
    "cropped and turned": lambda pdf: pdf.page(
        (300, 300), "0 0 0 1 k 90 60 72 108 re f", "/CropBox [90 60 234 204] /Rotate 90"
    ),
    "hatching": lambda pdf: pdf.page(
        SIZE, "/Pattern cs /P scn 0 0 108 144 re f", Pattern={"P": tiling(pdf, "0 0 0 1 K")}
    ),
    "a pattern in the current colour": lambda pdf: pdf.page(
        SIZE,
        "/S cs 0 0 0 1 /P scn 0 0 108 144 re f",
        ColorSpace={"S": "[/Pattern /DeviceCMYK]"},
        Pattern={"P": tiling(pdf, "", "0 0 4 4 re f", paint_type=2)},
    ),
    "shading": lambda pdf: pdf.page(SIZE, "/S sh", Shading={"S": shading("DeviceGray", 0, 1)}),
    "a picture": lambda pdf: pdf.page(
        SIZE, "100 20 -20 100 30 9 cm /I Do", XObject={"I": pdf.picture(mixed(90, 90), jpeg=True)}
    ),
    "a stencil": lambda pdf: pdf.page(
        SIZE,
        "0 0 0 1 k 144 0 0 144 0 0 cm /I Do",
        XObject={"I": pdf.picture(mixed(50, 50) > 99, "/ImageMask true")},
    ),
    "a fine bilevel picture": lambda pdf: pdf.page(
        SIZE,
        "144 0 0 144 0 0 cm /I Do",
        XObject={"I": pdf.picture(np.kron(mixed(100, 100) > 99, np.ones((17, 17), bool)))},
    ),
    "a soft mask": soft_mask,
    "transparency": lambda pdf: pdf.page(
        SIZE, "/G gs 0 0 108 108 re f 36 36 108 108 re f", ExtGState={"G": "<< /ca .4 >>"}
    ),
    "blending": lambda pdf: pdf.page(
        SIZE,
        "/G gs .6 g 0 0 108 108 re f 36 36 108 108 re f",
        ExtGState={"G": "<< /BM /Multiply >>"},
    ),
    "a form in a form": lambda pdf: pdf.page(
        SIZE,
        "0 0 0 1 k /X Do 1 0 0 -1 50 144 cm /X Do",
        XObject={"X": pdf.form("0 0 60 40 re f", (50, 50))},
    ),
    "a hidden layer": hidden_layer,
    "a stamp": annotated("/Subtype /Stamp /F 4 /Rect [9 75 135 110]", "0 0 0 1 k 0 0 126 35 re f"),
    "a stamp that does not print": annotated(
        "/Subtype /Stamp /F 2 /Rect [9 75 135 110]", "0 0 126 35 re f"
    ),
    "a square with no appearance": annotated(
        "/Subtype /Square /F 4 /Rect [36 72 108 108] /IC [0] /C [0]"
    ),
    "a filled field": annotated(FIELD + " /F 4", "/Tx BMC BT /F 30 Tf 2 7 Td (Mmmm) Tj ET EMC"),
    "a field in black ink": annotated(FIELD + " /F 4", "0 0 0 1 k 0 0 126 35 re f"),
    "a field with no appearance": annotated(FIELD + " /F 4"),
}


def ink_by_region(page):
    side = len(page) // REGIONS
    return 100 - page.reshape(REGIONS, side, REGIONS, side).mean((1, 3)) / 2.55


def by_peers(name):
    flags = "-q", "-sDEVICE=pgmraw", f"-r{DPI * 2}", "-dUseCropBox", "-dUseFastColor", "-dPrinted"
    pages = (
        tool("gs", *flags, "-o", "-", name),
        tool("pdftoppm", "-gray", "-cropbox", "-r", str(DPI * 2), name),
    )
    return np.array([ink_by_region(read(io.BytesIO(page))) for page in pages])


BY_PEERS = {}


@pytest.mark.parametrize("name", PAGES)
def test_ink_lies_where_the_peers_put_it(name, renderer):
    PAGES[name](pdf := Pdf())
    pdf.save()
    if name not in BY_PEERS:
        BY_PEERS[name] = by_peers("in.pdf")
    peers = BY_PEERS[name]
    ours = ink_by_region(dots_of("in.pdf", dpi=DPI * 2, method="blue-noise", renderer=renderer))
    assert peers.max() > 10
    np.testing.assert_allclose(ours, ours.clip(peers.min(0), peers.max(0)), atol=2)
