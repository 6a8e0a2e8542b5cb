"""The files that people have, each built by the test."""

import io
import itertools
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import pyvips
import tifffile
from files import SOME_PLATES_BLANK, dots_of, pdf, plates_of, read, save, tones_of, tool
from PIL import Image, ImageCms, ImageOps
from samples import flat, mixed, noise, ramp

import gpuhalftone as gh
from gpuhalftone.formats.pdf.helpers import painters

GREY = mixed(45, 70)


@pytest.mark.parametrize(
    ("mode", "format"),
    [*itertools.product(["L", "RGB", "P", "LA", "RGBA"], ["png", "tiff", "webp"]), ("P", "gif")],
)
def test_one_grey_gives_the_same_bits_however_it_is_saved(mode, format):
    Image.fromarray(GREY).convert(mode).save("in", format, lossless=True)
    np.testing.assert_array_equal(dots_of("in"), gh.halftone(GREY))


@pytest.mark.parametrize(
    "converter",
    [
        "ppmtobmp",
        "pamtopam",
        "pnmtoplainpnm",
        "pamdepth 65535",
        "pamdepth 1020",
        "pnmtopng -interlace",
    ],
)
def test_what_netpbm_writes(converter):
    Path("in").write_bytes(tool(*converter.split(), input=Path(save(GREY, "in.pgm")).read_bytes()))
    np.testing.assert_array_equal(dots_of("in"), gh.halftone(GREY))


@pytest.mark.parametrize(
    "layout",
    [
        {"rowsperstrip": 1},
        {"tile": (16, 16)},
        {"bigtiff": True},
        {"bigtiff": True, "byteorder": ">"},
        {"planarconfig": "separate"},
        {"planarconfig": "separate", "tile": (16, 16)},
        {"extratags": [(65000, "s", 0, "a private tag", True)]},
    ],
    ids=str,
)
def test_tiff_layouts(layout):
    tifffile.imwrite(
        "in.tif",
        np.stack([GREY] * 3, 0 if "planarconfig" in layout else 2),
        photometric="rgb",
        **layout,
    )
    np.testing.assert_array_equal(dots_of("in.tif"), gh.halftone(GREY))


@pytest.mark.parametrize(
    ("dtype", "value"),
    [
        ("<u2", 32768),
        (">u2", 32768),
        ("f4", 0.5),
        ("f8", 0.5),
        ("f4", 127.5),
        ("i2", 16384),
        ("i4", 32768),
    ],
)
def test_deep_samples_are_scaled_by_their_own_range(dtype, value):
    tifffile.imwrite("in.tif", np.full((64, 64), value, dtype))
    assert dots_of("in.tif").mean() == pytest.approx(127.5, abs=0.2)


@pytest.mark.parametrize("bits", [2, 4, 12])
def test_packed_samples_are_scaled_by_their_own_range(bits):
    row = np.packbits(np.tile(np.arange(bits) % 2 == 0, 64))  # 1010..., which is two thirds
    tifffile.imwrite("in.tif", np.tile(row, (64, 1)))
    with tifffile.TiffFile("in.tif", mode="r+") as file:
        file.pages[0].tags["ImageWidth"].overwrite(64)
        file.pages[0].tags["BitsPerSample"].overwrite(bits)
    assert dots_of("in.tif").mean() == pytest.approx(170, abs=0.2)


def test_min_is_white_and_min_is_black():
    tifffile.imwrite("in.tif", ~GREY, photometric="miniswhite")
    np.testing.assert_array_equal(dots_of("in.tif"), gh.halftone(GREY))


@pytest.mark.parametrize("name", ["in.png", "in.tif", "in.pbm", "in.bmp"])
def test_one_bit_files_are_unchanged(name):
    np.testing.assert_array_equal(dots_of(save(GREY > 99, name)) > 0, GREY > 99)


@pytest.mark.parametrize(
    ("mode", "key"),
    [("RGBA", None), ("LA", None), ("P", 0), ("L", 0), ("RGB", (0, 0, 0)), ("I;16", 0)],
)
def test_transparent_black_is_paper(mode, key):
    Image.new(mode, (20, 20)).save("in.png", transparency=key)
    assert dots_of("in.png").min() == 255
    assert np.asarray(gh.halftone(Image.open("in.png"))).all()
    assert dots_of("in.png", background="black").max() == 0
    assert (tones_of("in.png", background="#f00") == 76).all()


def test_half_transparent_black_is_half_ink():
    Path("in.pam").write_bytes(
        b"P7\nWIDTH 2\nHEIGHT 1\nDEPTH 2\nMAXVAL 255\nENDHDR\n\0\x80\x40\xff"
    )
    assert tones_of("in.pam").tolist() == [[127, 64]]


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("name", ["in.jpg", "in.tif"])
def test_orientation(name, orientation):
    exif = Image.Exif()
    exif.update({274: orientation, 282: 600, 283: 300, 296: 2})
    save(GREY, name, exif=exif, dpi=(600, 300))
    upright = ImageOps.exif_transpose(Image.open(io.BytesIO(Path(name).read_bytes())))
    np.testing.assert_allclose(tones_of(name), upright, atol=1)
    picture = gh.halftone(Image.open(io.BytesIO(Path(name).read_bytes())))
    np.testing.assert_array_equal(picture, gh.halftone(np.asarray(upright)) > 0)
    assert (
        Image.open("dots.tif").info["dpi"]
        == picture.info["dpi"]
        == ((600, 300) if orientation < 5 else (300, 600))
    )


