import struct
from pathlib import Path

import numpy as np
import pytest
from files import SOME_PLATES_BLANK, tones_of
from PIL import Image
from samples import flat, ramp

import gpuhalftone as gh

RAMP = ramp(8, 64)
BITMAP, GREY, INDEXED, RGB, CMYK, MULTICHANNEL = 0, 1, 2, 3, 4, 7


def resource(number, data):
    return struct.pack(">4sH2xI", b"8BIM", number, len(data)) + data + bytes(len(data) % 2)


def psd(mode, planes, depth=8, resources=b"", version=1, run_length=False, table=b"", layers=b""):
    """Written from Adobe's specification."""
    rows = [row.tobytes() for plane in planes for row in plane]
    if run_length:
        rows = [bytes([len(row) - 1]) + row for row in rows]
        rows.insert(0, np.array(list(map(len, rows)), f">u{2 * version}").tobytes())
    parts = [
        struct.pack(">4sH6xHIIHH", b"8BPS", version, len(planes), 8, 64, depth, mode),
        struct.pack(">I", len(table)) + table,
        struct.pack(">I", len(resources)) + resources,
        len(layers).to_bytes(4 * version, "big") + layers,
        struct.pack(">H", run_length),
    ]
    Path("in.psd").write_bytes(b"".join(parts + rows))
    return "in.psd"


@pytest.mark.parametrize(
    "layout",
    [
        {"mode": RGB, "planes": [RAMP] * 3 + [flat(0, 8, 64)] * 2, "run_length": True},
        {"mode": GREY, "planes": [RAMP], "version": 2, "run_length": True},
        {"mode": GREY, "planes": [(RAMP * np.uint16(257)).astype(">u2")], "depth": 16},
        {"mode": CMYK, "planes": [flat(255, 8, 64)] * 3 + [RAMP]},
        {"mode": MULTICHANNEL, "planes": [flat(255, 8, 64)] * 3 + [RAMP]},
        {"mode": INDEXED, "planes": [~RAMP], "table": bytes(range(255, -1, -1)) * 3},
    ],
    ids=range(6),
)
def test_each_layout_gives_the_ramp(layout):
    np.testing.assert_array_equal(tones_of(psd(**layout), color="gray"), RAMP)


def test_a_set_bit_is_black_and_the_resolution_is_kept():
    dpi = resource(1005, struct.pack(">IHH", 300 << 16, 2, 2) * 2)
    gh.convert(psd(BITMAP, [np.packbits(RAMP < 64, axis=1)], 1, dpi), "out.tif")
    with Image.open("out.tif") as out:
        assert out.info["dpi"] == (300, 300)
        np.testing.assert_array_equal(out, RAMP >= 64)


@SOME_PLATES_BLANK
def test_a_spot_channel_gets_a_plate():
    spot = struct.pack(">IH4HHB", 1, 0, 65535, 0, 0, 0, 100, 2)
    name = psd(GREY, [flat(255, 8, 64), RAMP], 8, resource(1006, b"\3Red") + resource(1077, spot))
    gh.convert(name, "{ink}.pgm", spots="plates", levels=256)
    np.testing.assert_array_equal(tones_of("Red.pgm"), RAMP)


def test_transparency_shows_the_background():
    layers = bytes(8) + b"8BIMMtrn" + bytes(4)
    name = psd(GREY, [flat(255, 8, 64), RAMP], layers=layers)
    np.testing.assert_allclose(tones_of(name, background="black"), RAMP, atol=1)


@pytest.mark.parametrize("run_length", [False, True])
def test_lost_rows_are_an_error(run_length):
    path = Path(psd(GREY, [RAMP], run_length=run_length))
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(gh.FileError, match="truncated"):
        tones_of(path)
