import base64
import io
from pathlib import Path

import numpy as np
import pytest
import pyvips
from files import dots_of, missing, tones_of
from PIL import Image

import gpuhalftone as gh
from gpuhalftone.formats.svg import fonts, painting

SIZE = 'width="40mm" height="20mm" viewBox="0 0 40 20"'
HALF = '<rect width="20" height="20"/>'


def svg(body, size=SIZE, encoding="utf-8", before=""):
    text = f'{before}<svg xmlns="http://www.w3.org/2000/svg" {size}>{body}</svg>'
    Path("in.svg").write_text(text, encoding)
    return "in.svg"


def ink(name, **options):
    return 1 - tones_of(name, dpi=254, **options).mean() / 255


@pytest.fixture
def font():
    if not (found := fonts._installed((*fonts.SAME_METRICS["serif"], *fonts.OTHERS["serif"]))):
        missing("no common font is installed; install fonts-dejavu-core")
    return found[0]


def embedded(format, size=(8, 8), **options):
    Image.new("L", size).save(file := io.BytesIO(), format, **options)
    data = base64.b64encode(file.getvalue()).decode()
    return f'<image width="20" height="20" href="data:image/{format};base64,{data}"/>'


@pytest.mark.parametrize(
    "body",
    [
        '<path d="M2 2C30 0 10 30 38 16" fill="none" stroke="#333" stroke-dasharray="3 1"/>',
        '<radialGradient id="g"><stop/><stop offset="1" stop-color="#fff"/></radialGradient>'
        '<ellipse cx="50%" cy="10" rx="15" ry="9" fill="url(#g)"/>',
        '<style>g>rect:nth-child(2){fill:gray}</style><g><rect/><rect width="9" height="9"/></g>',
        '<filter id="f"><feGaussianBlur stdDeviation=".5"/></filter>'
        '<circle cx="20" cy="10" r="8" filter="url(#f)"/>',
        '<symbol id="s" viewBox="0 0 2 2"><circle cx="1" cy="1" r="1"/></symbol>'
        '<use href="#s" width="12" height="12" transform="rotate(20)" x="9"/>',
    ],
    ids=range(5),
)
def test_bands_of_it_agree_with_librsvg(body, monkeypatch):
    monkeypatch.setattr(painting, "BAND_PIXELS", 30_000)
    ours = tones_of(svg(body, 'width="400" height="200" viewBox="0 0 40 20"'), dpi=96)
    theirs = pyvips.Image.svgload("in.svg").flatten(background=255).numpy()[..., 1]
    assert theirs.mean() < 250
    assert abs(ours - theirs.astype(int)).mean() < 1


@pytest.mark.parametrize(
    ("body", "share"),
    [
        (f"<style>g{{opacity:.5}}</style><g>{HALF}</g>", 0.25),
        (f"<style>svg svg rect, g rect, image{{display:none}}</style>{HALF}", 0.5),
        (f"<style>:root{{--a:#808080}}rect{{fill:var(--a)}}</style>{HALF}", 0.25),
        (f"<style>rect{{fill:var(--b, #808080)}}</style>{HALF}", 0.25),
        (
            "<style>@media print{rect{width:10px}}@media screen{*{fill:none}}</style>" + HALF,
            0.25,
        ),
        *((embedded(format), 0.5) for format in ("png", "jpeg", "gif", "webp")),
    ],
    ids=range(9),
)
def test_styles_and_embedded_pictures(body, share):
    assert ink(svg(body)) == pytest.approx(share, abs=0.01)


