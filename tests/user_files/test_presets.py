"""Presets, for the functions and the commands."""

from pathlib import Path

import numpy as np
import pytest
from files import dots_of, read, save
from samples import mixed

import gpuhalftone as gh
from gpuhalftone.cli import main


@pytest.fixture
def source():
    Path("kept").mkdir()
    return save(mixed(60, 80), "in.png")


def preset(text, encoding="utf-8"):
    Path("kept/p.toml").write_bytes(text.encode(encoding))
    return "kept/p.toml"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_paths_start_from_the_preset(source, encoding):
    Path("kept/c.csv").write_text("50,30")
    Path("kept/m.txt").write_text("0 2\n3 1")
    name = preset('method = "matrix"\r\nmatrix = "m.txt"\r\ncurve = ["K=c.csv"]\r\n', encoding)
    expected = dots_of(source, method="matrix", matrix=[[0, 2], [3, 1]], curve="kept/c.csv")
    np.testing.assert_array_equal(dots_of(source, preset=name), expected)


def test_a_palette_may_be_a_name_or_a_file(source):
    Path("kept/own").write_text("#000000\n#ffffff\n#ff0000")
    for stored, meant in ("own", "kept/own"), ("bwr", "bwr"):
        found = dots_of(source, preset=preset(f'palette = "{stored}"'))
        np.testing.assert_array_equal(found, dots_of(source, palette=meant))


def test_flags_override_it_even_in_other_words(source):
    name = preset(
        'method = "clustered"\nlpi = 40\npaper = "A4"\nmirror = true\ngamma = 2\ndpi = 90'
    )
    flags = ["--method", "bayer", "--width", "50", "--no-mirror"]
    assert main(["convert", source, "out.png", "--preset", name, *flags]) == 0
    expected = dots_of(source, method="bayer", width=50, gamma=2, dpi=90)
    np.testing.assert_array_equal(read("out.png"), expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gama = 2", "unknown option 'gama'; did you mean 'gamma'"),
        ("[tone]\ngamma = 2", "unknown option 'tone'"),
        ('gamma = "2"', "gamma must be a number"),
        ('password = "x"', "a preset cannot hold password"),
        ('preset = "p.toml"', "a preset cannot hold preset"),
        ("curve = 3", "curve takes one path"),
        ("gamma: 2", "the TOML cannot be read.*line 1"),
    ],
)
def test_a_bad_preset_is_refused_by_name(source, text, message):
    with pytest.raises(gh.HalftoneError, match=f"p.toml: {message}"):
        dots_of(source, preset=preset(text))


def test_a_batch_redoes_its_pages_when_the_preset_changes(source):
    texts = "gamma = 1.2", "gamma = 1.2  # as before", "gamma = 1.3"
    assert [len(gh.batch(source, "out", preset=preset(text)).written) for text in texts] == [
        1,
        0,
        1,
    ]
