"""Times whole jobs, from start to exit, beside the fastest program that a user has."""

import itertools
import os
import shutil
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from gpuhalftone.formats.pdf.renderers import RENDERERS
from gpuhalftone.jobs.convert import Conversion
from gpuhalftone.machine import cores
from gpuhalftone.reports import timing

PILLOW_SCRIPT = """from PIL import Image
grey = Image.open("photo.jpg").convert("L")
grey = grey.resize((4961, 4961 * grey.height // grey.width), Image.BICUBIC)
grey.convert("1").save("pillow.tif", compression="{}")"""
OUTPUT = "dots-{ink}.tif"


class Peer(NamedTuple):
    title: str
    command: list[str]


def pillow(compression: str = "group4") -> Peer:
    return Peer("Pillow", [sys.executable, "-c", PILLOW_SCRIPT.format(compression)])


class WholeJob(NamedTuple):
    """One job of the benchmark, and how each peer is asked to do the same."""

    source: str
    options: Mapping[str, Any]
    for_ghostscript: str | None = None
    """Its arguments for the same job. With none, the peer is Pillow."""
    for_mutool: str | None = None
    plain_renderer: str | None = None
    """What draws the job where the `mupdf` extra is not installed."""

    def command(self, **more: Any) -> list[str]:
        flags = (f"--{name}={value}" for name, value in {**self.options, **more}.items())
        return [sys.executable, "-m", "gpuhalftone", "convert", self.source, OUTPUT, *flags]

    def peers(self) -> Iterator[Peer]:
        """The programs for this job that are installed."""
        if not self.for_ghostscript:
            yield pillow()
        elif program := RENDERERS["ghostscript"].find():
            flags = "-q", f"-dNumRenderingThreads={cores()}", "-o", "peer.tif"
            yield Peer("Ghostscript", [program, *flags, *self.for_ghostscript.split()])
        if self.for_mutool and (program := shutil.which("mutool")):
            # It cannot write Group 4, so its dots are thrown away, which favours it.
            drawing = f"draw -q -A 0 -T {cores()} -B 512 -o {os.devnull} {self.for_mutool}"
            yield Peer("mutool", [program, *drawing.split()])

    def renderers(self) -> list[str | None]:
        """The renderers to time: with the `mupdf` extra and without it, as far as they are
        installed.
        """
        if not self.plain_renderer:
            return [None]
        return [name for name in ("mupdf", self.plain_renderer) if RENDERERS[name].find()]


def _plates(source: str, plain_renderer: str) -> WholeJob:
    return WholeJob(
        source,
        {"dpi": 2400, "lpi": 150, **SCREENED_INKS},
        f"-sDEVICE=tiffsep1 -r2400 {source}",
        f"-r 2400 -c cmyk -F pkm {source}",
        plain_renderer,
    )


TO_A4 = {"dpi": 600, "width": "210mm"}
SCREENED_INKS = {"color": "cmyk", "method": "clustered"}
WITH_SPOTS = _plates("spots.pdf", "ghostscript")
JOBS = {
    "photo-fs": WholeJob("photo.jpg", {**TO_A4, "method": "floyd-steinberg"}),
    "photo": WholeJob("photo.jpg", TO_A4),
    "photo-plates": WholeJob(
        "photo.jpg",
        {**TO_A4, **SCREENED_INKS},
        "-sDEVICE=tiffsep1 -r600 photo.pdf",
        "-r 600 -c cmyk -F pkm photo.pdf",
    ),
    "report-screen": WholeJob(
        "report.pdf",
        {"method": "clustered"},
        "-sDEVICE=tiffg4 -r600 report.pdf",
        "-r 600 -c mono -F pbm report.pdf",
        "pdfium",
    ),
    # mutool has no diffusion, and makes no spot plates.
    "report": WholeJob(
        "report.pdf", {}, "-sDEVICE=tiffscaled -sCompression=g4 -r600 report.pdf", None, "pdfium"
    ),
    "rgb-plates": _plates("rgb.pdf", "pdfium"),
    "cmyk-plates": _plates("cmyk.pdf", "ghostscript"),
    "spot-plates": WITH_SPOTS._replace(
        options={**WITH_SPOTS.options, "spots": "plates"}, for_mutool=None
    ),
}


class JobTiming(NamedTuple):
    job: str
    backend: str
    renderer: str | None
    seconds: float
    peer: str | None
    peer_seconds: float | None

    @property
    def speed_ratio(self) -> float | None:
        return self.peer_seconds and self.peer_seconds / self.seconds


def time_job(name: str, folder: Path, backends: Sequence[str], repeat: int) -> Iterator[JobTiming]:
    """Times a job on each back end and renderer. `folder` holds the sample files."""
    job = JOBS[name]
    ways, peers = list(itertools.product(backends, job.renderers())), list(job.peers())
    commands = [job.command(backend=way[0], renderer=way[1] or "auto") for way in ways]
    commands += [peer.command for peer in peers]
    clocks = [timing.command_clock(*command, folder=folder) for command in commands]
    seconds = timing.medians(clocks, repeat)
    of_peers = zip((peer.title for peer in peers), seconds[len(ways) :], strict=True)
    fastest = min(of_peers, key=lambda each: each[1], default=(None, None))
    for way, taken in zip(ways, seconds, strict=False):
        yield JobTiming(name, *way, taken, *fastest)


def stage_seconds(name: str, folder: Path, backend: str) -> dict[str, float]:
    """Elapsed time on the thread that leads the job, and not the processor's time.

    Reading and coding run beside that thread, so their seconds are those spent waiting for them.
    """
    conversion = Conversion.of(folder / OUTPUT, {**JOBS[name].options, "backend": backend})
    conversion.convert(folder / JOBS[name].source)
    return dict(conversion.stopwatch.seconds)