def test_a_large_embedded_picture():
    assert ink(svg(embedded("png", (3400, 3400), compress_level=0))) == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(
    "line",
    [
        '<path d="M{x} 1V19" stroke="black" stroke-width=".07"/>',
        '<g stroke="black" style="stroke-width:1e-5"><line x1="{x}" x2="{x}" y2="19"/></g>',
        '<use href="#l" transform="translate({x}) scale(.001 1)" stroke="black"/>',
        '<use href="#l" x="{x}" stroke="black" stroke-width=".01%"/>',
        '<rect x="{x}" width=".01" height="19"/>',
    ],
)
def test_no_line_is_too_thin(line):
    lines = "".join(line.format(x=1 + 1.913 * at) for at in range(20))
    row = dots_of(svg(f'<defs><path id="l" d="M0 1V19"/></defs>{lines}'), dpi=203)[80] == 0
    assert (np.diff(row.astype(int)) == 1).sum() == 20
    assert row.sum() <= 40


def test_text_follows_a_path_and_a_missing_font_is_named(font):
    path = '<path id="p" d="M2 16Q20 2 38 16" fill="none"/>'
    text = '<text font-size="6" font-family="{}"><textPath href="#p">Round label</textPath></text>'
    assert 0.02 < ink(svg(path + text.format(font))) < 0.08
    with pytest.warns(gh.HalftoneWarning, match="font Nonesuch is not installed"):
        assert ink(svg(path + text.format("Nonesuch"))) > 0.02


@pytest.mark.parametrize(
    ("body", "named"),
    [
        ("<flowRoot><flowPara>Text</flowPara></flowRoot>", "flowRoot.*inkscape"),
        ("<foreignObject/>", "foreignObject.*PDF"),
        ("<style>@font-face{font-family:a}</style>", "@font-face"),
        ('<rect width="1" height="1" fill="var(--none)"/>', "--none"),
        ('<rect width="1" height="1" fill="no colour"/>', "no colour"),
        (embedded("bmp"), "image/bmp"),
    ],
    ids=range(6),
)
def test_what_cannot_be_drawn_is_named(body, named):
    with pytest.warns(gh.HalftoneWarning, match=named):
        ink(svg(body))


@pytest.mark.parametrize(
    ("body", "size"),
    [
        ("", 'style="width:1in;height:12.7mm" viewBox="0 0 2 1"'),
        ("<style>svg{width:72pt}</style>", 'viewBox="0 0 2 1"'),
        ('<rect width="96" height="48"/>', ""),
    ],
)
def test_where_a_size_can_come_from(body, size):
    assert dots_of(svg(body, size), dpi=100).shape == (50, 100)


def test_illustrators_units_are_pointed_out():
    name = svg("", 'viewBox="0 0 144 72"', before="<!-- Generator: Adobe Illustrator 27 -->")
    with pytest.warns(gh.HalftoneWarning, match="38 x 19 mm.*51 x 25 mm.*--width 2in"):
        dots_of(name, dpi=50)
    assert dots_of(name, dpi=50, width="2in").shape == (50, 100)


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-be", "shift_jis", "utf-8-sig"])
def test_encodings(encoding):
    declaration = f'<?xml version="1.0" encoding="{encoding}"?>'
    name = svg(f"<title>\u56f3</title>{HALF}", SIZE, encoding, declaration)
    assert ink(name) == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (
            '<g id="0"/>'
            + "".join(
                f'<g id="{at + 1}">' + f'<use href="#{at}"/>' * 10 + "</g>" for at in range(9)
            ),
            "more than 1,000,000 elements",
        ),
        ("<g>" * 100_000 + "</g>" * 100_000, "more than 256 deep"),
        ('<g id="a"><use href="#a"/></g>', "nests without end"),
        ('<g style="--a:var(--a) var(--a);fill:var(--a)"/>', "expands without end"),
    ],
    ids=range(4),
)
def test_a_drawing_without_end_is_refused(body, cause):
    with pytest.raises(gh.HalftoneError, match=cause):
        ink(svg(body))


