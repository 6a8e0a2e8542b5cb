"""Both sides of a sheet in PWG raster, read here by the offsets of PWG 5102.4."""

import struct
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import gpuhalftone as gh
from gpuhalftone.engine.plan import Plan

PAGE = np.random.default_rng(3).random((150, 21)) < 0.5
HEADER_BYTES, DUPLEX, TUMBLE, DIRECTIONS, MEDIA_TYPE, TRAY, PAPER = (
    1796,
    272,
    368,
    456,
    128,
    324,
    1732,
)


@pytest.fixture(autouse=True)
def three_pages(monkeypatch):
    monkeypatch.setattr(Plan, "band_rows", lambda plan: 64)
    page = Image.fromarray(PAGE)
    page.save("in.tif", save_all=True, append_images=[page] * 2, dpi=(300, 300))


def sides_of(name):
    """Returns each page's duplex, tumble and directions, and where it is white."""
    data, at, sides = Path(name).read_bytes(), 4, []
    while at < len(data):
        header, at, rows = data[at : at + HEADER_BYTES], at + HEADER_BYTES, []
        while len(rows) < len(PAGE):
            repeats, code = data[at : at + 2]
            given = 1 if code < 128 else 3
            rows += [list(data[at + 2 : at + 2 + given]) * (3 // given)] * (repeats + 1)
            at += 2 + given
        numbers = [
            struct.unpack_from(">i", header, place)[0]
            for place in (DUPLEX, TUMBLE, DIRECTIONS, DIRECTIONS + 4)
        ]
        sides.append((numbers, np.unpackbits(np.array(rows, np.uint8), axis=1, count=21) == 0))
    return sides


@pytest.mark.parametrize(
    ("duplex", "back", "across", "down"),
    [
        ("long-edge", None, 1, 1),
        ("long-edge", "flipped", 1, -1),
        ("short-edge", "flipped", -1, 1),
        ("long-edge", "rotated", -1, -1),
        ("short-edge", "rotated", 1, 1),
        ("long-edge", "manual-tumble", 1, 1),
        ("short-edge", "manual-tumble", -1, -1),
    ],
)
def test_back_pages_are_turned_as_the_printer_needs(duplex, back, across, down):
    gh.convert("in.tif", "out.pwg", duplex=duplex, sheet_back=back)
    expected = [(1, 1), (across, down), (1, 1)]
    for (numbers, white), directions in zip(sides_of("out.pwg"), expected, strict=True):
        assert numbers == [1, duplex == "short-edge", *directions]
        np.testing.assert_array_equal(white, PAGE[:: directions[1], :: directions[0]])


def test_a_pwg_input_keeps_its_duplex_and_media():
    gh.convert("in.tif", "in.pwg", duplex="long-edge", sheet_back="rotated")
    data = bytearray(Path("in.pwg").read_bytes())
    for place, value in (
        (MEDIA_TYPE, b"labels"),
        (TRAY, b"\0\0\0\4"),
        (PAPER, b"om_own_1.8x12.7mm".ljust(64, b"\0")),
    ):
        data[4 + place : 4 + place + len(value)] = value
    Path("in.pwg").write_bytes(data)
    gh.convert("in.pwg", "out.pwg")
    assert Path("out.pwg").read_bytes() == data
    gh.convert("in.pwg", "later.pwg", pages="2-3")
    assert [numbers[2:] for numbers, _ in sides_of("later.pwg")] == [[1, 1], [-1, -1]]
    gh.convert("in.pwg", "single.pwg", duplex="off")
    for numbers, white in sides_of("single.pwg"):
        assert numbers == [0, 0, 1, 1]
        np.testing.assert_array_equal(white, PAGE)


def test_duplex_is_refused_or_warned_of_where_it_does_nothing():
    with pytest.raises(gh.OptionError, match="PWG output only"):
        gh.convert("in.tif", "out.tif", duplex="long-edge")
    with pytest.warns(gh.HalftoneWarning, match="needs duplex"):
        gh.convert("in.tif", "out.pwg", sheet_back="rotated")
