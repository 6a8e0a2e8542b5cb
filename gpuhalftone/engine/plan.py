"""The plan for one page: its back end, its bands, and the pipeline that carries it out."""

import math
from collections.abc import Generator, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from gpuhalftone.arrays import to_values
from gpuhalftone.backends.choice import Work, choose, host_backend
from gpuhalftone.backends.protocol import Backend, Band
from gpuhalftone.colour.mixing import Mixing
from gpuhalftone.engine.bands import gather, margin
from gpuhalftone.engine.pipeline import Pipeline, Stopwatch
from gpuhalftone.engine.preparation import NO_PREPARATION, Preparation, Shape
from gpuhalftone.engine.recipes import Subject, for_printer, mixing_for, plane_seeds, recipe_for
from gpuhalftone.engine.stages import Apply, Keep, Stage, Through, each_band
from gpuhalftone.errors import LimitError
from gpuhalftone.methods.recipe import Recipe
from gpuhalftone.notes import FileNote, Warn
from gpuhalftone.operations import preparing
from gpuhalftone.operations.description import Description
from gpuhalftone.operations.halftoning import ALIGNMENT, Operation, Screen, Unpack
from gpuhalftone.operations.levels import split_and_join
from gpuhalftone.operations.numbers import Array
from gpuhalftone.request import Request

BAND_COPIES = 8
"""Bytes a pixel for the bands of values and dots that are on their way between operations."""
BAND_SAMPLES = 1 << 24
"""For a stream whose operations redo rows of context, which a tall band dilutes."""
MARGINS_IN_A_BAND = 10
"""With so many, the rows of context above and below add a fifth to the work."""
MOST_HOST_BYTES = 300_000_000
"""Of working memory for one such band, which keeps a job on the CPU within about 1 GB."""
DEVICE_BYTES = 1 << 29
"""For the bands of a page that is already on a GPU. CuPy's pool may hold as much again."""
TALLEST_DEVICE_BAND = 1 << 15
"""Causal diffusion goes down a band in one launch, which must not outlast a display's watchdog."""
MOST_PLANES = 65535
"""Of one launch."""
UNCHECKED_BYTES = 1 << 26
"""Less memory than this is not worth asking the system about."""