@pytest.mark.parametrize(
    "marker",
    [
        'markerUnits="userSpaceOnUse" markerWidth="9" markerHeight="30"',
        'markerWidth="9" markerHeight="30"',
        'viewBox="0 0 9 30" markerWidth="3" markerHeight="10"',
    ],
)
def test_a_thin_stroke_in_a_marker_is_kept(marker):
    points = " ".join(f"{5 + 7.3 * at} 5" for at in range(21))
    Path("in.svg").write_text(
        f'<svg width="170" height="40"><marker id="m" {marker}>'
        '<path d="M4 0V30" stroke="black" stroke-width=".02"/></marker>'
        f'<path d="M{points}" fill="none" marker-start="url(#m)" marker-mid="url(#m)"/></svg>'
    )
    inked = (dots_of("in.svg", dpi=203) == 0).any(axis=0)
    assert (np.diff(inked.astype(int)) == 1).sum() == 20
    assert inked.sum() <= 40


def test_strokes_whose_width_cannot_be_known_get_a_warning():
    Path("in.svg").write_text(
        '<svg width="146" height="40"><pattern id="p" width=".05" height="1" viewBox="0 0 7.3 40">'
        '<path d="M4 0V40" stroke="black" stroke-width=".02"/></pattern>'
        '<rect width="146" height="40" fill="url(#p)"/></svg>'
    )
    with pytest.warns(gh.HalftoneWarning, match="thinner than a pixel may be lost"):
        dots_of("in.svg", dpi=203)


INKSCAPE = 'xmlns:inkscape="http://www.inkscape.org/namespaces/inkscape"'


def test_each_of_inkscapes_pages_is_a_page():
    pages = '<inkscape:page x="0" y="0" width="40" height="20"/>'
    pages += '<inkscape:page x="50" y="-5" width="10" height="30"/>'
    body = f'<g>{pages}</g>{HALF}<rect x="50" y="-5" width="7.5" height="30"/>'
    files = gh.convert(svg(body, f"{SIZE} {INKSCAPE}"), "{page}.png", dpi=254)
    first, second = (np.asarray(Image.open(name)) == 0 for name in files)
    assert (first.shape, second.shape) == ((200, 400), (300, 100))
    assert (first.mean(), second.mean()) == (0.5, 0.75)


@pytest.mark.parametrize(
    ("size", "version", "dots"),
    [
        ('width="180" height="90"', "0.91 r1", 200),
        ('width="2in" height="1in"', "0.48.4", 200),
        ('width="180" height="90"', "0.92.1", 187.5),
    ],
)
def test_early_inkscape_counts_ninety_units_an_inch(size, version, dots):
    name = svg('<rect width="90" height="90"/>', f'{size} {INKSCAPE} inkscape:version="{version}"')
    found = dots_of(name, dpi=100)
    assert found.shape[1] == pytest.approx(dots, abs=0.5)
    assert (found == 0).mean() == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(
    "colour",
    [
        "light-dark(rgb(204, 204, 204), #222)",
        "light-dark(oklch(84.5% 0 none), black)",
        "oklab(84.5% 0 0)",
        "LAB(82 0 0)",
        "lch(82% 0 0)",
        "hwb(0 80% 20%)",
        "color(display-p3 .8 .8 .8)",
        "color(srgb 0 0 0 / 20%)",
        "rgb(0 0 0 / .2)",
        "hsl(90deg 0% 80%)",
        "device-cmyk(0% 0% 0% 20%)",
        "device-cmyk(0, 0, 0, .2)",
        "color-mix(in srgb, black 20%, white)",
    ],
)
def test_the_colours_of_newer_css(colour):
    body = f'<rect width="20" height="20" fill="{colour}"/>'
    body += f'<path d="M30 0v20" stroke-width="20" style="stroke:{colour}"/>'
    assert ink(svg(body)) == pytest.approx(0.2, abs=0.005)


def test_a_colour_that_cannot_be_worked_out_is_named():
    with pytest.warns(gh.HalftoneWarning) as caught:
        ink(svg('<path d="M0 0h9" stroke="lab(from red l a b)"/>'))
    assert "cannot be worked out" in str(caught[0].message)


