import struct
import zlib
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


def psd(
    mode,
    planes,
    depth=8,
    resources=b"",
    version=1,
    run_length=False,
    table=b"",
    layers=b"",
    width=0,
):
    """Written from Adobe's specification."""
    height, width = planes[0].shape[0], width or planes[0].shape[1]
    rows = [row.tobytes() for plane in planes for row in plane]
    if run_length:
        rows = [bytes([len(row) - 1]) + row for row in rows]
        rows.insert(0, np.array(list(map(len, rows)), f">u{2 * version}").tobytes())
    parts = [
        struct.pack(">4sH6xHIIHH", b"8BPS", version, len(planes), height, width, depth, mode),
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
    gh.convert(psd(BITMAP, [np.packbits(RAMP < 64, axis=1)], 1, dpi, width=64), "out.tif")
    with Image.open("out.tif") as out:
        assert out.info["dpi"] == (300, 300)
        np.testing.assert_array_equal(out, RAMP >= 64)


def test_coded_bits_whose_rows_do_not_fill_a_byte():
    is_black = RAMP[:, :21] % 3 == 0
    name = psd(BITMAP, [np.packbits(is_black, axis=1)], 1, run_length=True, width=21)
    np.testing.assert_array_equal(tones_of(name) == 0, is_black)


@pytest.mark.parametrize("is_predicted", [False, True])
def test_zipped_channels(is_predicted):
    path = Path(psd(GREY, [RAMP]))
    stored = np.diff(RAMP, prepend=np.uint8(0)) if is_predicted else RAMP
    coded = struct.pack(">H", 2 + is_predicted) + zlib.compress(stored.tobytes())
    path.write_bytes(path.read_bytes()[: -RAMP.size - 2] + coded)
    np.testing.assert_array_equal(tones_of(path), RAMP)


TALL = (np.arange(100_100) % 256).astype(np.uint8)[:, None].repeat(4, axis=1)


@pytest.mark.parametrize("run_length", [False, True])
def test_a_psb_that_is_taller_than_a_psd_can_be(run_length):
    name = psd(RGB, [TALL] * 3, version=2, run_length=run_length)
    np.testing.assert_array_equal(tones_of(name), TALL)


@pytest.mark.parametrize(("top", "rows"), [(29_990, 40), (0, 30_100)])
def test_a_tall_psb_that_has_only_its_layers(top, rows):
    channel = bytes(2) + TALL[:rows].tobytes()
    layer = struct.pack(">4iH", top, 0, top + rows, 4, 3)
    layer += b"".join(struct.pack(">hQ", number, len(channel)) for number in range(3))
    layer += b"8BIMnorm\xff\0\0\0" + struct.pack(">I8x4s", 12, b"\1a")
    listed = struct.pack(">h", 1) + layer + channel * 3
    unflattened = resource(1057, struct.pack(">I?8xI", 1, False, 1))
    layers = struct.pack(">Q", len(listed)) + listed + bytes(4)
    name = psd(RGB, [flat(0, 30_100, 4)] * 3, 8, unflattened, version=2, layers=layers)
    with pytest.warns(gh.HalftoneWarning, match="no flattened picture"):
        found = tones_of(name)
    np.testing.assert_allclose(found[top : top + rows], TALL[:rows], atol=1)
    assert (found[:top] == 255).all()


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
