import struct
from pathlib import Path

import numpy as np
import pytest
from files import read, save, tones_of
from PIL import Image, ImageDraw, ImageFont
from samples import noise, ramp

import gpuhalftone as gh
from gpuhalftone.colour.palettes import PANELS
from gpuhalftone.formats.write.media_names import media_name
from gpuhalftone.user_files.palettes import to_palette

FOUR = [(0, 0, 0), (255, 255, 255), (200, 30, 20), (20, 60, 160)]
MEASURED = [(2, 2, 2), (190, 200, 200), (205, 202, 0), (135, 19, 0), (5, 64, 158), (39, 102, 60)]


def is_coloured(dots):
    return np.ptp(dots, axis=-1) > 0


@pytest.mark.parametrize("panel", PANELS)
@pytest.mark.parametrize("gamut", ["compress", "clip"])
def test_greys_take_no_colour(panel, gamut):
    assert not is_coloured(gh.halftone(ramp(32, 256), palette=panel, gamut=gamut)).any()


def test_colour_fades_to_grey_with_no_step():
    chroma = np.linspace(0, 90, 900).repeat(128).reshape(900, 128, 1)
    page = (140 + chroma * [0.7, -0.3, -0.3]).round().astype(np.uint8)
    shares = is_coloured(gh.halftone(page, palette="spectra6")).reshape(45, -1).mean(axis=1)
    assert shares[0] < 0.04 < 0.5 < shares[-1]
    assert abs(np.diff(shares)).max() < 0.09
    assert is_coloured(gh.halftone(page[:4], palette="spectra6", neutrals="mixed")).mean() > 0.2


def test_crisp_hardens_small_grey_text():
    page = Image.new("L", (200, 24), 255)
    ImageDraw.Draw(page).text((3, 3), "Nine minutes, still light", 110, ImageFont.load_default(12))
    page.save("in.png")
    found = tones_of("in.png", crisp=True)
    assert np.isin(found, (0, 255)).all()
    assert (found == 0).sum() == pytest.approx((255 - read("in.png")).sum() / 145, rel=0.3)


@pytest.mark.parametrize(
    "data",
    [
        b"JASC-PAL\r\n0100\r\n4\r\n0 0 0\r\n255 255 255\r\n200 30 20\r\n20 60 160 255\r\n",
        b";paint.net Palette File\n;Colors: 4\nFF000000\nffffffff\nFFC81E14\nFF143CA0\nFFFFFFFF",
        bytes(np.uint8(FOUR)).ljust(768, b"\1") + struct.pack(">HH", 4, 65535),
        bytes(np.uint8(FOUR)).ljust(768, b"\0"),
    ],
    ids=range(4),
)
def test_palettes_of_other_programs(data):
    Path("palette").write_bytes(data)
    assert to_palette("palette").written == FOUR


def test_what_is_too_large_for_a_palette_or_a_curve():
    with pytest.raises(gh.OptionError, match="not 17"):
        to_palette([(level,) * 3 for level in range(17)])
    count = len(np.unique(noise(50, 50, 3).reshape(-1, 3), axis=0))
    with pytest.raises(gh.OptionError, match=f"not {count:,}"):
        to_palette(save(noise(50, 50, 3), "photo.png"))
    Path("long.txt").write_text("0 0 0\n" * 80_000)
    for option in ("palette", "curve"):
        with pytest.raises(gh.LimitError, match="80,000 lines"):
            gh.convert("photo.png", "out.png", **{option: "long.txt"})


def codes_written(colours, palette, **options):
    gh.convert(save(np.uint8([colours]), "in.png"), "out.bin", palette=palette, **options)
    return Path("out.bin").read_bytes().hex()


def test_a_panel_that_someone_measured_gets_its_codes():
    assert codes_written(MEASURED, MEASURED) == "012356"
    assert codes_written(MEASURED, MEASURED, bit_order="lsb") == "103265"
    with pytest.warns(gh.HalftoneWarning, match="Spectra 6"):
        assert codes_written(MEASURED, MEASURED[::-1]) == "543210"


@pytest.mark.parametrize(
    "text", ["0 0 0 code=9\n255 255 255 code=4 white", "code;r;g;b\n9;0;0;0\n4;255;255;255"]
)
def test_a_file_gives_each_code(text):
    Path("palette.txt").write_text(text)
    assert codes_written(FOUR[:2], "palette.txt") == "94"


def test_polarity_and_bit_order():
    row = [0, 0, 255, 255, 255, 255, 255, 255, 255]
    assert codes_written(row, None) == "3f80"
    assert codes_written(row, None, photometric="min-is-white") == "c000"
    assert codes_written(row, None, bit_order="lsb") == "fc01"


@pytest.mark.parametrize("options", [{}, {"palette": "spectra6"}, {"color": "rgb", "levels": 3}])
def test_a_bmp_of_24_bits(options):
    gh.convert(save(noise(9, 13, 3), "in.png"), "out.bmp", bits=24, **options)
    gh.convert("in.png", "out.png", **options)
    assert Path("out.bmp").read_bytes()[28] == 24
    np.testing.assert_array_equal(read("out.bmp", "RGB"), read("out.png", "RGB"))


@pytest.mark.parametrize(
    ("size", "name"),
    [
        ((1240, 1748), "iso_a6_105x148mm"),
        ((1800, 1200), "na_index-4x6_4x6in"),
        ((3300, 5100), "na_ledger_11x17in"),
        ((343, 732), "custom_29x62mm_29x62mm"),
        ((675, 375), "custom_1.25x2.25in_1.25x2.25in"),
    ],
)
def test_every_size_has_a_pwg_media_name(size, name):
    assert media_name(*size, (300, 300)) == name


@pytest.mark.parametrize("frame", [{"margin": "8px"}, {"fit": "pad"}])
def test_contrast_leaves_a_palettes_margin_bare(frame):
    options = {"palette": "spectra6", "contrast": 0.7, "width": 64, "height": 48, **frame}
    gh.convert(save(np.full((32, 32, 3), 255, np.uint8), "in.png"), "out.png", **options)
    shown = read("out.png", "RGB")
    assert (shown[:, :8] == 255).all()
    assert 0.05 < (shown[8:40, 16:48] != 255).any(axis=2).mean() < 0.6


def test_min_dot_is_refused_in_the_name_of_the_palette():
    with pytest.raises(gh.OptionError, match=r"^a palette.*takes no min_dot"):
        gh.convert(np.zeros((8, 8), np.uint8), "out.png", palette="bwr", min_dot=3)
