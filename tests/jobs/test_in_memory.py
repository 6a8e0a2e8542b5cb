"""`convert()` from and to memory gives the bytes of the same job on files."""

import io
import tempfile
from pathlib import Path

import numpy as np
import pytest
from files import save
from pdfs import Pdf, one_page
from PIL import Image
from samples import noise

import gpuhalftone as gh

OPTIONS = {"width": 70, "gamma": 1.3, "rotate": 90}


def converted(source, **options):
    out = io.BytesIO()
    assert gh.convert(source, out, **options) == []
    return out.getvalue()


def by_files(name, format, **options):
    (path,) = gh.convert(name, f"out.{format}", **options)
    return path.read_bytes()


@pytest.fixture
def no_temporary_files(monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", "/no such folder")


@pytest.mark.usefixtures("no_temporary_files")
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize("format", ["png", "tiff", "pdf", "pbm", "bmp"])
def test_arrays_and_pillow_images(channels, format):
    pixels = noise(30, 40, channels).squeeze()
    right = by_files(save(pixels, "in.png"), format, **OPTIONS)
    for source in (pixels, Image.fromarray(pixels)):
        assert converted(source, format=format, **OPTIONS) == right


@pytest.mark.usefixtures("no_temporary_files")
@pytest.mark.parametrize("kind", ["png", "jpg", "tif", "gif", "webp", "bmp", "ppm", "avif", "jp2"])
def test_open_files(kind):
    name = save(noise(30, 40, 3), f"in.{kind}")
    right = by_files(name, "tiff", **OPTIONS)
    with Path(name).open("rb") as file:
        assert converted(file, format="tiff", **OPTIONS) == right


def test_drawings_from_open_files():
    Path("in.svg").write_text('<svg width="40" height="30"><circle r="20" fill="gray"/></svg>')
    for name in ("in.svg", one_page((40, 30), ".5 g 0 0 20 20 re f")):
        source = io.BytesIO(Path(name).read_bytes())
        assert converted(source, format="png", dpi=100) == by_files(name, "png", dpi=100)


def test_floats_are_taken_as_16_bits():
    pixels = noise(30, 40) * np.uint16(200)
    assert converted(pixels / 65535, format="png") == by_files(save(pixels, "in.png"), "png")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "needs a format"),
        ({"format": "png"}, "2 pages make several PNG files"),
        ({"format": "png", "pages": 1, "color": "cmyk"}, "plates make several"),
        ({"format": "tiff", "spots": "plates"}, "a file for each ink; an open file"),
    ],
)
def test_a_job_of_several_files_is_refused_before_it_starts(options, message):
    pdf, out, progress = Pdf(), io.BytesIO(), []
    for _ in range(2):
        pdf.page((9, 9), "")
    with pytest.raises(gh.OptionError, match=message):
        gh.convert(pdf.save(), out, progress=lambda *each: progress.append(each), **options)
    assert (out.getvalue(), progress) == (b"", [])
