from pathlib import Path

import pytest
from PIL import Image

import gpuhalftone as gh
from gpuhalftone.user_files.palettes import to_palette

WRITTEN = [(0, 0, 0), (255, 255, 255), (204, 0, 0)]


@pytest.mark.parametrize(
    "saved",
    [
        b"#000\n#fff\n#cc0000\n",
        b"black,0,0,0\nwhite,255,255,255\nred,204,0,0\n",
        b"# a comment\r\n0 0 0\r\n255,255,255\r\n204;0;0;red\r\n",
        "\ufeffR,G,B\n0,0,0\n255,255,255\n204,0,0\n,,\n".encode(),
        "black\nwhite\ncc0000 brick\n".encode("utf-16"),
        b"GIMP Palette\nName: 3 inks\nColumns: 3\n#\n"
        b"  0   0   0\tBlack\n255 255 255\tWhite\n204   0   0\tRed 1\n",
    ],
)
def test_text(saved):
    Path("p").write_bytes(saved)
    assert to_palette("p").written == to_palette("p").measured == WRITTEN


def test_measured_colours():
    Path("p").write_text("#000000 #101010\n255 255 255  200 200 200\n")
    lists = [
        "black=#101010,white=#c8c8c8",
        [("black", (16, 16, 16)), ((255, 255, 255), (200, 200, 200))],
    ]
    for given in ("p", *lists):
        assert to_palette(given).entries == (
            ((0, 0, 0), (16, 16, 16)),
            ((255, 255, 255), (200, 200, 200)),
        )


@pytest.mark.parametrize("name", ["p.png", "p.gif", "p.bmp"])
def test_an_indexed_picture(name):
    picture = Image.frombytes("P", (3, 1), b"\0\1\2")
    picture.putpalette([value for colour in WRITTEN for value in colour])
    picture.save(name)
    assert to_palette(name).written == WRITTEN


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("spectra", "did you mean 'spectra6'"),
        (["red"], "2 to 16"),
        ("red,#f00", "2 to 16"),
        ([(0, 0, 0), (0.5, 1, 1)], "whole numbers"),
        ("p", "p: line 2"),
    ],
)
def test_what_is_no_palette(given, message):
    Path("p").write_text("0 0 0\n255 255\n")
    with pytest.raises(gh.HalftoneError, match=message):
        to_palette(given)
