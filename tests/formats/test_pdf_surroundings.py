"""PDFs under odd names and old libraries, and where a password may and may not go."""

import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pikepdf
import psutil
import pytest
from files import COMMAND, dots_of
from pdfs import Pdf, one_page

import gpuhalftone as gh
from gpuhalftone.formats.pdf import renderers

HALF_BLACK = "0 0 36 72 re f"
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")


def first_bytes(folder, suffix=""):
    """Yields the start of each file, passing over any that a running job removes meanwhile."""
    for parent, _, names in os.walk(folder):
        for path in (Path(parent, name) for name in names if name.endswith(suffix)):
            with suppress(FileNotFoundError):
                if path.is_file():
                    with path.open("rb") as file:
                        yield file.read(1024)


@on_linux
def test_a_name_that_is_not_utf8(renderer):
    name = Path(one_page((72, 72), HALF_BLACK)).rename(os.fsdecode(b"caf\xe9.pdf"))
    assert dots_of(name, dpi=72, renderer=renderer).mean() == 127.5


@pytest.mark.parametrize(
    ("version", "is_usable"),
    [("1.24.14", False), ("1.26.3", False), ("1.26.4", True), ("2.1", True), ("3.0.0", False)],
)
def test_pymupdf_is_used_only_in_versions_that_pass(version, is_usable, here, monkeypatch):
    (here / "__init__.py").write_text(f"pymupdf_version = '{version}'\n")
    found = renderers._library
    own = lambda name: str(here / "__init__.py") if name == "pymupdf" else found(name)  # noqa: E731
    monkeypatch.setattr(renderers, "_library", own)
    fault = renderers._pymupdf_fault.__wrapped__
    monkeypatch.setitem(
        renderers.RENDERERS, "mupdf", renderers.RENDERERS["mupdf"]._replace(fault=fault)
    )
    assert ("mupdf" in [each.name for each in renderers.candidates("auto")]) == is_usable
    if not is_usable:
        with pytest.warns(gh.HalftoneWarning, match=f"PyMuPDF {version} is installed") as said:
            assert dots_of(one_page((72, 72), HALF_BLACK), dpi=72).mean() == 127.5
        assert len(said) == 1


@on_linux
@pytest.mark.parametrize("command", ["convert", "batch"])
def test_neither_the_password_nor_a_page_is_left_to_be_found(command, renderer, here):
    pdf = Pdf()
    for _ in range(120):
        pdf.page((595, 842), ".5 g 0 0 595 842 re f")
    pdf.file.save("in.pdf", encryption=pikepdf.Encryption(user="sesame", owner="sesame"))
    (temporary := here / "tmp").mkdir()
    output = ["out.tif"] if command == "convert" else ["--out-dir", "out"]
    job = psutil.Popen(
        [*COMMAND, command, "in.pdf", *output, "--threads", "2", "--renderer", renderer],
        env={**os.environ, "GPUHALFTONE_PASSWORD": "sesame", "TMPDIR": str(temporary)},
        stderr=subprocess.DEVNULL,
    )
    try:
        while not any(len(start) > 1000 for start in first_bytes(here, ".tmp")):
            assert job.poll() is None
            time.sleep(0.05)
        job.suspend()
        children = job.children(recursive=True)
        listed = psutil.process_iter(["environ", "cmdline"])  # which passes over any that has ended
        shown = [each.info for each in listed if each in children]
    finally:
        job.kill()
        job.wait()
    assert shown
    assert "sesame" not in str(shown)
    assert not [start for start in first_bytes(temporary) if b"%PDF" in start]
