"""Pictures whose meaning lies in their tags, harmless quirks, and the newer formats."""

import io
import struct
from pathlib import Path

import numpy as np
import pillow_heif
import pytest
import tifffile
from files import SOME_PLATES_BLANK, dots_of, plates_of, read, save, tones_of, tool
from PIL import AvifImagePlugin, Image, PngImagePlugin
from samples import flat, mixed, ramp

import gpuhalftone as gh

GREY = mixed(32, 48)
DEPTHS = {"u1": 1, "u2": 257, "f2": 1 / 255, "f4": 1 / 255, "f8": 1 / 255}
LAYOUTS = [
    {},
    {"planarconfig": "separate", "tile": (16, 16)},
    {"compression": "zlib", "byteorder": ">"},
]


def write_tiff(planes, dtype, layout=(), **tags):
    pixels = (np.stack(planes, 0 if "planarconfig" in layout else 2) * float(DEPTHS[dtype])).astype(
        dtype
    )
    tifffile.imwrite("in.tif", pixels, **{"planarconfig": "contig", **dict(layout)}, **tags)
    return "in.tif"


@pytest.mark.parametrize("layout", LAYOUTS, ids=str)
@pytest.mark.parametrize("dtype", DEPTHS)
@pytest.mark.parametrize("photometric", ["minisblack", "miniswhite", "rgb"])
def test_every_route_honours_every_tag(photometric, dtype, layout):
    stored = GREY[::-1].T  # orientation 6
    colour = [~stored if photometric == "miniswhite" else stored] * (
        3 if photometric == "rgb" else 1
    )
    selection, alpha = np.zeros_like(stored), np.full_like(stored, 255)
    alpha[:5] = 0
    extras = {"extrasamples": ["unspecified", "unassalpha"], "extratags": [(274, "H", 1, 6, True)]}
    write_tiff([*colour, selection, alpha], dtype, layout, photometric=photometric, **extras)
    np.testing.assert_allclose(tones_of("in.tif"), np.rot90(stored | ~alpha, -1), atol=1)


def test_premultiplied_alpha():
    write_tiff([flat(32), flat(128)], "u1", photometric="minisblack", extrasamples=["assocalpha"])
    assert (tones_of("in.tif") == 159).all()


@SOME_PLATES_BLANK
def test_a_spot_channel_is_no_alpha_and_may_have_a_plate():
    names = (333, "s", 0, "Cyan\0Magenta\0Yellow\0Black\0Gold", True)
    write_tiff(
        [flat(255), *[flat(0)] * 3, flat(51)],
        "u1",
        photometric="separated",
        extrasamples=["unspecified"],
        extratags=[names],
    )
    with pytest.warns(gh.HalftoneWarning, match="Gold"):
        assert plates_of("in.tif").mean((1, 2)).tolist() == [1, 0, 0, 0]
    assert plates_of("in.tif", spots="plates").mean((1, 2)) == pytest.approx(
        [1, 0, 0, 0, 0.2], abs=0.002
    )
    assert Path("plate-Gold.tif").exists()


@pytest.mark.parametrize("under_it", [0, 1])
def test_a_thumbnail_is_no_page(under_it):
    with tifffile.TiffWriter("in.tif") as file:
        file.write(GREY[::4, ::4], subfiletype=1, subifds=under_it or None)
        file.write(GREY)
    assert gh.convert("in.tif", "{page}.png", levels=256) == [Path("1.png")]
    np.testing.assert_array_equal(read("1.png"), GREY)


def test_harmless_quirks():
    tifffile.imwrite(
        "in.tif", GREY, extratags=[(305, "s", 0, b"scanner\0\0  \0", True)], software=False
    )
    notes = PngImagePlugin.PngInfo()
    for number in range(70):
        notes.add_text(f"note {number}", "x" * 2_000_000, zip=True)
    save(GREY, "in.png", pnginfo=notes)
    Path("in.pgm").write_bytes(b"P5 # a note\r48 32 255\n" + GREY.tobytes())
    header = b"P7\nWIDTH 48\nHEIGHT 32\nDEPTH 1\nMAXVAL 255\nTUPLTYPE GREY SCALE\nENDHDR\n"
    Path("in.pam").write_bytes(header + GREY.tobytes())
    for name in ("in.tif", "in.png", "in.pgm", "in.pam"):
        np.testing.assert_array_equal(tones_of(name), GREY, name)


@pytest.mark.parametrize("quirk", ["scan", "stray bytes", "no end mark", "trailer"])
def test_a_phones_jpeg(quirk):
    data = Path(save(GREY, "good.jpg")).read_bytes()
    scan = data.index(b"\xff\xda")
    Path("in.jpg").write_bytes(
        {
            "scan": data[: scan + 7] + bytes(3) + data[scan + 10 :],
            "stray bytes": data[:scan] + b"\1\2\3" + data[scan:],
            "no end mark": data[:-2],
            "trailer": data + b"a motion clip" * 99,
        }[quirk]
    )
    np.testing.assert_allclose(tones_of("in.jpg"), read("good.jpg"), atol=1)


