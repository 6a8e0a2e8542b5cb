"""Times whole jobs, from start to exit, beside the fastest program that a user has."""

import itertools
import os
import shutil
import sys
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from gpuhalftone.bench import sample_files, timing
from gpuhalftone.engine.pipeline import Stopwatch
from gpuhalftone.formats.pdf.renderers import RENDERERS
from gpuhalftone.jobs.convert import Conversion
from gpuhalftone.system.machine import cores

PILLOW_SCRIPT = """from PIL import Image
grey = Image.open("photo.jpg").convert("L")
grey = grey.resize((4961, 4961 * grey.height // grey.width), Image.BICUBIC)
grey.convert("1").save("pillow.tif", compression="{}")"""
OUTPUT, BATCH = "dots-{ink}.tif", "batch"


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

    @property
    def is_batch(self) -> bool:
        return not Path(self.source).suffix

    def command(self, **more: Any) -> list[str]:
        flags = (f"--{name}={value}" for name, value in {**self.options, **more}.items())
        verb, output = ("batch", f"--out-dir={BATCH}") if self.is_batch else ("convert", OUTPUT)
        return [sys.executable, "-m", "gpuhalftone", verb, self.source, output, *flags]

    def peers(self) -> Iterator[Peer]:
        """Yields the programs for this job that are installed."""
        if not self.for_ghostscript:
            yield pillow()
        elif program := RENDERERS["ghostscript"].find():
            flags = "-q", f"-dNumRenderingThreads={cores()}", "-o", "peer.tif"
            files = sample_files.LABELS if self.is_batch else []
            yield Peer("Ghostscript", [program, *flags, *self.for_ghostscript.split(), *files])
        if self.for_mutool and (program := shutil.which("mutool")):
            # It cannot write Group 4, so its dots are thrown away, which favours it.
            drawing = f"draw -q -A 0 -T {cores()} -B 512 -o {os.devnull} {self.for_mutool}"
            loop = ["sh", "-c", f'for f in {self.source}/*; do "$0" "$@" "$f"; done']
            yield Peer("mutool", [*loop * self.is_batch, program, *drawing.split()])

    def renderers(self) -> list[str | None]:
        """Returns the renderers to time: with the `mupdf` extra and without it, as far as they are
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


def _screened(source: str) -> WholeJob:
    peers = f"-sDEVICE=tiffg4 -r600 {source}", f"-r 600 -c mono -F pbm {source}"
    return WholeJob(source, {"method": "clustered"}, *peers, "pdfium")


TO_A4 = {"dpi": 600, "width": "210mm"}
SCREENED_INKS = {"color": "cmyk", "method": "clustered"}
WITH_SPOTS = _plates("spots.pdf", "ghostscript")
JOBS = {
    "photo-fs": WholeJob("photo.jpg", {**TO_A4, "method": "floyd-steinberg"}),
    "photo-trained": WholeJob("photo.jpg", {**TO_A4, "method": "trained"}),
    "photo": WholeJob("photo.jpg", TO_A4),
    "photo-plates": WholeJob(
        "photo.jpg",
        {**TO_A4, **SCREENED_INKS},
        "-sDEVICE=tiffsep1 -r600 photo.pdf",
        "-r 600 -c cmyk -F pkm photo.pdf",
    ),
    "report-screen": _screened("report.pdf"),
    "table-screen": _screened("table.pdf"),
    "map-screen": _screened("map.pdf"),
    "labels": WholeJob(
        "labels", {"dpi": 203}, "-sDEVICE=tiffg4 -r203", "-r 203 -c mono -F pbm", "pdfium"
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
    clocks = [partial(_afresh, command, folder) for command in commands]
    seconds = timing.medians(clocks, repeat)
    of_peers = zip((peer.title for peer in peers), seconds[len(ways) :], strict=True)
    fastest = min(of_peers, key=lambda each: each[1], default=(None, None))
    for way, taken in zip(ways, seconds, strict=False):
        yield JobTiming(name, *way, taken, *fastest)


def _afresh(command: Sequence[str], folder: Path) -> float:
    """Times a command, which must find no finished pages to skip."""
    shutil.rmtree(folder / BATCH, ignore_errors=True)
    return timing.command_clock(*command, folder=folder)()


def stage_seconds(name: str, folder: Path, backend: str) -> dict[str, float]:
    """Returns each stage's elapsed time on the thread that leads the job, and not the processor's
    time.

    Reading and coding run beside that thread, so their seconds are those spent waiting for them.
    """
    conversion = Conversion.of(folder / OUTPUT, {**JOBS[name].options, "backend": backend})
    conversion.stopwatch = Stopwatch()
    conversion.convert(
        folder / (sample_files.LABELS[0] if JOBS[name].is_batch else JOBS[name].source)
    )
    return dict(conversion.stopwatch.seconds)
