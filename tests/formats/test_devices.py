"""What panels and printers take, and the parsers of streams."""

import re
import struct
from pathlib import Path

import numpy as np
import pytest
from files import COMMAND, by_netpbm, pdf, read, save, tones_of, tool
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from samples import mixed, noise

import gpuhalftone as gh
from gpuhalftone.formats.read import pwg

COLOUR = np.dstack([mixed(21, 139, seed) for seed in range(3)])
K, W, Y, R, B, G, ORANGE = (
    (0, 0, 0),
    (255, 255, 255),
    (255, 255, 0),
    (255, 0, 0),
    (0, 0, 255),
    (0, 255, 0),
    (255, 128, 0),
)


@pytest.mark.parametrize("name", ["out.png", "out.tif", "out.bmp"])
@pytest.mark.parametrize("palette", ["black,white", "bwr", "acep7"])
def test_indexed_files(name, palette):
    gh.convert(save(COLOUR, "in.png"), name, palette=palette)
    np.testing.assert_array_equal(read(name, "RGB"), gh.halftone(COLOUR, palette=palette))
    if palette != "black,white":
        np.testing.assert_array_equal(
            Image.open(name), gh.halftone(COLOUR, palette=palette, indexed=True)
        )


@pytest.mark.parametrize("levels", [2, 4, 16])
def test_grey_bmp(levels):
    gh.convert(save(COLOUR[..., 0], "in.png"), "out.bmp", levels=levels)
    np.testing.assert_array_equal(
        by_netpbm("bmptopnm", "out.bmp"), gh.halftone(COLOUR[..., 0], levels=levels)
    )


@pytest.mark.parametrize(
    ("palette", "colours", "expected"),
    [
        ("spectra6", [K, W, Y, R, B, G, W], "01235610"),
        ("acep7", [K, W, G, B, R, Y, ORANGE], "01234560"),
        ("bwry", [K, W, Y, R, R], "1bc0"),
        ("bwr", [K, W, R, W], "7020"),
        (None, [W, K, W], "a0"),
    ],
)
def test_raw_has_a_panels_own_codes(palette, colours, expected):
    gh.convert(save(np.array([colours], np.uint8), "in.png"), "out.bin", palette=palette)
    assert Path("out.bin").read_bytes().hex() == expected


def raster(device, space, bits):
    pdf("in.pdf", (72, 36, "0 0 18 36 rectfill"), (36, 72, "0 0 27 72 rectfill"))
    flags = f"-sDEVICE={device}", f"-dcupsColorSpace={space}", f"-dcupsBitsPerColor={bits}"
    return tool("gs", "-q", *flags, "-r200x100", "-sstdout=%stderr", "-o", "-", "in.pdf")


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize("device", ["pwgraster", "cups"])
@pytest.mark.parametrize(("space", "bits"), [(18, 8), (3, 1), (3, 8), (19, 8), (19, 16), (6, 8)])
def test_what_ghostscript_writes(device, space, bits, compiled, monkeypatch):
    if not compiled:
        monkeypatch.setattr(pwg, "codecs", lambda: None)
    Path("in.pwg").write_bytes(raster(device, space, bits))
    first, second = gh.convert("in.pwg", "{page}.tif", color="gray")
    assert (read(first).shape, Image.open(first).info["dpi"]) == ((50, 200), (200, 100))
    assert [(read(each) == 0).mean() for each in (first, second)] == pytest.approx(
        [0.25, 0.75], abs=0.04
    )


@pytest.mark.parametrize("options", [{}, {"levels": 4}, {"color": "rgb"}], ids=str)
def test_cups_reads_what_we_write(options):
    page = np.pad(COLOUR, ((0, 300), (0, 200), (0, 0)), constant_values=255)
    save(page, "in.tif", save_all=True, append_images=[Image.fromarray(page)], dpi=(300, 300))
    gh.convert("in.tif", "out.pwg", **options)
    Path("cups.pdf").write_bytes(
        tool("/usr/lib/cups/filter/rastertopdf", "1", "user", "title", "1", "", "out.pwg")
    )
    tool("pdfimages", "-png", "cups.pdf", "image")
    gh.convert("in.tif", "out.png", pages=2, **options)
    found = read("image-001.png", "RGB")  # CUPS gives grey a profile, which moves it a little
    np.testing.assert_allclose(found, read("out.png", "RGB"), atol=6)


def test_through_pipes():
    once = tool(*COMMAND, "convert", "-", "-", "--format", "pwg", input=raster("pwgraster", 18, 8))
    assert re.findall(rb"P4\n(\d+ \d+)", tool(*COMMAND, "convert", "-", "-", input=once)) == [
        b"200 50",
        b"100 100",
    ]


def test_a_header_past_the_limits_is_refused_at_once():
    gh.convert(save(COLOUR, "in.png"), "in.pwg", dpi=300)
    data = bytearray(Path("in.pwg").read_bytes())
    struct.pack_into(">I", data, 4 + 376, 4_000_000_000)
    Path("in.pwg").write_bytes(data)
    with pytest.raises(gh.LimitError, match="--max-pixels"):
        gh.convert("in.pwg", "out.pbm")


def _stream(format):
    gh.convert(save(noise(9, 21) | 0xC0, "in.png"), "good", format=format, levels=4, dpi=300)
    return Path("good").read_bytes()


@settings(max_examples=200)
@pytest.mark.parametrize("format", ["pwg", "pgm"])
@given(
    changes=st.lists(
        st.tuples(st.integers(-200, 14) | st.integers(372, 424), st.integers(0, 255)),
        min_size=1,
        max_size=4,
    )
)
def test_damage_gives_a_page_or_an_error_of_our_own(format, changes):
    data = bytearray(_stream(format))
    for place, value in changes:
        data[place % len(data)] = value
    Path("in").write_bytes(data)
    try:
        gh.convert("in", "out.tif", method="threshold", max_pixels=10**6)
    except gh.HalftoneError as error:
        assert type(error.__cause__) in (ValueError, type(None)), error


@pytest.mark.parametrize("format", ["pwg", "pgm"])
@given(kept=st.floats(0, 0.999))
def test_a_stream_that_is_cut_anywhere_is_refused(format, kept):
    data = _stream(format)
    Path("in").write_bytes(data[: int(len(data) * kept)])
    with pytest.raises(gh.FileError):
        gh.convert("in", "out.tif")


@given(
    gaps=st.lists(
        st.sampled_from([" ", "\n", "\t\r\n", " # 9 9\n", "#\r"]), min_size=3, max_size=3
    ),
    maximum=st.sampled_from([1, 15, 255, 1000, 65535]),
)
def test_any_lawful_netpbm_header(gaps, maximum):
    samples = np.array([[0, maximum, maximum // 3]], ">u2" if maximum > 255 else "u1")
    Path("in").write_bytes("P5{}3{}1{}{}\n".format(*gaps, maximum).encode() + samples.tobytes())
    np.testing.assert_allclose(tones_of("in"), samples / maximum * 255, atol=1)
