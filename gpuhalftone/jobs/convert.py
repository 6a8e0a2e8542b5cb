"""One file to one output: read, size, colour, tone, halftone and write, a band at a time."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from gpuhalftone.engine.plan import Plan
from gpuhalftone.errors import OptionError
from gpuhalftone.jobs.outputs import Destination, Outputs
from gpuhalftone.jobs.overlap import read_ahead
from gpuhalftone.jobs.staging import Staging
from gpuhalftone.machine import cores
from gpuhalftone.methods.catalogue import find, named
from gpuhalftone.options import DEFAULT_METHOD, METHOD_OPTIONS, PAGE_OPTIONS, RUN_OPTIONS, unknown
from gpuhalftone.pages.page import Page, file_errors
from gpuhalftone.pages.prepare import Prepared
from gpuhalftone.pages.read import open_pages
from gpuhalftone.pages.settings import Settings
from gpuhalftone.pages.write.sheet import Sheet

T = TypeVar("T")
PathLike = str | os.PathLike[str]
Progress = Callable[[int, int, int], None]
"""(page number, rows done, rows)."""

BAND_SAMPLES = 1 << 24
"""For operations that redo rows of context, which a tall band dilutes. Others take an eighth."""


@dataclass(frozen=True)
class Request:
    """The keywords of `convert`, sorted and checked."""

    method: str
    method_options: Mapping[str, Any]
    run: Mapping[str, Any]
    settings: Settings

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Request":
        known = {**METHOD_OPTIONS, **RUN_OPTIONS, **PAGE_OPTIONS}
        if strange := sorted(set(options) - set(known)):
            raise unknown("option", strange[0], known)
        given = {name: value for name, value in options.items() if value is not None}
        method = given.pop("method", DEFAULT_METHOD)
        run = {
            name: RUN_OPTIONS[name].check(given.pop(name)) for name in RUN_OPTIONS if name in given
        }
        settings = Settings.of({name: given.pop(name) for name in PAGE_OPTIONS if name in given})
        method, method_options = named(method, given)
        find(method).settle(method_options)
        return cls(method, method_options, run, settings)


def convert(
    source: PathLike, destination: PathLike, *, progress: Progress | None = None, **options: Any
) -> list[Path]:
    """Halftone every page of a file.

    Args:
        source: A picture or a PDF. "-" is standard input.
        destination: A TIFF, PNG, PDF, PBM, PGM or PPM. "-" is standard output. ``{page}`` and
            ``{ink}`` in its name give a file for each page and each plate.
        progress: Called after each band with the page's number, the rows done, and its rows.
        **options: The flags of ``gpuhalftone convert``, with underscores: ``dpi=600``,
            ``method="clustered"``, ``dot_gain=20``.

    Returns:
        The files written. If anything fails, none is.
    """
    return run(_path(source), Destination.parse(_path(destination)), Request.of(options), progress)


def _path(given: PathLike) -> Path | None:
    if not isinstance(given, str | os.PathLike):
        raise OptionError(
            f"convert takes paths, not {type(given).__name__}; see halftone() for images"
        )
    return None if given == "-" else Path(given)


def run(
    source: Path | None,
    destination: Destination,
    request: Request,
    progress: Progress | None = None,
    staging_folder: Path | None = None,
) -> list[Path]:
    name = str(source or "standard input")
    with file_errors(name):
        identity = source.stat() if source else os.fstat(0)
    with Staging([identity], staging_folder) as staging, ExitStack() as stack:
        outputs = Outputs(
            destination, request.settings, staging, request.run.get("threads") or cores()
        )
        with file_errors(name):
            pages = stack.enter_context(open_pages(source, request.settings))
        for number, page in _blaming(name, pages):
            _convert_page(
                name, number, page, request, outputs, progress, not (source and source.is_file())
            )
        outputs.close()
    return outputs.paths


def _blaming(name: str, items: Iterator[T]) -> Iterator[T]:
    with file_errors(name):
        yield from items


def _convert_page(
    name: str,
    number: int,
    page: Page,
    request: Request,
    outputs: Outputs,
    progress: Progress | None,
    piped: bool,
) -> None:
    levels = request.run.get("levels", 2)
    with file_errors(name):
        prepared = Prepared.of(page, request.settings)
        size, color = prepared.size, prepared.color
        plan = Plan.make(
            prepared.shape, request.method, request.method_options,
            packed=levels == 2, plates=color == "cmyk", dpi=size.dpi, **request.run,
        )  # fmt: skip
    needs_context = any(step.context for step in plan.recipe.operations)
    rows = plan.band_rows(
        BAND_SAMPLES if needs_context or plan.backend.name != "native" else BAND_SAMPLES // 8
    )

    def reported(bands: Iterator[np.ndarray]) -> Iterator[np.ndarray]:
        done = 0
        for band in bands:
            yield band
            if progress:
                progress(number, done := done + band.shape[1], size.height)

    with (
        read_ahead(_blaming(name, prepared.bands(levels)), 8, piped) as bands,
        closing(plan.stream(bands, rows)) as dots,
    ):
        outputs.write(number, Sheet(*size, color, levels), reported(dots))
        for _ in bands:  # a decoder may find a fault only at the end of the page
            pass