class Plan(Description):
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
    top: int = 0
    """The page row of its first row, if it is for only a part of the page."""

    @classmethod
    def make(cls, request: Request, subject: Subject, warn: Warn) -> "Plan":
        """Chooses the operations and the back end that carry out a request on one page."""
        shape, preparation = subject.shape, subject.preparation
        seeds, mixed = plane_seeds(request, subject), mixing_for(request)
        recipe = recipe_for(request, subject, seeds, mixed)
        if request.printer:
            for doubt in request.printer.doubts(subject.inks.keys, subject.dpi):
                warn(FileNote(doubt))
            bare = replace(recipe, sharpen=None)
            trial = partial(_halftone_on_host, request.method, bare, seeds)
            recipe = for_printer(recipe, request, subject.inks, seeds, trial)

        operations = [each for each in preparation.operations if type(each) is not preparing.Frame]
        operations += [mixed.table] if mixed else []
        operations += split_and_join(request.levels, shape[0]) if request.levels > 2 else []
        samples = math.prod(shape[1:] if mixed else shape)
        work = Work(
            [*recipe.operations, *operations],
            samples,
            subject.pages,
            subject.on_gpu,
            subject.toned_share,
        )
        plan = cls(
            method=request.method,
            recipe=recipe,
            backend=choose(request.backend, work, request.threads, warn),
            shape=shape,
            seeds=seeds,
            levels=request.levels,
            packed=subject.packed,
            on_gpu=subject.on_gpu,
            threads=request.threads,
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
        """Returns how many rows to work on at a time, when the page arrives as a stream."""
        planes, height, columns = self.shape
        around = max(margin(step.context) for step in self.recipe.operations)
        usual = BAND_SAMPLES // (2 if self.mixing else 1)
        if not (around and self.backend.on_host):
            usual = min(self.backend.quick_samples, usual)
        # A wide page gets more than that where memory allows, or its bands would be too short.
        good_rows = max(MARGINS_IN_A_BAND * around, min(self.backend.good_rows, height // 8))
        wanted = min(good_rows, height) * planes * columns
        if wanted > usual and self.backend.on_host:
            most = MOST_HOST_BYTES // (2 if self.mixing else 1) // self._bytes_per_pixel
            wanted = min(wanted, most, self.backend.free_bytes() // (4 * BAND_COPIES))
        return self._rows_within(max(usual, wanted))

    def _rows_within(self, samples: float) -> int:
        planes, rows, columns = self.shape
        samples = min(samples, self.backend.band_pixels(self._bytes_per_pixel + BAND_COPIES))
        # Under this, more time would go on the rows of context than on the band.
        least = 4 * max(step.context or 0 for step in self.recipe.operations)
        fitting = max(int(samples) // (planes * columns), least, ALIGNMENT)
        tallest = rows if self.backend.on_host else min(rows, TALLEST_DEVICE_BAND)
        return min(fitting // ALIGNMENT * ALIGNMENT, tallest)

    def _rows_on_device(self) -> int:
        """Returns how many rows to work on at a time, when the page is already on a GPU."""
        planes, rows, columns = self.shape
        if self.recipe.main.context is None:
            return rows
        planes = max(planes, len(self.mixing.order)) if self.mixing else planes
        row_bytes = planes * columns * (self._bytes_per_pixel + BAND_COPIES)
        context = 2 * max(margin(step.context) for step in self.recipe.operations)
        fitting = min(DEVICE_BYTES, self.backend.free_bytes() // 2) // row_bytes - context
        return min(max(fitting // ALIGNMENT, 1) * ALIGNMENT, rows, TALLEST_DEVICE_BAND)

    def for_stack(self, images: int) -> "Plan":
        """Returns the plan for as many of these images as can share each launch, which may be 1."""
        planes, rows, columns = self.shape
        image_bytes = planes * rows * columns * (self._bytes_per_pixel + BAND_COPIES)
        if self.backend.on_host or self.mixing:
            return self
        room = min(DEVICE_BYTES, self.backend.free_bytes() // 2) // image_bytes
        count = max(1, min(images, room, MOST_PLANES // planes))
        recipe, shape = self.recipe.for_stack(count), (planes * count, rows, columns)
        return replace(self, recipe=recipe, shape=shape, seeds=self.seeds * count)

    def run(self, planes: Array) -> Generator[Array, None, None]:
        """Halftones a page that is all in memory, in the tallest bands that suit it."""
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
            yield from self.pipeline(rows, last_rows)(bands)

    def stream(
        self, bands: Iterable[Array], rows: int, stopwatch: Stopwatch | None = None
    ) -> Generator[Array, None, None]:
        """Halftone a page that arrives in bands of any height, `rows` rows at a time."""
        with self.backend.working():
            yield from self.pipeline(rows)(bands, stopwatch)

    def pipeline(self, rows: int, last_rows: int | None = None) -> Pipeline:
        travels = not (self.backend.on_host or self.on_gpu)
        as_bits = self.packed or (travels and self.levels == 2 and not self.mixing)
        stages = Pipeline([each_band("values", self._to_values)])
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

    def _to_values(self, band: Array) -> Array:
        if self.on_gpu and band.dtype.kind == "f":
            return self.backend.run(preparing.FromFloats(), Band(band))
        return to_values(band)

    def _screen_through(self) -> preparing.ScreenThrough | None:
        """Returns the end of the preparation and a screen as one operation, if the back end has
        that.
        """
        screen, *others = self.recipe.operations
        is_offered = preparing.ScreenThrough in self.backend.runners and self.packed
        if is_offered and isinstance(screen, Screen) and not others:
            return preparing.ScreenThrough.of(self.preparation.operations, screen)
        return None

    def _apply(self, operation: Operation, rows: int, **how: Any) -> Stage:
        return Apply(self.backend, operation, self.shape[1], rows, top=self.top, **how)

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


def _halftone_on_host(method: str, recipe: Recipe, seeds: tuple[int, ...], planes: Array) -> Array:
    plan = Plan(method, recipe, host_backend(), planes.shape, seeds)
    return gather(plan.run(planes), planes.shape[1]).transpose(2, 0, 1)
