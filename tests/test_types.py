"""What an editor or a type checker knows of the package."""

import inspect
import re
import subprocess
import sys
import typing
from pathlib import Path

import pytest

import gpuhalftone as gh
from gpuhalftone import keywords, options, request

RIGHT = """
from pathlib import Path
import numpy as np
from numpy.typing import NDArray
from PIL import Image
from typing_extensions import assert_type
import gpuhalftone as gh

class OnGpu:
    __cuda_array_interface__: dict[str, object]

grey, picture = np.zeros((4, 4), np.uint8), Image.new("L", (4, 4))
assert_type(gh.halftone(grey), NDArray[np.uint8])
assert_type(gh.halftone([[0.5, 1.0]], "clustered", lpi=60, angle=None), NDArray[np.uint8])
assert_type(gh.halftone(picture, palette=["black", (255, 0, 0)]), Image.Image)
assert_type(gh.halftone(picture, packed=True), NDArray[np.uint8])
gh.halftone(OnGpu(), schedule="macroblock").get()
for method in gh.available_methods():
    gh.halftone(grey, method, backend=gh.available_backends()[0])
assert_type(gh.convert("a.pdf", Path("b.tif"), rotate=90, width="9mm", pages=[1, 2]), list[Path])
assert_type(gh.batch(["a.pdf"], "out", curve={"K": "k.csv"}).written, list[Path])
assert_type(gh.wedge("a.png", patterns=True, dpi=(600, 300)), list[Path])
assert_type(gh.calibrate("scan.png", "curve.csv")["K"].gain(50), float)
assert_type(gh.metrics.visual_mse(grey, picture), float)
assert_type(gh.metrics.visual_mse(grey, grey, split=True).boundary, float)
"""
WRONG = [
    "gh.halfton(grey)",
    "gh.halftone(grey, metod='bayer')",
    "gh.halftone(grey, 'flyod-steinberg')",
    "gh.halftone(grey, refine='2')",
    "gh.halftone('photo.png')",
    "gh.halftone(grey).save('dots.png')",
    "gh.convert('a', 'b', color='grey')",
    "gh.convert('a', 'b', patterns=True)",
    "gh.batch('a', 'b', colour='cmyk')",
    "gh.proof('a', 'b', palette=3)",
    "gh.metrics.wsnr(grey, 'dots.png')",
]


def test_mypy_finds_each_mistake_and_nothing_else():
    Path("program.py").write_text(RIGHT + "\n".join(WRONG))
    command = [sys.executable, "-m", "mypy", "--strict", "--cache-dir=cache", "program.py"]
    said = subprocess.run(command, capture_output=True, text=True).stdout
    found = {int(line) for line in re.findall(r"(?m)^program.py:(\d+): error", said)}
    first = RIGHT.count("\n") + 1
    assert found == set(range(first, first + len(WRONG))), said[:3000]


def literals_in(hint):
    if typing.get_origin(hint) is typing.Literal:
        return {str(value) for value in typing.get_args(hint)}
    return set().union(*map(literals_in, typing.get_args(hint)))


@pytest.mark.parametrize(
    ("function", "typed", "table"),
    [
        (gh.halftone, keywords.HalftoneOptions, request.HALFTONE_OPTIONS),
        (gh.convert, keywords.ConvertOptions, request.CONVERT_OPTIONS),
        (gh.batch, keywords.ConvertOptions, request.CONVERT_OPTIONS),
        (gh.wedge, keywords.WedgeOptions, request.CONVERT_OPTIONS | options.WEDGE_OPTIONS),
    ],
    ids=["halftone", "convert", "batch", "wedge"],
)
def test_the_types_and_the_help_are_in_step_with_the_options(function, typed, table):
    assert keywords.Unpack[typed] in typing.get_type_hints(function).values()
    hints = typing.get_type_hints(typed)
    assert set(hints) == set(table)
    for name, option in table.items():
        assert option.summary in inspect.getdoc(function)
        choices = gh.available_methods() if name == "method" else option.choices
        assert literals_in(hints[name]) == set(map(str, choices)), name
        if option.kind in (bool, int, float) and not choices:
            assert hints[name] in (option.kind, option.kind | None), name
