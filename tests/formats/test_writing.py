"""Outputs, read back by libtiff's tools, netpbm, poppler and tifffile."""

import io
import re
from pathlib import Path

import numpy as np
import pytest
import tifffile
from files import COMMAND, by_netpbm, listing, pdf, read, save, tool
from PIL import Image
from samples import flat, mixed, noise

import gpuhalftone as gh
from gpuhalftone.formats.write import tiff

GREY = mixed(61, 45)


@pytest.fixture(autouse=True)
def small_strips(monkeypatch):
    monkeypatch.setattr(tiff, "STRIP_PIXELS", 45 * 9)


@pytest.mark.parametrize("compression", [None, "lzw", "deflate", "packbits", "none"])
@pytest.mark.parametrize(("levels", "bits"), [(2, 1), (4, 2), (6, 4), (16, 4), (3, 8), (256, 8)])
@pytest.mark.parametrize("photometric", ["min-is-white", "min-is-black"])
def test_tiff(compression, levels, bits, photometric):
    gh.convert(
        save(GREY, "in.pgm"),
        "out.tif",
        compression=compression,
        levels=levels,
        photometric=photometric,
    )
    np.testing.assert_array_equal(
        by_netpbm("tifftopnm", "out.tif"), gh.halftone(GREY, levels=levels)
    )
    assert f"Bits/Sample: {bits}\n" in tool("tiffinfo", "-D", "out.tif", text=True)


@pytest.mark.parametrize("compression", [None, "lzw", "packbits"])
def test_a_single_strip_of_min_is_white(compression):
    gh.convert(save(GREY, "in.pgm"), "out.tif", single_strip=True, compression=compression)
    info = tool("tiffinfo", "-s", "out.tif", text=True)
    assert " 1 Strips" in info
    assert "min-is-white" in info
    assert ("Group 4" in info) == (compression is None)
    np.testing.assert_array_equal(by_netpbm("tifftopnm", "out.tif"), gh.halftone(GREY))


@pytest.mark.parametrize("big", [False, True])
def test_a_tiff_of_several_pages(monkeypatch, big):
    monkeypatch.setattr(tiff, "CLASSIC_BYTES", 0 if big else tiff.CLASSIC_BYTES)
    save(GREY, "in.tif", save_all=True, append_images=[Image.fromarray(GREY.T)], dpi=(300, 300))
    gh.convert("in.tif", "out.tif")
    tool("tiffcp", "-c", "none", "out.tif", "plain.tif")
    with tifffile.TiffFile("out.tif") as ours, tifffile.TiffFile("plain.tif") as plain:
        assert ours.is_bigtiff == big
        for page, image in zip(plain.pages, (GREY, GREY.T), strict=True):
            np.testing.assert_array_equal(page.asarray(), gh.halftone(image) == 0)


@pytest.mark.parametrize(("levels", "bits"), [(2, None), (2, 8), (4, None), (16, None), (7, None)])
def test_png_and_pdf(levels, bits):
    expected = gh.halftone(GREY, levels=levels)
    for name in ("out.png", "out.pdf"):
        gh.convert(save(GREY, "in.pgm"), name, levels=levels, bits=bits)
    np.testing.assert_array_equal(by_netpbm("pngtopnm", "out.png"), expected)
    tool("pdfimages", "-png", "out.pdf", "image")
    np.testing.assert_array_equal(read("image-000.png"), expected)


def test_a_pdf_has_its_true_page_sizes():
    gh.convert(
        pdf("in.pdf", (144, 72, ""), (36, 108, "0 0 36 54 rectfill")), "out.pdf", dpi="200x100"
    )
    info = tool("pdfinfo", "-l", "2", "out.pdf", text=True)
    assert re.findall(r"size: +(\d+ x \d+) pts", info) == ["144 x 72", "36 x 108"]
    page = read(io.BytesIO(tool("pdftoppm", "-f", "2", "-gray", "-r", "72", "out.pdf")))
    assert page[:50].min() - 250 > page[58:].max() == 0


