"""Times the back ends against Pillow's `convert("1")`, array to array, in one run."""

import importlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from PIL import Image, ImageDraw

from gpuhalftone.api import halftone
from gpuhalftone.bench import timing
from gpuhalftone.errors import BackendError
from gpuhalftone.methods.catalogue import find
from gpuhalftone.options import SCHEDULES
from gpuhalftone.proofs.drawing import write_text


@dataclass(frozen=True)
class Timing:
    page: str
    work: str
    backend: str
    pixels: int
    """Of all planes."""
    seconds: float
    peer_seconds: float
    """Pillow's time for as many pixels, unless `work` names another peer."""
    peak_bytes: int | None = None

    @property
    def megapixels_per_second(self) -> float:
        return self.pixels / self.seconds / 1e6

    @property
    def speed_ratio(self) -> float:
        return self.peer_seconds / self.seconds


def pillow_clock(grey: np.ndarray) -> timing.Clock:
    return timing.wall_clock(partial(Image.fromarray(grey).convert, "1"))


def time_method(
    page: str,
    grey: np.ndarray,
    name: str,
    options: Mapping[str, Any],
    runs: Sequence[tuple[str, int | None]],
    planes: int,
    repeat: int,
) -> Iterator[Timing]:
    """Times a method on each of `runs`, which are (back end, threads).

    No time is given unless all their dots agree.
    """
    image = grey if planes == 1 else np.dstack([grey] * planes)
    labels: list[tuple[str, int | None]] = []
    clocks, expected = [pillow_clock(grey)], None
    for backend, threads in runs:
        work: Any = partial(halftone, backend=backend, threads=threads, **options)
        work(image[:8, :8])  # imports and compiles
        first = timing.first_run(partial(work, image))
        expected = first.result if expected is None else expected
        if not np.array_equal(first.result, expected):
            raise BackendError(
                f"{backend} and {runs[0][0]} disagree on {name}, so neither is timed"
            )
        if backend == "cuda":
            cupy = importlib.import_module("cupy")
            on_device = cupy.asarray(image)
            for title, variant in _schedules(work, options):
                if not np.array_equal(variant(image), expected):
                    raise BackendError(f"the schedules disagree on {name}, so neither is timed")
                labels += [
                    (f"{title}, kernels", None),
                    (f"{title}, with transfers", first.peak_bytes),
                ]
                clocks += [
                    timing.event_clock(cupy, partial(variant, each)) for each in (on_device, image)
                ]
        else:
            labels.append(
                (f"{backend}, threads={threads}" if threads else backend, first.peak_bytes)
            )
            slow = first.seconds > timing.LONG_SECONDS
            clocks.append(
                partial(float, first.seconds) if slow else timing.wall_clock(partial(work, image))
            )
    pillow, *seconds = timing.medians(clocks, repeat)
    for (label, peak), taken in zip(labels, seconds, strict=True):
        yield Timing(page, name, label, image.size, taken, pillow * planes, peak)


def _schedules(work: Any, options: Mapping[str, Any]) -> list[tuple[str, Any]]:
    """Returns each way in which a GPU can do the work, unless the options choose one."""
    if "schedule" in options or "schedule" not in find(options["method"]).defaults:
        return [("cuda", work)]
    return [(f"cuda {each}", partial(work, schedule=each)) for each in SCHEDULES]


def draw_chart(timings: Sequence[Timing]) -> Image.Image:
    """Bars of speed against the peer, on a logarithmic scale with the peer at the line."""
    left, width, row = 520, 480, 22
    chart = Image.new("RGB", (left + width + 90, row * (len(timings) + 3)), "white")
    draw, logs = ImageDraw.Draw(chart), np.log10([1, *(each.speed_ratio for each in timings)])
    line, *ends = (left + width * (logs - logs.min()) / (np.ptp(logs) or 1)).tolist()
    write_text(chart, (8, 6), "Speed as a multiple of Pillow's (logarithmic)", 16)
    for index, (each, end) in enumerate(zip(timings, ends, strict=True), 2):
        write_text(chart, (8, index * row), f"{each.page}   {each.work}   {each.backend}")
        box = min(line, end), index * row + 2, max(line, end), (index + 1) * row - 4
        draw.rectangle(box, "#2166ac" if end >= line else "#999999")
        write_text(chart, (max(line, end) + 6, index * row), f"{each.speed_ratio:.3g}x")
    draw.line((line, 2 * row - 4, line, chart.height - row), "black")
    return chart