@pytest.mark.parametrize("name", ["in.jpg", "in.tif"])
@SOME_PLATES_BLANK
def test_cmyk_keeps_its_ink_values(name):
    Image.new("CMYK", (128, 128)).save(name)
    assert not plates_of(name).any()
    Image.new("CMYK", (128, 128), (200, 100, 0, 255)).save(name, quality=100)
    assert plates_of(name).mean((1, 2)) * 255 == pytest.approx([200, 100, 0, 255], abs=0.5)
    np.testing.assert_array_equal(
        np.asarray(gh.halftone(Image.open(name))).transpose(2, 0, 1) > 0, plates_of(name)
    )


@SOME_PLATES_BLANK
def test_ycck_jpeg_with_no_ink():
    pyvips.Image.black(32, 32, bands=4).copy(interpretation="cmyk").jpegsave("in.jpg")
    assert not plates_of("in.jpg").any()


def test_lab():
    Image.new("LAB", (8, 8), (137, 128, 128)).save("in.tif")  # L* 53.7 is sRGB 128
    assert tones_of("in.tif") == pytest.approx(128, abs=1)
    Image.new("LAB", (8, 8), (255, 128, 128)).save("in.tif")
    assert tones_of("in.tif").min() == 255


def test_an_embedded_profile_is_applied_and_solids_stay():
    swatches = np.array([[[200, 60, 40], [255, 255, 255], [0, 0, 0]]], np.uint8)
    pyvips.Image.new_from_array(swatches, interpretation="srgb").icc_transform("p3").pngsave(
        "in.png"
    )
    assert abs(read("in.png", "RGB").astype(int) - swatches).max() > 10
    gh.convert("in.png", "out.png", color="rgb", levels=256)
    for result in (
        read("out.png", "RGB"),
        np.asarray(gh.halftone(Image.open("in.png"), levels=256)),
    ):
        np.testing.assert_allclose(result, swatches, atol=2)
        np.testing.assert_array_equal(result[:, 1:], swatches[:, 1:])


def test_a_profile_of_the_wrong_kind_is_ignored():
    save(
        GREY,
        "in.png",
        icc_profile=ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes(),
    )
    np.testing.assert_array_equal(tones_of("in.png"), GREY)


@pytest.mark.parametrize("name", ["in.png", "in.tif", "in.jpg", "in.bmp"])
@pytest.mark.parametrize("output", ["out.png", "out.tif"])
def test_resolution_is_kept(name, output):
    gh.convert(save(GREY, name, dpi=(600, 300)), output)
    assert Image.open(output).info["dpi"] == pytest.approx((600, 300), abs=0.01)


def test_centimetres_are_converted():
    tifffile.imwrite("in.tif", GREY, resolution=(100, 200), resolutionunit="centimeter")
    dots_of("in.tif")
    assert Image.open("dots.tif").info["dpi"] == (254, 508)


@pytest.mark.parametrize("name", ["in.png", "in.tif", "in.jpg", "in.pgm", "in.gif"])
def test_no_resolution_is_invented(name):
    gh.convert(save(GREY, name), "out.png")
    dots_of(name)
    assert "dpi" not in Image.open("out.png").info
    assert b"Resolution" not in tool("tiffinfo", "dots.tif")


def test_a_page_past_pillows_limit(monkeypatch):
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 100)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for name in ("in.png", "in.tif", "in.bmp"):
            assert gh.convert(save(GREY, name), "out.tif") == [Path("out.tif")]
    assert Image.MAX_IMAGE_PIXELS == 100


@pytest.mark.parametrize(
    "name", ["SCAN 01.TIF", "é[Q=1].png", "a.png[0]", "{page}%d%s.jpg", "<b>&$x.pdf", "-x"]
)
def test_a_name_is_only_a_name(name):
    output = name.replace("page", "x") + "[x].tif"
    gh.convert(save(GREY, name, format="png"), output)
    np.testing.assert_array_equal(read(output), gh.halftone(GREY))


@pytest.mark.parametrize(
    ("pages", "wanted"),
    [(None, [1, 2, 3]), ("2-", [2, 3]), ("3,1", [1, 3]), (2, [2]), ([1, 2], [1, 2])],
)
@pytest.mark.parametrize("name", ["in.tif", "in.pgm"])
def test_pages_of_different_sizes(name, pages, wanted):
    images = [mixed(10 * n, 50 - n) for n in (1, 2, 3)]
    Path("in.pgm").write_bytes(
        b"".join(b"P5 # note\n%d %d 255\n" % i.shape[::-1] + i.tobytes() for i in images)
    )
    save(images[0], "in.tif", save_all=True, append_images=list(map(Image.fromarray, images[1:])))
    assert gh.convert(name, "{page}.png", pages=pages) == [Path(f"{n}.png") for n in wanted]
    for n in wanted:
        np.testing.assert_array_equal(read(f"{n}.png"), gh.halftone(images[n - 1]))
    with pytest.raises(gh.FileError, match="page 4 was asked for, and the file has only 3"):
        gh.convert(name, "out.tif", pages="1-4")


