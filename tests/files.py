"""Making inputs, and reading outputs with programs that we did not write."""

import io
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import gpuhalftone as gh

COMMAND = [sys.executable, "-m", "gpuhalftone"]
SOME_PLATES_BLANK = pytest.mark.filterwarnings("ignore:.* blank for ")
PACKAGES = {
    "avifenc": "libavif-bin",
    "chromium": "chromium",
    "gs": "ghostscript",
    "mutool": "mupdf-tools",
    "rastertopdf": "cups-filters-core-drivers",
    "setarch": "util-linux",
    **dict.fromkeys(("pdfimages", "pdfinfo", "pdftoppm"), "poppler-utils"),
    **dict.fromkeys(("tiffcp", "tiffdump", "tiffinfo", "tiffset"), "libtiff-tools"),
}
"""Debian's, by program. Any other is netpbm's."""


def save(array, name, **options):
    Image.fromarray(array).save(name, **options)
    return name


def read(name, mode="L"):
    with Image.open(name) as image:
        return np.asarray(image.convert(mode))


def missing(reason):
    """Skips the test, unless every tool is meant to be there."""
    if os.environ.get("GPUHALFTONE_REQUIRE_TOOLS"):
        pytest.fail(reason)
    pytest.skip(reason)


def need(program):
    if not shutil.which(program):
        package = PACKAGES.get(Path(program).name, "netpbm")
        missing(f"needs a program from: apt install {package}")


def tool(*command, **options):
    need(command[0])
    return subprocess.run(command, capture_output=True, check=True, **options).stdout


def by_netpbm(converter, name):
    return read(io.BytesIO(tool(converter, name)))


def dots_of(name, **options):
    gh.convert(name, "dots.tif", **options)
    return read("dots.tif")


def tones_of(name, **options):
    """The page just before it is halftoned."""
    return dots_of(name, levels=256, method="threshold", **options)


def plates_of(name, **options):
    """True is ink."""
    return np.array([read(path) == 0 for path in gh.convert(name, "plate-{ink}.tif", **options)])


def pdf(name, *pages):
    """Pages of (width, height, PostScript), by Ghostscript."""
    program = "".join(
        f"<< /PageSize [{w} {h}] >> setpagedevice {drawing} showpage " for w, h, drawing in pages
    )
    tool("gs", "-q", "-sDEVICE=pdfwrite", "-dAutoRotatePages=/None", "-o", name, "-c", program)
    return name


def listing(folder="."):
    return sorted(path.name for path in Path(folder).iterdir())
