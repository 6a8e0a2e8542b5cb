"""`gpuhalftone doctor`."""

import importlib
import platform
from pathlib import Path

from gpuhalftone import __version__
from gpuhalftone.backends.choice import NAMES, Work, cuda_fault, fastest, open_backend, why_missing
from gpuhalftone.cli.output import print_json
from gpuhalftone.errors import printable
from gpuhalftone.formats.pdf.renderers import RENDERERS, Listing
from gpuhalftone.methods.catalogue import find
from gpuhalftone.operations.halftoning import Operation

A4_SAMPLES = 4961 * 7016
"""At 600 dpi."""
METHODS = ("block-med", "floyd-steinberg", "clustered")
SIZES = {"a label": (812 * 1218, 1), "an A4 page": (A4_SAMPLES, 1), "100 pages": (A4_SAMPLES, 100)}
"""Samples and pages."""


def _operations(method: str) -> list[Operation]:
    return find(method).recipe({}, seeds=[0]).operations


def _examine(name: str) -> dict[str, bool | str]:
    fault = why_missing(name) or (cuda_fault(_operations(METHODS[0])) if name == "cuda" else None)
    return {"available": not fault, "detail": fault or open_backend(name).describe()}


def _examine_renderer(listing: Listing) -> dict[str, bool | str]:
    if fault := listing.find() and listing.fault():
        return {"available": False, "detail": fault}
    if place := listing.find():
        version = importlib.import_module(f"{listing.package}.renderer").Renderer.version()
        return {"available": True, "detail": f"{version}, at {Path(place).parent}"}
    return {"available": False, "detail": listing.how_to_get}


def run(json: bool) -> None:
    backends = {name: _examine(name) for name in NAMES}
    renderers = {name: _examine_renderer(listing) for name, listing in RENDERERS.items()}
    picks = {
        method: {
            title: fastest(Work(_operations(method), *size, from_cold=True))
            for title, size in SIZES.items()
        }
        for method in METHODS
    }
    if json:
        best = next(name for name, backend in backends.items() if backend["available"])
        print_json(
            {
                "version": __version__,
                "backends": backends,
                "auto": best,
                "picks": picks,
                "renderers": renderers,
                "ghostscript": renderers["ghostscript"],  # where it has always been
            }
        )
        return
    print(f"gpuhalftone {__version__}, Python {platform.python_version()}, {platform.machine()}")
    for heading, group in (("Back ends", backends), ("PDF renderers", renderers)):
        print(f"\n{heading}:")
        for name, found in group.items():
            state = "ready" if found["available"] else "missing"
            print(f"{name:13}{state:9}{printable(found['detail'])}")
    print()
    for title, cells in {
        "auto uses, for": SIZES,
        **{method: row.values() for method, row in picks.items()},
    }.items():
        print(f"{title:17}" + "".join(f"{cell:12}" for cell in cells).rstrip())
