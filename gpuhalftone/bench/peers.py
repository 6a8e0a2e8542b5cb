"""Times other halftoners, and our whole command, against Pillow."""

import importlib.util
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image

from gpuhalftone.bench import timing
from gpuhalftone.bench.arrays import Timing, pillow_clock

PILLOW_SCRIPT = """import sys; from PIL import Image
Image.MAX_IMAGE_PIXELS = None
Image.open(sys.argv[1]).convert("1").save(sys.argv[2], compression="group4")"""


def _imagemagick() -> str | None:
    """Returns ImageMagick's command, if it is installed.

    Other programs are called `convert` too.
    """
    for path in filter(None, map(shutil.which, ("magick", "convert"))):
        if b"ImageMagick" in subprocess.run([path, "-version"], capture_output=True).stdout:
            return path
    return None


def time_peers(page: str, grey: np.ndarray, repeat: int) -> Iterator[Timing]:
    """Times Floyd-Steinberg by whatever is installed. Programs read a PGM and write a PBM."""
    with tempfile.TemporaryDirectory() as folder:
        pgm, clocks = Path(folder, "page.pgm"), {"Pillow": pillow_clock(grey)}
        Image.fromarray(grey).save(pgm)
        if importlib.util.find_spec("dithering"):
            dithering = importlib.import_module("dithering")
            clocks["dithering"] = timing.wall_clock(
                partial(dithering.dither, grey, "floyd_steinberg")
            )
        if netpbm := shutil.which("pgmtopbm"):
            clocks["netpbm"] = timing.command_clock(netpbm, "-fs", pgm)
        if magick := _imagemagick():
            clocks["ImageMagick"] = timing.command_clock(
                magick, pgm, "-dither", "FloydSteinberg", "-remap", "pattern:gray50", "pbm:-"
            )
        for name, clock in clocks.items():
            try:
                both = timing.medians([clock, pillow_clock(grey)], repeat)
            except subprocess.CalledProcessError:  # ImageMagick's policy refuses large pages
                continue
            yield Timing(page, "floyd-steinberg", name, grey.size, both[0], both[name != "Pillow"])


def time_commands(page: str, grey: np.ndarray, repeat: int) -> Iterator[Timing]:
    """Times the whole command, from start to exit, against a three-line Pillow script."""
    with tempfile.TemporaryDirectory() as name:
        run = partial(timing.command_clock, sys.executable, folder=Path(name))
        for source, output in (("page.pgm", "out.pbm"), ("page.png", "out.tif")):
            Image.fromarray(grey).save(Path(name, source))
            ours = run(
                "-m", "gpuhalftone", "convert", source, output, "--method", "floyd-steinberg"
            )
            seconds, peer = timing.medians([ours, run("-c", PILLOW_SCRIPT, source, output)], repeat)
            yield Timing(page, f"{source} to {output}", "command", grey.size, seconds, peer)
        seconds, peer = timing.medians(
            [run("-m", "gpuhalftone", "--help"), run("-c", "import numpy")], repeat
        )
        yield Timing("", "--help, against import numpy", "command", 0, seconds, peer)
