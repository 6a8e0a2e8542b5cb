"""Group 4 against libtiff, and the choice of a compression."""

from pathlib import Path

import numpy as np
import pytest
from files import by_netpbm, save
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import mixed, noise

import gpuhalftone as gh
from gpuhalftone.formats.write import tiff_strips

RUNS = st.lists(st.one_of(st.integers(0, 9), st.integers(0, 70), st.integers(0, 6000)), max_size=30)


@settings(max_examples=150)
@given(st.lists(RUNS, min_size=1, max_size=5), st.one_of(st.integers(1, 200), st.integers(1, 9000)))
def test_group_4_is_libtiffs_to_the_byte(rows, width):
    pixels = [
        np.resize(np.append((np.arange(len(runs)) % 2).repeat(runs), 0), width) for runs in rows
    ]
    bits = np.packbits(np.array([*pixels, *np.roll(pixels, 2, axis=1)], bool), axis=1)
    wanted = [tiff_strips.by_libtiff(bits, width, "group4")]
    assert tiff_strips.compress(bits, width, "group4", len(bits)) == wanted
    assert tiff_strips.compress(~bits, width, "group4", len(bits), inverts=True) == wanted


@pytest.mark.parametrize("width", [64, 65, 127, 1000])
def test_group_4_of_dense_rows_is_libtiffs_to_the_byte(width):
    rng = np.random.default_rng(width)
    shares = rng.choice([0, 0.05, 0.2, 0.5, 0.8, 1], (400, 1 + width // 40)).repeat(40, axis=1)
    bits = np.packbits(rng.random((400, width)) < shares[:, :width], axis=1)
    wanted = tiff_strips.by_libtiff(bits, width, "group4")
    assert tiff_strips.compress(bits, width, "group4", len(bits)) == [wanted]


@pytest.mark.parametrize("share", [0.002, 0.01, 0.04, 0.15, 0.9, 0.99])
@pytest.mark.parametrize("width", [63, 128, 9001])
def test_group_4_of_scattered_dots_is_libtiffs_to_the_byte(width, share):
    rng = np.random.default_rng(width)
    pixels = rng.random((120, width)) < rng.choice([share, share, 0.5], (120, 1))
    pixels[::7, width // 5 : width // 2] = share > 0.5  # a long run, under many short ones
    bits = np.packbits(pixels.repeat(rng.integers(1, 3, 120), axis=0), axis=1)
    wanted = tiff_strips.by_libtiff(bits, width, "group4")
    assert tiff_strips.compress(bits, width, "group4", len(bits)) == [wanted]


def test_with_no_compiler_the_file_is_the_same(here, monkeypatch):
    gh.convert(save(mixed(300, 333), "in.png"), "ours.tif")
    monkeypatch.setattr(tiff_strips, "group4_coder", lambda: None)
    gh.convert("in.png", "libtiff.tif")
    assert Path("ours.tif").read_bytes() == Path("libtiff.tif").read_bytes()


@pytest.mark.parametrize(
    ("page", "method"),
    [
        (noise(900, 900), "threshold"),
        (mixed(900, 900), "block-med"),
        (mixed(900, 900), "bayer"),
        (mixed(90, 90).repeat(10, 0).repeat(10, 1), "threshold"),
    ],
    ids=["noise", "dispersed", "ordered", "line art"],
)
def test_auto_is_the_smallest_and_never_swells(here, page, method):
    sizes = {}
    for compression in ("group4", "lzw", "deflate", "none", "auto"):
        gh.convert(save(page, "in.pgm"), "out.tif", method=method, compression=compression)
        sizes[compression] = Path("out.tif").stat().st_size
    assert sizes["auto"] == min(sizes.values()) <= 1.02 * page.size / 8
    np.testing.assert_array_equal(by_netpbm("tifftopnm", "out.tif"), gh.halftone(page, method))