@pytest.mark.parametrize("name", ["out.tif", "out.png", "out.ppm", "out.pnm"])
def test_rgb(name):
    gh.convert(save(noise(20, 13, 3), "in.png"), name, color="rgb")
    np.testing.assert_array_equal(read(name, "RGB"), gh.halftone(noise(20, 13, 3)))


def test_cmyk_in_one_file_or_as_plates():
    Image.frombytes("CMYK", (13, 20), noise(20, 13, 4).tobytes()).save("in.tif")
    paths = gh.convert("in.tif", "job-{ink}.tif")
    assert [path.name for path in paths] == ["job-C.tif", "job-M.tif", "job-Y.tif", "job-K.tif"]
    inks = np.dstack([~by_netpbm("tifftopnm", path) for path in paths])
    gh.convert("in.tif", "all.tif")
    gh.convert("in.tif", "all.pdf")
    tool("pdfimages", "-tiff", "all.pdf", "image")
    for name in ("all.tif", "image-000.tif"):
        np.testing.assert_array_equal(read(name, "CMYK"), inks)


def test_pbm_rows_are_padded_with_zeros():
    gh.convert(save(flat(0, 2, 9), "in.png"), "out.pbm")
    assert Path("out.pbm").read_bytes() == b"P4\n9 2\n\xff\x80\xff\x80"


def test_a_pipe_from_ghostscript_to_netpbm():
    pdf("in.pdf", (72, 72, "0.5 setgray 0 0 72 72 rectfill"), (36, 144, "0 0 36 144 rectfill"))
    pages = tool("gs", "-q", "-sDEVICE=pgmraw", "-r50", "-o", "-", "in.pdf")
    dots = tool(*COMMAND, "convert", "-", "-", input=pages)
    assert re.findall(rb"PBM raw, (\d+ by \d+)", tool("pamfile", "-allimages", input=dots)) == [
        b"50 by 50",
        b"25 by 100",
    ]
    assert tool(
        *COMMAND, "convert", "-", "-", "--pages", "2", "--levels", "4", input=pages
    ) == b"P5\n25 100\n255\n" + bytes(2500)


def test_other_formats_through_pipes():
    piped = tool(
        *COMMAND,
        "convert",
        "-",
        "-",
        "--format",
        "tiff",
        input=Path(save(GREY, "in.png")).read_bytes(),
    )
    np.testing.assert_array_equal(read(io.BytesIO(piped)), gh.halftone(GREY))


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("out.jpg", {}, "lossy"),
        ("out.WEBP", {"format": "png"}, "lossy"),
        ("out.xyz", {}, "cannot tell the format"),
        ("out.pbm", {"levels": 4}, "PBM holds 2 levels"),
        ("out.png", {"color": "cmyk"}, "put {ink}"),
        ("out.png", {"compression": "lzw"}, "TIFF output only"),
        ("out.tif", {"levels": 4, "compression": "group4"}, "Group 4 holds"),
        ("out.tif", {"levels": 3, "bits": 2}, "do not fit 2 bits"),
        ("out.png", {}, "put {page}"),
        ("out.tif", {"dip": 600}, "unknown option 'dip'"),
        ("out.tif", {"pages": "3-1"}, "pages must"),
        ("out.tif", {"width": "wide"}, "210mm"),
        ("out.tif", {"dpi": 0}, "dpi must"),
        ("out.tif", {"dot_gain": 0.2}, "in percent"),
        ("out.tif", {"background": "paperish"}, "background must"),
    ],
)
def test_what_cannot_be_written_is_refused(name, options, message):
    save(GREY, "in.tif", save_all=True, append_images=[Image.fromarray(GREY)])
    with pytest.raises(gh.OptionError, match=re.escape(message)):
        gh.convert("in.tif", name, **options)
    assert listing() == ["in.tif"]
