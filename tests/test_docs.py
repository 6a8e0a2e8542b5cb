"""Runs the examples of the README and the manual: each `python` and `sh` block, in order.

A `console` block installs, starts a server or takes minutes, and is not run.
"""

import doctest
import inspect
import os
import re
import subprocess
import sysconfig
from pathlib import Path

import numpy as np
import pytest
from files import need, save
from make_reference import public_functions, reference
from pdfs import Pdf, one_page, spot, squares
from samples import mixed

import gpuhalftone as gh
from gpuhalftone.methods import papers
from gpuhalftone.methods.catalogue import METHODS

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path for path in [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))]}
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```", re.M | re.S)


@pytest.fixture
def inputs(here, monkeypatch):
    """The files that the examples name."""
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    photo = np.dstack([mixed(48, 64, seed) for seed in range(3)])
    (here / "scans").mkdir()
    for path in ("photo.png", "photo.jpg", "scans/one.png"):
        save(photo, path, dpi=(600, 600))
    job = Pdf()
    for _ in range(3):
        job.page((30, 40), "0 0.5 1 rg 5 5 20 20 re f")
    Path(job.save()).rename("job.pdf")
    (here / "press.csv").write_text("0,0\n50,30\n100,100\n")
    spot_page = one_page(
        (36, 36), squares("/Spot cs .4 scn"), ColorSpace={"Spot": spot("Warm#20Red")}
    )
    Path(spot_page).rename("spot.pdf")
    gh.wedge("scan.png", dpi=150, dot_gain=-15)  # as a printer that gains 15% would have made it
    gh.wedge("patterns-scan.png", dpi=150, patterns=True)  # as a printer of square dots would


@pytest.mark.parametrize(
    "name", [name for name, path in PAGES.items() if BLOCK.search(path.read_text())]
)
def test_examples_run(name, inputs, harness):
    names = {}
    for language, code in BLOCK.findall(PAGES[name].read_text()):
        if language == "python":
            exec(code, names)
        else:
            if code.startswith("gs "):
                need("gs")
            assert subprocess.run(["bash", "-eo", "pipefail", "-c", code]).returncode == 0, code


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[name].read_text()):
        page = PAGES[name].parent / (target or name)
        assert page.exists(), target
        assert not anchor or anchor in anchors_of(page), f"{target}#{anchor}"


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_every_method_and_measure_is_in_the_manual():
    manual = "".join(path.read_text() for path in PAGES.values())
    assert [
        name for name in gh.available_methods() + gh.metrics.__all__ if f"`{name}" not in manual
    ] == []


def test_every_public_function_has_an_example_that_runs_and_names_its_keywords(inputs):
    grey = mixed(140, 150)
    names = {"gh": gh, "np": np, "grey": grey, "dots": gh.halftone(grey)}
    gh.convert("photo.png", "page.tif")
    functions = public_functions()
    assert {name for name in gh.__all__ if inspect.isfunction(getattr(gh, name))} <= set(functions)
    for name, function in functions.items():
        text = inspect.getdoc(function)
        example = doctest.DocTestParser().get_doctest(text, names, name, None, 0)
        failed, attempted = doctest.DocTestRunner().run(example)
        assert (failed, attempted > 0) == (0, True), name
        for parameter in inspect.signature(function).parameters.values():
            assert f"{parameter.name}: " in text or parameter.kind == parameter.VAR_KEYWORD, name


def test_the_reference_is_that_of_the_docstrings():
    written = PAGES["reference.md"].read_text(encoding="utf-8")
    assert written == reference(), "run: python tools/make_reference.py docs"


def test_the_five_papers_are_cited_in_full():
    manual = " ".join(PAGES["papers.md"].read_text().split())
    sources = " ".join(method.source for method in METHODS.values())
    for citation in (papers.FUNG, papers.KATSAVOUNIDIS, papers.LEE, papers.SHARMA, papers.WU):
        assert citation in manual
        assert citation in sources
