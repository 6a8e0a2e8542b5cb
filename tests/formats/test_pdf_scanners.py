"""The compiled scanner and fitter, held to their twins in Python, which serve with no compiler."""

import numpy as np
import pytest
from files import dots_of
from pdfs import one_page

from gpuhalftone.backends.native.library import codecs
from gpuhalftone.formats.pdf.inspect import tally
from gpuhalftone.formats.pdf.rewrite import fitting
from gpuhalftone.formats.pdf.rewrite.fitter import Fitter, Surroundings
from gpuhalftone.formats.pdf.rewrite.shapes import Edges
from gpuhalftone.formats.pdf.space import Matrix

pytestmark = pytest.mark.skipif(not codecs(), reason="needs the compiled scanner")
STATEMENTS = [
    "{x} {y} {fine} {y} re f", "{x} {y} {y} {x} re B", "{x} {y} m {y} {y} l S", "{fine} w",
    "{x} {y} m {x} {x} {y} {y} {y} {x} c h f*", "q", "Q", "q {x} {y} {y} {x} re W n",
    "1 0 0 1 {fine} {x} cm", "0 1 -1 0 {x} 0 cm", ".8 .6 -.6 .8 0 0 cm", "[{fine} 2] 0 d", "1 J",
    "{fine} g", ".999 .999 1 rg", "0 {fine} 0 1 k", ".5 sc", "/G gs", "/X Do", "% 1 1 1 1 re f\n",
    "BT /F 9 Tf (a \\) (re f)) Tj [<4142> 3 (c)] TJ ET", "/Span << /A [1 (f)] >> BDC EMC",
    "BI /W 2 /H 1 /BPC 8 /CS /G ID \x00S\nEI",
]  # fmt: skip


def content(seed):
    random = np.random.default_rng(seed)
    return " ".join(
        random.choice(STATEMENTS).format(
            x=round(random.uniform(0, 70), 2),
            y=round(random.uniform(0, 70), 3),
            fine=round(random.uniform(0, 0.6), 3),
        )
        for _ in range(120)
    )


@pytest.mark.parametrize("seed", range(10))
def test_the_tallies_agree(seed, monkeypatch):
    data = content(seed).encode()
    assert tally.tally(data) == tally.tally_in_python(data)
    assert tally.tally(data).marks > 10
    pieces = tally.split_at_colours(data)
    assert b"".join(pieces) == data and len(pieces) > 5
    monkeypatch.setattr(tally, "codecs", lambda: None)
    assert tally.split_at_colours(data) == pieces


@pytest.mark.parametrize(
    "token, value",
    [
        ("7", 7), ("+7.", 7), ("-.25", 0.25), ("007.50", 7.5), ("9" * 18, 1e18),
        ("1." + "3" * 40, 4 / 3), ("9" * 17 + ".999", 1e17),
        ("9" * 19, 0), (".", 0), ("-", 0), ("1.2.3", 0), ("1-2", 0), ("1." + "3" * 40 + "x", 0),
    ],
)  # fmt: skip
def test_the_compiled_scanner_reads_each_form_of_number(token, value):
    """A path reaches as far as its one point, and nowhere if that is not a number."""
    around = Matrix(1, 0, 0, 1, 0, 0), b"", Edges.SMOOTH, True, {}, lambda name, *_: (name, True)
    *_, reach = codecs().fit_content(f"{token} 0 m n".encode(), *around)
    assert reach == pytest.approx(value, rel=1e-15)


@pytest.mark.parametrize("edges", Edges)
@pytest.mark.parametrize("is_placed", [True, False])
def test_the_fitters_agree(edges, is_placed):
    to_pixels, pens = Matrix(2.82, 0, 0, -2.82, 0.3, 203), {b"/G": b"0.1 w "}
    around = to_pixels, b"", edges, is_placed, pens, lambda name, *_: (name + b"2", True)
    for seed in range(10):
        data = content(seed).encode()
        compiled, own = (
            codecs().fit_content(data, *around),
            Fitter(data, Surroundings(*around)).run(),
        )
        assert own.content
        assert compiled[:2] == own[:2]
        assert compiled[2] == pytest.approx(own.reach)


def test_an_install_with_no_compiler_draws_the_same_page(renderer, monkeypatch):
    marks = "".join(
        f"4 {at * 3.17} 30 .05 re f 0 w 40 {at * 3} m 70 {at * 3.1} l S " for at in range(20)
    )
    name = one_page((72, 72), marks)
    compiled = dots_of(name, dpi=203, renderer=renderer)
    for module in (tally, fitting):
        monkeypatch.setattr(module, "codecs", lambda: None)
    assert np.array_equal(dots_of(name, dpi=203, renderer=renderer), compiled)