@pytest.mark.parametrize(
    ("stretched", "plain"),
    [
        (
            '<path d="M0 5H100" transform="scale(1 10)" stroke-dasharray="6 4" {}/>',
            '<path d="M0 50H100" stroke-dasharray="6 4" {}/>',
        ),
        (
            '<g transform="scale(4 2)"><circle cx="12" cy="20" r="9" {}/></g>',
            '<ellipse cx="48" cy="40" rx="36" ry="18" {}/>',
        ),
        (
            '<rect x="2" y="9" width="9" height="30" rx="2" transform="scale(5 2)" {}/>',
            '<rect x="10" y="18" width="45" height="60" rx="10" ry="4" {}/>',
        ),
        (
            '<path d="m5 20a9 12 0 10 20 0 9 9 0 019-9q5 9 9 0t-9 40s-9 9-20 0z"'
            ' transform="scale(2 1)" {}/>',
            '<path d="m10 20a18 12 0 1 0 40 0 18 9 0 0 1 18-9q10 9 18 0t-18 40s-18 9-40 0z" {}/>',
        ),
    ],
    ids=["dashes", "circle", "rounded", "path"],
)
def test_a_stroke_that_does_not_scale(stretched, plain):
    paint, size = 'fill="#ccc" stroke="#000" stroke-width="4"', 'width="96" height="96"'
    ours = tones_of(
        svg(stretched.format(f'{paint} vector-effect="non-scaling-stroke"'), size), dpi=192
    )
    theirs = pyvips.Image.svgload(svg(plain.format(paint), size), scale=2).flatten(background=255)
    assert abs(ours - theirs.numpy()[..., 1].astype(int)).mean() < 0.7


def test_english_is_drawn_or_else_the_first_language():
    switch = '<switch><rect systemLanguage="de" width="10" height="20"/>'
    switch += '<rect systemLanguage="fr, {}" width="20" height="20"/></switch>'
    assert ink(svg(switch.format("en-GB"))) == 0.5
    with pytest.warns(gh.HalftoneWarning, match="language 'de'"):
        assert ink(svg(switch.format("it"))) == 0.25


RULES = [f"M2 {1 + 0.913 * at:.3f}h30v.03h-30z" for at in range(20)]


@pytest.mark.parametrize(
    "body",
    [
        "".join(f'<path d="{rule}"/>' for rule in RULES),
        f'<path d="M35 2h3v9h-3z{"".join(RULES)}"/>',
        '<defs><polygon id="r" points="2,0 32,1 32,1.03 2,.03"/></defs>'
        + "".join(f'<use href="#r" y="{0.913 * at}"/>' for at in range(20)),
        "".join(
            f'<path fill-rule="evenodd" d="M2 {1 + 1.83 * at}h30v.91h-30z'
            'm.03 .03h29.94v.85h-29.94z"/>'
            for at in range(10)
        ),
    ],
    ids=["paths", "one path", "slanted", "frames"],
)
def test_no_filled_rule_is_too_thin(body):
    dots = dots_of(svg(body), dpi=254)[:, 50:300] == 0
    assert set((dots[1:] & ~dots[:-1]).sum(axis=0)) == {20}
    assert dots.sum(axis=0).max() <= 24


def test_broad_fills_and_thin_gaps_are_left_alone():
    shape = '<path d="M2 2h30v16h-30zM5 9.02v.06h20v-.06z"/><circle cx="36" cy="9" r=".12"/>'
    ours = dots_of(svg(shape), dpi=254) == 0
    assert (ours[20:180, 20:320].sum(), ours.sum()) == (160 * 300 - 200, 160 * 300 - 200 + 4)


def test_a_blur_is_the_same_in_bands_of_any_height(monkeypatch):
    name = svg(
        '<filter id="f" x="-1" y="-1" width="3" height="3">'
        '<feGaussianBlur stdDeviation="2"/></filter>'
        '<rect x="10" y="26" width="20" height="8" filter="url(#f)"/>',
        'width="40mm" height="60mm" viewBox="0 0 40 60"',
    )
    whole = tones_of(name, dpi=254)
    monkeypatch.setattr(painting, "BAND_PIXELS", 20_000)
    np.testing.assert_array_equal(tones_of(name, dpi=254), whole)
