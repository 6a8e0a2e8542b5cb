"""A request with everything settled, and the pipeline that carries it out."""

import math
import pickle
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gpuhalftone.arrays import to_values
from gpuhalftone.backends.choice import Work, choose, host_backend
from gpuhalftone.backends.protocol import Backend, Band
from gpuhalftone.engine.bands import gather, margin
from gpuhalftone.engine.compensation import compensation
from gpuhalftone.engine.pipeline import Pipeline, Stopwatch
from gpuhalftone.engine.preparation import Preparation, Shape
from gpuhalftone.engine.stages import Apply, Keep, Stage, Through, each_band
from gpuhalftone.errors import LimitError, OptionError
from gpuhalftone.methods import preparing
from gpuhalftone.methods.adjusting import UNADJUSTED, Adjustment
from gpuhalftone.methods.catalogue import check_printer_suits, find, resolve_method, taking_palettes
from gpuhalftone.methods.filters import Filter
from gpuhalftone.methods.levels import split_and_join
from gpuhalftone.methods.mixing import Mixing, mixing
from gpuhalftone.methods.numbers import Array, mix
from gpuhalftone.methods.operations import ALIGNMENT, Operation, PrinterRefine, Screen, Unpack
from gpuhalftone.methods.palettes import Palette
from gpuhalftone.methods.printers import Printer
from gpuhalftone.methods.recipe import Recipe
from gpuhalftone.options import PALETTE_OPTIONS, RUN_OPTIONS

BAND_COPIES = 8
"""Bytes a pixel for the bands of values and dots that are on their way between operations."""
BAND_SAMPLES = 1 << 24
"""For a stream whose operations redo rows of context, which a tall band dilutes."""
DEVICE_BYTES = 1 << 29
"""For the bands of a page that is already on a GPU. CuPy's pool may hold as much again."""
TALLEST_DEVICE_BAND = 1 << 15
"""Causal diffusion goes down a band in one launch, which must not outlast a display's watchdog."""
NO_PREPARATION = Preparation()
INKS_BY_PLANES = {3: "RGB", 4: "CMYK"}
UNCHECKED_BYTES = 1 << 26
"""Less memory than this is not worth asking the system about."""


def plane_seeds(seed: int, planes: int) -> tuple[int, ...]:
    """Derives a seed for each plane from the user's one."""
    key = mix(seed & 0xFFFFFFFF, seed >> 32 & 0xFFFFFFFF)
    return tuple(mix(key, np.arange(planes)).tolist())


