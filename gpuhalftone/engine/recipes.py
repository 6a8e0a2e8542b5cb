"""From a request, and what is known of a page, to the operations that make its dots."""

import pickle
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpuhalftone.colour.adjusting import Adjustment
from gpuhalftone.colour.inks import GREY, Inks
from gpuhalftone.colour.mixing import Mixing, mixing
from gpuhalftone.engine.compensation import compensation
from gpuhalftone.engine.preparation import NO_PREPARATION, Preparation, Shape
from gpuhalftone.methods.builders import lines_for
from gpuhalftone.methods.catalogue import find
from gpuhalftone.methods.recipe import Recipe
from gpuhalftone.methods.screens import Lines
from gpuhalftone.operations.grids import to_resolution
from gpuhalftone.operations.halftoning import Sharpen
from gpuhalftone.operations.numbers import Array, mix
from gpuhalftone.operations.preparing import ToneTable
from gpuhalftone.request import Request


class Subject(NamedTuple):
    """What a plan must know of the page that it is for."""

    shape: Shape
    inks: Inks
    packed: bool
    """Whether the dots are wanted as bits."""
    dpi: tuple[float, float] | None = None
    is_for_press: bool = False
    """Whether its planes are plates, whose dots must be kept apart."""
    preparation: Preparation = NO_PREPARATION
    on_gpu: bool = False
    pages: int = 1
    """How many such pages the job has."""
    toned_share: float = 1
    """Roughly how much of it is neither paper nor solid."""


def plane_seeds(request: Request, subject: Subject) -> tuple[int, ...]:
    """Derives a seed for each plane from the user's one."""
    key = mix(request.seed & 0xFFFFFFFF, request.seed >> 32 & 0xFFFFFFFF)
    return tuple(mix(key, np.arange(1 if request.palette else len(subject.inks))).tolist())


def mixing_for(request: Request) -> Mixing | None:
    """Returns how the request's palette mixes each colour, if it has a palette."""
    if not request.palette:
        return None
    factors = (request.contrast, request.saturation) if request.palette_adjusts else ()
    gamut, neutrals = request.gamut or "compress", request.neutrals or "pure"
    return mixing(request.palette, gamut, neutrals, Adjustment(*factors))


def screens_of(request: Request, inks: Inks, dpi: tuple[float, float] | None) -> tuple[Lines, ...]:
    """Returns each ink's ruling and angle, or one for all. Most methods have none."""
    defaults, own = find(request.method).defaults, request.method_options
    if "angle" not in defaults:
        return ()
    resolution = request.dpi or dpi or to_resolution(defaults["dpi"])
    return lines_for(inks, own.get("lpi"), own.get("angle"), resolution)


def recipe_for(
    request: Request, subject: Subject, seeds: tuple[int, ...], mixed: Mixing | None
) -> Recipe:
    """Builds the method's operations for this page's inks and resolution."""
    method, options = find(request.method), dict(request.method_options)
    if "dpi" in method.defaults:
        options["dpi"] = request.dpi or subject.dpi
    if lines := screens_of(request, GREY if mixed else subject.inks, subject.dpi):
        options["lpi"], options["angle"] = zip(*lines, strict=True)
    if any(isinstance(each, Sharpen) for each in subject.preparation.operations):
        options["sharpen"] = 0
    recipe = method.recipe(options, seeds)
    if mixed:
        return recipe.for_palette(mixed)
    return recipe.for_plates(seeds, subject.inks.black) if subject.is_for_press else recipe


_compensations: dict[bytes, ToneTable] = {}
"""The last one that was made, since the pages of a job nearly always share it."""


def for_printer(
    recipe: Recipe,
    request: Request,
    inks: Inks,
    seeds: tuple[int, ...],
    halftone: Callable[[Array], Array],
) -> Recipe:
    """Adds the curve and the search that suit the dots to the request's printer.

    A method with a smallest dot gets only the curve, since the search moves single pixels.
    """
    assert request.printer
    search = request.printer.refinement(inks.keys)
    key = pickle.dumps((recipe, seeds, search.tables))
    if not (curve := _compensations.get(key)):
        curve = compensation(halftone, search.tables)
        _compensations.clear()
        _compensations[key] = curve
    has_smallest_dot = find(request.method).settle(request.method_options).get("min_dot", 1) > 1
    return replace(recipe, compensation=curve, printer=None if has_smallest_dot else search)