def test_pdf_pages_at_their_size():
    pdf("in.pdf", (144, 72, "0 0 72 72 rectfill"), (72, 216, "0.5 setgray 0 0 72 216 rectfill"))
    first, second = map(read, gh.convert("in.pdf", "{page}.tif", dpi=100))
    np.testing.assert_array_equal(first, np.hstack([flat(0, 100), flat(255, 100)]))
    assert (second.shape, second.mean()) == ((300, 100), pytest.approx(127.5, abs=1))
    assert dots_of("in.pdf", pages=1).shape == (600, 1200)
    assert dots_of("in.pdf", pages=1, width="50.8mm", dpi="200x100").shape == (100, 400)


def test_pdf_colours_and_bands(monkeypatch):
    pdf(
        "in.pdf",
        (72, 72, "1 0 0 setrgbcolor 0 0 36 72 rectfill 0 0 1 setrgbcolor 50 36 9 0 360 arc fill"),
    )
    gh.convert("in.pdf", "whole.png", color="rgb", levels=256, dpi=144)
    monkeypatch.setattr(painters, "BAND_BYTES", 144 * 3 * 25)
    gh.convert("in.pdf", "bands.png", color="rgb", levels=256, dpi=144)
    assert read("whole.png", "RGB")[72, [9, 100, 140]].tolist() == [
        [255, 0, 0],
        [0, 0, 255],
        [255] * 3,
    ]
    np.testing.assert_allclose(read("bands.png", "RGB"), read("whole.png", "RGB"), atol=8)


@pytest.mark.parametrize("black", ["0 setgray", "0 0 0 setrgbcolor", "0 0 0 1 setcmykcolor"])
@SOME_PLATES_BLANK
def test_black_text_goes_on_the_k_plate_alone(black):
    pdf(
        "in.pdf",
        (
            144,
            72,
            f"{black} 0 60 144 12 rectfill "
            "/Times-Roman 14 selectfont 5 20 moveto (Black text) show",
        ),
    )
    plates = plates_of("in.pdf", color="cmyk", dpi=150)
    assert not plates[:3].any()
    assert plates[3, :20].all()
    assert plates[3, 30:].any()


@pytest.mark.parametrize("mode", ["1", "L", "LA", "P", "I;16", "I", "F"])
def test_a_grey_pillow_image_gives_what_its_file_gives(mode):
    wide = {"I;16": GREY * np.uint16(257), "I": GREY * np.int32(257), "F": GREY / np.float32(255)}
    picture = Image.fromarray(wide[mode]) if mode in wide else Image.fromarray(GREY).convert(mode)
    picture.save("in.tif", dpi=(300, 300))
    dots = gh.halftone(Image.open("in.tif"))
    assert (dots.mode, dots.info["dpi"]) == ("1", (300, 300))
    np.testing.assert_array_equal(dots, dots_of("in.tif") > 0)
    np.testing.assert_array_equal(gh.halftone(picture, packed=True), np.packbits(dots, axis=1))


def test_a_colour_pillow_image_stays_colour():
    image = noise(9, 11, 3)
    np.testing.assert_array_equal(gh.halftone(Image.fromarray(image)), gh.halftone(image))


@pytest.mark.parametrize(
    "options", [{}, {"width": 5000}, {"color": "cmyk", "method": "bayer"}], ids=str
)
def test_a_streamed_png_gives_what_its_pgm_gives(options):
    page = np.dstack([ramp(1500, 3000), mixed(1500, 3000), ramp(3000, 1500).T])
    for name in ("in.png", "in.ppm"):
        gh.convert(save(page, name, compress_level=1), f"{name}.tif", compression="none", **options)
    assert Path("in.png.tif").read_bytes() == Path("in.ppm.tif").read_bytes()


def test_pdf_text_and_rules_have_clean_edges_at_print_resolution():
    drawing = "/Times-Roman 6 selectfont 5 20 moveto (Six point) show "
    drawing += "0.1 setlinewidth 0 9.03 moveto 72 9.03 lineto stroke"
    dots = dots_of(pdf("in.pdf", (72, 36, drawing)))
    np.testing.assert_array_equal(dots, dots_of("in.pdf", method="threshold"))
    assert not dots[220:230].min(0).any()
    assert not dots[:200].all()


def test_reading_on_several_threads_leaves_the_callers_warnings_alone():
    name, filters = save(noise(300, 300), "in.bmp"), list(warnings.filters)
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda n: gh.convert(name, f"{n}.pbm", method="bayer"), range(100)))
    assert warnings.filters == filters