@dataclass(frozen=True)
class Plan:
    """How one page is halftoned: its operations, its back end and its bands."""

    method: str
    recipe: Recipe
    backend: Backend
    shape: Shape
    seeds: tuple[int, ...]
    levels: int = 2
    packed: bool = False
    on_gpu: bool = False
    threads: int | None = None
    mixing: Mixing | None = None
    preparation: Preparation = NO_PREPARATION

    @classmethod
    def make(
        cls,
        shape: Shape,
        method: str | Filter,
        options: Mapping[str, Any],
        *,
        backend: str = "auto",
        seed: int = 0,
        threads: int | None = None,
        levels: int = 2,
        packed: bool = False,
        on_gpu: bool = False,
        plates: bool = False,
        dpi: tuple[float, float] | None = None,
        palette: Palette | None = None,
        gamut: str | None = None,
        neutrals: str | None = None,
        adjustment: Adjustment = UNADJUSTED,
        preparation: Preparation | None = None,
        printer: Printer | None = None,
        inks: Sequence[str] = (),
        pages: int = 1,
        toned_share: float = 1,
    ) -> "Plan":
        """Checks a request, and chooses its operations and its back end.

        `plates` says that the planes are inks, and `pages` how many such pages the job has.

        `inks` names the planes, for the `printer`.
        `toned_share` is roughly how much of the page is neither paper nor solid.
        """
        levels = RUN_OPTIONS["levels"].check(levels)
        if packed and levels != 2:
            raise OptionError(f"packed=True holds 2 levels, not {levels}")
        if palette and (packed or levels != 2):
            raise OptionError("a palette gives colours or indices, so it takes no levels or packed")
        if threads is not None:
            threads = RUN_OPTIONS["threads"].check(threads)

        method, options = resolve_method(method, options, has_palette=bool(palette))
        seeds = plane_seeds(RUN_OPTIONS["seed"].check(seed), 1 if palette else shape[0])
        if dpi and "dpi" in find(method).defaults:
            options = {"dpi": dpi, **options}
        gamut = PALETTE_OPTIONS["gamut"].check(gamut or "compress")
        neutrals = PALETTE_OPTIONS["neutrals"].check(neutrals or "pure")
        mixed = mixing(palette, gamut, neutrals, adjustment) if palette else None
        recipe = _recipe(method, options, seeds, plates, mixed)
        if printer:
            check_printer_suits(levels, bool(palette))
            inks = inks or INKS_BY_PLANES.get(shape[0], "K" * shape[0])
            recipe = _for_printer(recipe, method, options, seeds, printer.refinement(inks))

        preparation = preparation or NO_PREPARATION
        operations = [each for each in preparation.operations if type(each) is not preparing.Frame]
        operations += [mixed.table] if mixed else []
        operations += split_and_join(levels, shape[0]) if levels > 2 else []
        samples = math.prod(shape[1:] if palette else shape)
        work = Work([*recipe.operations, *operations], samples, pages, on_gpu, toned_share)
        chosen = choose(RUN_OPTIONS["backend"].check(backend), work, threads)
        plan = cls(
            method=method,
            recipe=recipe,
            backend=chosen,
            shape=shape,
            seeds=seeds,
            levels=levels,
            packed=bool(packed),
            on_gpu=on_gpu,
            threads=threads,
            mixing=mixed,
            preparation=preparation,
        )
        plan._check_memory()
        return plan

    @property
    def _bytes_per_pixel(self) -> int:
        return max(map(self.backend.bytes_per_pixel, self.recipe.operations))

    def _check_memory(self) -> None:
        planes, rows, columns = self.shape
        at_once = planes if self.backend.takes_all_planes else 1
        need = rows * columns * (at_once * self._bytes_per_pixel + 3 * planes)
        if self.recipe.main.context is not None or (
            need < UNCHECKED_BYTES and self.backend.on_host
        ):
            return
        if need > (free := self.backend.free_bytes()):
            raise LimitError(
                f"method {self.method!r} holds the whole page, and needs {need / 1e9:.1f} GB of "
                f"memory on {self.backend.name} for {columns:,} x {rows:,} pixels; "
                f"{free / 1e9:.1f} GB is free. block-med, causal diffusion and the screens work in "
                "bands"
            )

    def band_rows(self) -> int:
        """How many rows to work on at a time, when the page arrives as a stream."""
        needs_context = any(step.context for step in self.recipe.operations)
        tall = BAND_SAMPLES // (2 if self.mixing else 1)
        return self._rows_within(tall if needs_context else min(self.backend.quick_samples, tall))

    def _rows_within(self, samples: float) -> int:
        planes, rows, columns = self.shape
        samples = min(samples, self.backend.band_pixels(self._bytes_per_pixel + BAND_COPIES))
        # Under this, more time would go on the rows of context than on the band.
        least = 4 * max(step.context or 0 for step in self.recipe.operations)
        fitting = max(int(samples) // (planes * columns), least, ALIGNMENT)
        tallest = rows if self.backend.on_host else min(rows, TALLEST_DEVICE_BAND)
        return min(fitting // ALIGNMENT * ALIGNMENT, tallest)

    def _rows_on_device(self) -> int:
        """How many rows to work on at a time, when the page is already on a GPU."""
        planes, rows, columns = self.shape
        if self.recipe.main.context is None:
            return rows
        planes = max(planes, len(self.mixing.order)) if self.mixing else planes
        row_bytes = planes * columns * (self._bytes_per_pixel + BAND_COPIES)
        context = 2 * max(margin(step.context) for step in self.recipe.operations)
        fitting = min(DEVICE_BYTES, self.backend.free_bytes() // 2) // row_bytes - context
        return min(max(fitting // ALIGNMENT, 1) * ALIGNMENT, rows, TALLEST_DEVICE_BAND)

    def run(
        self, planes: Array, each_result: Callable[[Array], Array] = lambda same: same
    ) -> Array:
        """Halftone a page that is all in memory. Returns rows x columns x planes.

        `each_result` changes each band of dots before it joins the result.
        """
        height = self.shape[1]
        if self.on_gpu:
            rows = last_rows = self._rows_on_device()
        else:
            # The last operation takes the whole page where it can, to write straight to the result.
            last_rows = self._rows_within(math.inf)
            in_one_step = self.backend.on_host and self.levels == 2 and not self.mixing
            in_one_step &= not self.recipe.compensation
            rows = last_rows if in_one_step else self.band_rows()
        step = last_rows if self.backend.on_host else rows
        bands = (planes[:, top : top + step] for top in range(0, height, step))
        with self.backend.working():
            return gather(map(each_result, self.pipeline(rows, last_rows)(bands)), height)

    def stream(
        self, bands: Iterable[Array], rows: int, stopwatch: Stopwatch | None = None
    ) -> Generator[Array, None, None]:
        """Halftone a page that arrives in bands of any height, `rows` rows at a time."""
        with self.backend.working():
            yield from self.pipeline(rows)(bands, stopwatch)

    def pipeline(self, rows: int, last_rows: int | None = None) -> Pipeline:
        travels = not (self.backend.on_host or self.on_gpu)
        as_bits = self.packed or (travels and self.levels == 2 and not self.mixing)
        stages = Pipeline([each_band("values", to_values)])
        if travels:
            stages.append(Through("upload", self.backend.upload))
        if fused := self._screen_through():
            rest = self.preparation.operations[: -fused.tables]
            stages += self.preparation._replace(operations=rest).stages(
                self.backend, self.shape, rows
            )
            return Pipeline([*stages, self._apply(fused, self.shape[1], packed=True)])
        stages += self.preparation.stages(self.backend, self.shape, rows)
        if self.recipe.sharpen:
            stages.append(self._apply(self.recipe.sharpen, rows))
        if self.mixing:
            stages += self._to_palette(self.mixing, rows)
        elif self.levels > 2:
            stages += self._to_levels(rows, rows if travels else last_rows or rows)
        elif self.recipe.compensation:
            stages += self._to_printed_dots(self.recipe.compensation, rows, as_bits)
        else:
            stages += self._to_dots(rows, as_bits)
        if travels:
            stages.append(Through("download", self.backend.download))
        if as_bits and not self.packed:
            _, height, width = self.shape
            rows = height if last_rows else rows
            stages.append(Apply(host_backend(self.threads), Unpack(width), height, rows))
        return stages

    def _screen_through(self) -> preparing.ScreenThrough | None:
        """The end of the preparation and a screen as one operation, if the back end has that."""
        screen, *others = self.recipe.operations
        is_offered = preparing.ScreenThrough in self.backend.runners and self.packed
        if is_offered and isinstance(screen, Screen) and not others:
            return preparing.ScreenThrough.of(self.preparation.operations, screen)
        return None

    def _apply(self, operation: Operation, rows: int, **how: Any) -> Stage:
        return Apply(self.backend, operation, self.shape[1], rows, **how)

    def _to_dots(self, rows: int, packed: bool) -> list[Stage]:
        recipe, values = self.recipe, Keep()
        stages: list[Stage] = [values] if recipe.refine else []
        if recipe.jitter:
            stages.append(self._apply(recipe.jitter, rows))
        as_bits = packed or bool(recipe.refine and not self.mixing)
        # A row-wise method reads each value once, so gains nothing from short bands.
        main_rows = (
            self.shape[1] if recipe.main.rowwise and packed and self.backend.on_host else rows
        )
        stages.append(self._apply(recipe.main, main_rows, seeds=self.seeds, packed=as_bits))
        if recipe.refine:
            stages.append(
                self._apply(
                    recipe.refine,
                    rows,
                    packed=packed,
                    values_from=values,
                    behind=margin(recipe.main.context),
                )
            )
        return stages

    def _to_printed_dots(self, curve: Operation, rows: int, packed: bool) -> list[Stage]:
        search, values = self.recipe.printer, Keep()
        if not search:
            return [self._apply(curve, rows), *self._to_dots(rows, packed)]
        behind = sum(
            margin(step.context) for step in (self.recipe.main, self.recipe.refine) if step
        )
        return [
            values,
            self._apply(curve, rows),
            *self._to_dots(rows, packed=True),
            self._apply(search, rows, packed=packed, values_from=values, behind=behind),
        ]

    def _to_levels(self, rows: int, last_rows: int) -> list[Stage]:
        (split, join), values = split_and_join(self.levels, self.shape[0]), Keep()
        return [
            values,
            self._apply(split, rows),
            *self._to_dots(rows, packed=True),
            self._apply(join, last_rows, values_from=values),
        ]

    def _to_palette(self, mixed: Mixing, rows: int) -> list[Stage]:
        """Gives one plane of indices, in the palette's own order."""
        renumber = preparing.ToneTable.of_indices(mixed.order[:, None])
        return [
            self._apply(mixed.table, rows),
            *self._to_dots(rows, packed=False),
            each_band("renumbering", lambda band: self.backend.run(renumber, Band(band))),
        ]


def _recipe(
    method: str,
    options: Mapping[str, Any],
    seeds: Sequence[int],
    plates: bool,
    mixed: Mixing | None,
) -> Recipe:
    if not mixed:
        recipe = find(method).recipe(options, seeds)
        return recipe.for_plates(seeds) if plates else recipe
    planes = range(3) if method == "vector" else seeds
    if with_palette := find(method).recipe(options, planes).for_palette(mixed):
        return with_palette
    asked = f"{method!r} with serpentine" if options.get("serpentine") else repr(method)
    raise OptionError(
        f"method {asked} cannot take a palette. "
        f"Name no method for the best result, or use one of {', '.join(taking_palettes())}"
    )


_compensations: dict[bytes, preparing.ToneTable] = {}
"""The last one that was made, since the pages of a job nearly always share it."""


def _for_printer(
    recipe: Recipe,
    method: str,
    options: Mapping[str, Any],
    seeds: tuple[int, ...],
    search: PrinterRefine,
) -> Recipe:
    """A method with a smallest dot gets only the curve, since the search moves single pixels."""

    def halftone(planes: Array) -> Array:
        bare = replace(recipe, sharpen=None)
        trial = Plan(method, bare, host_backend(), planes.shape, seeds)
        return trial.run(planes).transpose(2, 0, 1)

    key = pickle.dumps((recipe, seeds, search.tables))
    if not (curve := _compensations.get(key)):
        curve = compensation(halftone, search.tables)
        _compensations.clear()
        _compensations[key] = curve
    has_smallest_dot = find(method).settle(options).get("min_dot", 1) > 1
    return replace(recipe, compensation=curve, printer=None if has_smallest_dot else search)
