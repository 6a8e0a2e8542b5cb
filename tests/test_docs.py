"""Runs the examples of the README and the manual: each `python` and `sh` block, in order.

A `console` block installs, starts a server or takes minutes, and is not run.
"""

import os
import re
import subprocess
import sysconfig
from pathlib import Path

import numpy as np
import pytest
from files import pdf, save
from pdfs import one_page, spot, squares
from samples import mixed

import gpuhalftone as gh

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```", re.M | re.S)


@pytest.mark.parametrize(
    "name", [name for name, path in PAGES.items() if BLOCK.search(path.read_text())]
)
def test_examples_run(name, here, harness, monkeypatch):
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    photo = np.dstack([mixed(48, 64, seed) for seed in range(3)])
    (here / "scans").mkdir()
    for path in ("photo.png", "photo.jpg", "scans/one.png"):
        save(photo, path, dpi=(600, 600))
    pdf("job.pdf", *[(30, 40, "0 0.5 1 setrgbcolor 5 5 20 20 rectfill")] * 3)
    (here / "press.csv").write_text("0,0\n50,30\n100,100\n")
    spot_page = one_page(
        (36, 36), squares("/Spot cs .4 scn"), ColorSpace={"Spot": spot("Warm#20Red")}
    )
    Path(spot_page).rename("spot.pdf")
    gh.wedge("scan.png", dpi=150, dot_gain=-15)  # as a printer that gains 15% would have made it
    names = {}
    for language, code in BLOCK.findall(PAGES[name].read_text()):
        if language == "python":
            exec(code, names)
        else:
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