@pytest.mark.parametrize("name", ["in.avif", "in.jp2", "in.j2k", "in.heic", "in.psd"])
def test_newer_formats(name, monkeypatch):
    picture = Image.fromarray(ramp(32, 48)).convert("RGB")
    if name == "in.psd":
        header = struct.pack(">4sH6xHIIHH14x", b"8BPS", 1, 3, 32, 48, 8, 3)
        Path(name).write_bytes(header + ramp(32, 48).tobytes() * 3)
    elif name == "in.heic":
        pillow_heif.from_pillow(picture).save(name, quality=95)
    else:
        picture.save(name, quality=95)
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 100)
    gh.convert(name, "out.pgm", levels=256)
    np.testing.assert_allclose(list(Path("out.pgm").read_bytes()[-48:]), ramp(1, 48)[0], atol=4)
    Path(name).write_bytes(Path(name).read_bytes()[:-60])
    with pytest.raises(gh.FileError, match="truncated"):
        gh.convert(name, "out.pgm")


@pytest.mark.parametrize("name", ["in.png", "in.gif", "in.webp"])
def test_every_frame(name):
    rest = [Image.fromarray(flat(level)) for level in (128, 0)]
    save(flat(255), name, save_all=True, append_images=rest, lossless=True)
    assert [read(path).mean() for path in gh.convert(name, "{page}.pgm", levels=256)] == [
        255,
        128,
        0,
    ]


def svg(body, size='width="30mm" height="20mm" viewBox="0 0 30 20"'):
    Path("in.svg").write_text(f'<svg xmlns="http://www.w3.org/2000/svg" {size}>{body}</svg>')
    return "in.svg"


def test_an_svg_has_its_size_on_paper():
    dots = dots_of(svg('<rect x="5" width="10" height="20"/>'), dpi=254)
    assert dots.shape == (200, 300)
    assert (dots == np.repeat([255, 0, 255], [50, 100, 150])).all()
    assert dots_of(svg("", 'width="96" height="48"'), dpi=100).shape == (50, 100)


def test_an_svg_loads_nothing_from_outside(here):
    save(flat(0), "black.png")
    links = "".join(
        f'<image href="{link}" width="30" height="20"/>'
        for link in ("black.png", (here / "black.png").as_uri())
    )
    with pytest.warns(gh.HalftoneWarning, match="not loaded"):
        assert dots_of(svg(links), dpi=50).all()


@pytest.mark.parametrize(
    ("start", "advice"),
    [
        (b"%!PS-Adobe-3.0 EPSF-3.0", "ps2pdf"),
        (b"II*\0\x10\0\0\0CR\x02", "camera's raw"),
        (b"\xff\x0a", "JPEG XL"),
    ],
)
def test_a_format_that_we_do_not_read_is_named(start, advice):
    Path("in").write_bytes(start + bytes(99))
    with pytest.raises(gh.FileError, match=advice):
        dots_of("in")


def test_a_float_pillow_tiff_that_is_min_is_white():
    tifffile.imwrite(
        file := io.BytesIO(), np.full((64, 64), 0.25, np.float32), photometric="miniswhite"
    )
    assert np.mean(gh.halftone(Image.open(file))) == pytest.approx(0.75, abs=0.002)


@pytest.mark.parametrize("layout", [["-t"], ["-r", "16"]])
@pytest.mark.parametrize(
    ("mode", "coding"), [("L", "jpeg"), ("RGB", "jpeg"), ("RGB", "jpeg:r"), ("CMYK", "jpeg")]
)
def test_jpeg_in_a_tiff(mode, coding, layout):
    Image.new("RGB", (48, 32), (200, 90, 40)).convert(mode).save("plain.tif")
    tool("tiffcp", "-c", coding, *layout, "plain.tif", "in.tif")
    gh.convert("in.tif", "out.tif", levels=256, color="cmyk" if mode == "CMYK" else "rgb")
    np.testing.assert_allclose(
        read("out.tif", mode)[:24, :40], read("plain.tif", mode)[:24, :40], atol=3
    )


@pytest.mark.parametrize("pillow_refuses", [False, True])
def test_avif_with_an_alpha_plane(pillow_refuses, monkeypatch):
    def refuse(*_):
        raise RuntimeError("Failed to decode image: Missing or empty image item")

    alpha = ramp(32, 48)
    save(np.dstack([np.zeros_like(alpha)] * 3 + [alpha]), "in.avif", quality=100)
    if pillow_refuses:
        monkeypatch.setattr(AvifImagePlugin.AvifImageFile, "_open", refuse)
    np.testing.assert_allclose(tones_of("in.avif"), ~alpha, atol=2)


@pytest.mark.parametrize("turns", [0, 1])
def test_a_cropped_avif_keeps_its_alpha_in_place(turns):
    alpha = ramp(64, 96)
    save(np.dstack([np.zeros_like(alpha)] * 3 + [alpha]), "in.png")
    tool("avifenc", "--lossless", "--crop", "8,4,48,32", "--irot", str(turns), "in.png", "in.avif")
    np.testing.assert_allclose(tones_of("in.avif"), np.rot90(~alpha[4:36, 8:56], turns), atol=1)
