"""Pictures from fax machines, old scanners, video coders and HDR cameras."""

import struct
import zlib
from pathlib import Path

import numpy as np
import pytest
import tifffile
from files import dots_of, read, save, tones_of, tool
from PIL import Image

import gpuhalftone as gh
from gpuhalftone.system import libvips

RAMP = np.tile(np.linspace(0, 255, 64).astype(np.uint8), (48, 1))


def fax(bad_rows):
    """Returns the page that was sent. Its file has a byte of noise in each of those rows."""
    page = np.random.default_rng(1).random((120, 54)).repeat(32, axis=1) > 0.25
    save(page, "fax.tif", compression="group3", tiffinfo={292: 4})  # each row ends a byte
    data = bytearray(Path("fax.tif").read_bytes())
    with Image.open("fax.tif") as picture:
        (start,), (length,) = picture.tag_v2[273], picture.tag_v2[279]
    bits = np.flatnonzero(np.unpackbits(np.frombuffer(data[start : start + length], np.uint8)))
    for at in bits[np.diff(bits, prepend=-1) > 11][bad_rows] // 8:
        data[start + at + 6] = 0xFF
    Path("fax.tif").write_bytes(data)
    return page


def test_a_few_bad_rows_of_a_fax_are_counted():
    page = fax([30, 31, 90])
    with pytest.warns(gh.HalftoneWarning, match="damaged in 3 of its 120 rows"):
        found = dots_of("fax.tif") > 0
    assert set(np.flatnonzero((found != page).any(axis=1))) == {30, 31, 90}


def test_an_earlier_files_error_is_not_held_against_the_next():
    fax([30])
    libvips.library().vips_lib.vips_foreign_find_load(b"missing.tif")  # which only lists its error
    with pytest.warns(gh.HalftoneWarning, match="damaged in 1 of"):
        dots_of("fax.tif")


def test_many_bad_rows_are_refused():
    fax(range(10, 60))
    with pytest.raises(gh.FileError, match="too many"):
        dots_of("fax.tif")


def test_a_fax_that_is_cut_short_is_refused():
    fax([30])
    with tifffile.TiffFile("fax.tif", mode="r+") as file:
        counts = file.pages[0].tags[279]
        counts.overwrite(counts.value[0] - 60)
    with pytest.raises(gh.FileError, match="cannot be read whole"):
        dots_of("fax.tif")


@pytest.mark.parametrize("mode", ["L", "RGB"])
def test_a_tiff_in_the_old_style_of_jpeg(mode):
    Image.fromarray(RAMP).convert(mode).save("in.jpg")
    jpeg, count = Path("in.jpg").read_bytes(), len(mode)
    scan = jpeg.index(b"\xff\xda") + 8 + 2 * count
    tags = {256: 64, 257: 48, 258: 8, 259: 6, 262: 6 if count > 1 else 1, 273: 8 + scan, 277: count}
    tags |= {278: 48, 279: len(jpeg) - scan, 512: 1, 513: 8, 514: len(jpeg)}
    entries = b"".join(struct.pack("<HHII", tag, 4, 1, value) for tag, value in tags.items())
    head = struct.pack("<2sHI", b"II", 42, 8 + len(jpeg))
    Path("in.tif").write_bytes(head + jpeg + struct.pack("<H", len(tags)) + entries + bytes(4))
    assert abs(tones_of("in.tif") - read("in.jpg").astype(int)).max() <= 1


@pytest.mark.parametrize("stand_in", [0, 3508, 65535])
def test_a_jpeg_whose_height_follows_its_data(stand_in):
    data = Path(save(RAMP, "plain.jpg")).read_bytes()
    at = data.index(b"\xff\xc0") + 5
    data = data[:at] + struct.pack(">H", stand_in) + data[at + 2 : -2]
    Path("in.jpg").write_bytes(data + b"\xff\xdc\0\x04\0\x30\xff\xd9")
    np.testing.assert_array_equal(tones_of("in.jpg"), read("plain.jpg"))
    Path("in.jpg").write_bytes(data)
    with pytest.raises(gh.FileError):
        tones_of("in.jpg")


def png_in(code, signals):
    data = Path(save(np.rint(np.array([signals]) * 65535).astype(np.uint16), "in.png")).read_bytes()
    chunk = b"cICP" + bytes(code)
    whole = struct.pack(">I8sI", 4, chunk, zlib.crc32(chunk))
    Path("in.png").write_bytes(data[:33] + whole + data[33:])
    return "in.png"


@pytest.mark.parametrize(
    ("code", "signals"),
    [  # black, the 18% grey card (26 cd/m2) and reference white, from ITU-R BT.2408
        ((9, 16, 0, 1), [0, 0.38, 0.5807]),
        ((9, 18, 0, 1), [0, 0.38, 0.75]),
        ((1, 8, 0, 1), [0, 26 / 203, 1]),
        ((1, 13, 0, 0), [16 / 256, (16 + 219 * 100 / 255) / 256, 235 / 256]),
    ],
    ids=["PQ", "HLG", "linear", "narrow range"],
)
def test_a_png_whose_colour_is_a_code_point(code, signals):
    assert tones_of(png_in(code, signals))[0].tolist() == [0, pytest.approx(100, abs=1), 255]


def test_clipped_highlights_and_unknown_code_points_are_warned_of():
    with pytest.warns(gh.HalftoneWarning, match="HDR"):
        tones_of(png_in((9, 16, 0, 1), [0, 0.8]))
    with pytest.warns(gh.HalftoneWarning, match="CICP 9, 17"):
        tones_of(png_in((9, 17, 0, 1), [0, 0.8]))


def test_an_avif_in_hdr():
    save(np.full((16, 16, 3), 97, np.uint8), "in.png")
    tool("avifenc", "--cicp", "9/16/9", "--min", "0", "--max", "0", "in.png", "in.avif")
    assert tones_of("in.avif").mean() == pytest.approx(100, abs=2)


def test_an_avif_whose_alpha_has_no_size_of_its_own():
    """Such a file is refused by Pillow, and libvips would not stretch an alpha of video range."""
    pixels = np.dstack([RAMP * 0] * 3 + [RAMP])
    data = bytearray(Path(save(pixels, "in.avif", quality=100)).read_bytes())
    expected = tones_of("in.avif")
    table = data.index(b"ipma") + 12
    alpha = table + 3 + data[table + 2]
    assert data[alpha + 3] == 1  # its link to the size
    data[alpha + 3] = 0
    Path("in.avif").write_bytes(data)
    with pytest.raises(OSError):
        Image.open("in.avif")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("gpuhalftone.formats.read.by_vips.Decoder.strips", None)
        np.testing.assert_array_equal(tones_of("in.avif"), expected)
