"""Times whole jobs, from start to exit, beside the program that a user would run instead."""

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
grey.convert("1").save("pillow.tif", compression="group4")"""


class WholeJob(NamedTuple):
    source: str
    options: Mapping[str, Any]
    for_ghostscript: str | None = None
    """The peer's arguments. With none, the peer is Pillow."""

    def command(self, **more: Any) -> list[str]:
        flags = (f"--{name}={value}" for name, value in {**self.options, **more}.items())
        return [sys.executable, "-m", "gpuhalftone", "convert", self.source, OUTPUT, *flags]

    def peer(self) -> tuple[str, list[str]] | None:
        if not self.for_ghostscript:
            return "Pillow", [sys.executable, "-c", PILLOW_SCRIPT]
        if program := RENDERERS["ghostscript"].find():
            flags = "-q", f"-dNumRenderingThreads={cores()}", "-o", "peer.tif"
            return "Ghostscript", [program, *flags, *self.for_ghostscript.split()]
        return None


OUTPUT = "dots-{ink}.tif"
TO_A4 = {"dpi": 600, "width": "210mm"}
SCREENED_INKS = {"color": "cmyk", "method": "clustered"}
PLATES = {"dpi": 2400, "lpi": 150, **SCREENED_INKS}
JOBS = {
    "photo-fs": WholeJob("photo.jpg", {**TO_A4, "method": "floyd-steinberg"}),
    "photo": WholeJob("photo.jpg", TO_A4),
    "photo-plates": WholeJob(
        "photo.jpg", {**TO_A4, **SCREENED_INKS}, "-sDEVICE=tiffsep1 -r600 photo.pdf"
    ),
    "report-screen": WholeJob(
        "report.pdf", {"method": "clustered"}, "-sDEVICE=tiffg4 -r600 report.pdf"
    ),
    "report": WholeJob("report.pdf", {}, "-sDEVICE=tiffscaled -sCompression=g4 -r600 report.pdf"),
    "rgb-plates": WholeJob("rgb.pdf", PLATES, "-sDEVICE=tiffsep1 -r2400 rgb.pdf"),
    "cmyk-plates": WholeJob("cmyk.pdf", PLATES, "-sDEVICE=tiffsep1 -r2400 cmyk.pdf"),
}


class JobTiming(NamedTuple):
    job: str
    backend: str
    seconds: float
    peer: str | None
    peer_seconds: float | None

    @property
    def speed_ratio(self) -> float | None:
        return self.peer_seconds and self.peer_seconds / self.seconds


def time_job(name: str, folder: Path, backends: Sequence[str], repeat: int) -> Iterator[JobTiming]:
    """`folder` holds the sample files."""
    job, peer = JOBS[name], JOBS[name].peer()
    commands = [job.command(backend=backend) for backend in backends] + ([peer[1]] if peer else [])
    seconds = timing.medians(
        [timing.command_clock(*each, folder=folder) for each in commands], repeat
    )
    for backend, taken in zip(backends, seconds, strict=False):
        yield JobTiming(
            name, backend, taken, peer[0] if peer else None, seconds[-1] if peer else None
        )


def stage_seconds(name: str, folder: Path, backend: str) -> dict[str, float]:
    """On the thread that leads the job. Reading and coding run beside it, so theirs is waiting."""
    job = Conversion.of(folder / OUTPUT, {**JOBS[name].options, "backend": backend})
    job.convert(folder / JOBS[name].source)
    return dict(job.stopwatch.seconds)
