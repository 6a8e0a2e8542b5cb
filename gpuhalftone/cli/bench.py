"""`gpuhalftone bench`."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import PIL
from PIL import Image

from gpuhalftone.backends.choice import available_backends, open_backend, supporting
from gpuhalftone.bench import peers
from gpuhalftone.bench.arrays import Timing, draw_chart, time_method
from gpuhalftone.cli import bench_jobs
from gpuhalftone.cli.output import print_json
from gpuhalftone.cli.values import method_options
from gpuhalftone.errors import OptionError, printable
from gpuhalftone.methods.catalogue import find
from gpuhalftone.options import METHOD_OPTIONS
from gpuhalftone.proofs import drawing
from gpuhalftone.proofs.sample import grey_or_sample

METHODS = ("floyd-steinberg", "block-med-paper", "block-med")
PAPERS = {"A4": (4960, 7016), "A3": (7016, 9921)}  # at 600 dpi
ROW = "{:11} {:29} {:32}" + "{:>9}" * 5


def _sizes(pages: list[str], resolutions: list[int]) -> Iterator[tuple[str, tuple[int, int]]]:
    for page in pages:
        if found := re.fullmatch(r"([1-9]\d*)x([1-9]\d*)", page):
            yield page, (int(found[1]), int(found[2]))
        elif page.upper() in PAPERS and min(resolutions) > 0:
            width, height = PAPERS[page.upper()]
            yield from (
                (f"{page.upper()} {dpi}", (width * dpi // 600, height * dpi // 600))
                for dpi in resolutions
            )
        else:
            raise OptionError(f"a page is A4 or A3 at 1 dpi or more, or WIDTHxHEIGHT, not {page!r}")


def _pages(
    image: Path | None, pages: list[str] | None, dpi: list[int] | None
) -> Iterator[tuple[str, np.ndarray]]:
    sizes = list(_sizes(pages or ["A4"], dpi or [600]))
    grey = grey_or_sample(image)
    if image and not pages and not dpi:
        yield image.name, grey
        return
    for name, size in sizes:
        yield name, np.asarray(Image.fromarray(grey).resize(size, Image.Resampling.BICUBIC))


def _runs(
    options: dict[str, Any], planes: int, backends: list[str], threads: Sequence[int | None] | None
) -> list[tuple[str, int | None]]:
    own = {key: value for key, value in options.items() if key in METHOD_OPTIONS}
    able = supporting(find(options["method"]).recipe(own, range(planes)).operations)
    if not set(able) & set(backends):
        raise OptionError(f"{options['method']} runs only on {' and '.join(able)}")
    return [
        (backend, count)
        for backend in backends
        if backend in able
        for count in (threads if threads and backend == "native" else [None])
    ]


def _line(timing: Timing) -> str:
    rate = f"{timing.megapixels_per_second:.1f}" if timing.pixels else ""
    memory = "" if timing.peak_bytes is None else f"{timing.peak_bytes / 1e6:.0f}"
    ratios = f"{timing.speed_ratio:.3g}x", f"{1 / timing.speed_ratio:.3g}x"
    return ROW.format(
        printable(timing.page),
        timing.work,
        timing.backend,
        f"{timing.seconds * 1000:.1f}",
        rate,
        *ratios,
        memory,
    )


def run(
    image: Path | None, page: list[str] | None, dpi: list[int] | None, method: list[str] | None,
    backend: list[str] | None, threads: list[int] | None, planes: int, repeat: int, no_peers: bool,
    commands: bool, jobs: list[str] | None, chart: Path | None, json: bool,
) -> None:  # fmt: skip
    if jobs is not None:
        if page or dpi or method or threads or planes > 1 or no_peers or commands or chart:
            raise OptionError("--jobs takes only an image, --backend, --repeat and --json")
        for name in backend or ():
            open_backend(name)
        bench_jobs.run(jobs, image, backend or ["auto"], repeat, json)
        return
    if chart:
        drawing.check_name(chart)
    methods = {spec: method_options(spec) for spec in method or METHODS}
    backends = {name: open_backend(name).describe() for name in backend or available_backends()}

    def measure() -> Iterator[Timing]:
        for name, grey in _pages(image, page, dpi):
            for spec, options in methods.items():
                runs = _runs(options, planes, list(backends), threads)
                yield from time_method(name, grey, spec, options, runs, planes, repeat)
            if not no_peers:
                yield from peers.time_peers(name, grey, repeat)
            if commands:
                yield from peers.time_commands(name, grey, repeat)

    if not json:
        print(*(f"{name}: {detail}" for name, detail in backends.items()), sep="\n")
        print(f"Speed and time are multiples of those of Pillow {PIL.__version__}.")
        print(ROW.format("page", "work", "back end", "ms", "Mpx/s", "speed", "time", "peak MB"))
    timings = []
    for timing in measure():
        timings.append(timing)
        if not json:
            print(_line(timing), flush=True)
    if json:
        derived = ("megapixels_per_second", "speed_ratio")
        results = [
            asdict(each) | {name: getattr(each, name) for name in derived} for each in timings
        ]
        print_json({"backends": backends, "pillow": PIL.__version__, "results": results})
    if chart:
        drawing.save(draw_chart(timings), chart, [image] if image else [])
