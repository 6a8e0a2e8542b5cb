"""A request with everything settled, and the stream that carries it out."""

import math
from collections.abc import Generator, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gpuhalftone.arrays import to_values
from gpuhalftone.backends.choice import choose
from gpuhalftone.backends.protocol import Backend, Band
from gpuhalftone.engine import levels as multilevel
from gpuhalftone.engine.bands import Spool, fork, gather, windows
from gpuhalftone.engine.plates import jittered, staggered
from gpuhalftone.errors import LimitError, OptionError
from gpuhalftone.methods.catalogue import Recipe, find, named
from gpuhalftone.methods.filters import Filter
from gpuhalftone.methods.numbers import Array, mix
from gpuhalftone.methods.operations import ALIGNMENT, Operation, Screen
from gpuhalftone.options import RUN_OPTIONS

Shape = tuple[int, int, int]
"""Planes, rows and columns."""

BAND_COPIES = 8
"""Bytes a pixel for the bands of values and dots that are on their way between operations."""


def plane_seeds(seed: int, planes: int) -> tuple[int, ...]:
    key = mix(seed & 0xFFFFFFFF, seed >> 32 & 0xFFFFFFFF)
    return tuple(mix(key, np.arange(planes)).tolist())


@dataclass(frozen=True)
class Plan:
    recipe: Recipe
    backend: Backend
    shape: Shape
    seeds: tuple[int, ...]
    levels: int
    packed: bool
    on_gpu: bool
    jitter: bool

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
    ) -> "Plan":
        """`plates` says that the planes are inks, and `dpi` is the page's own resolution."""
        method, options = named(method, options)
        seeds = plane_seeds(RUN_OPTIONS["seed"].check(seed), shape[0])
        if dpi and "dpi" in find(method).defaults:
            options = {"dpi": dpi, **options}
        recipe = find(method).recipe(options, seeds)
        if plates and isinstance(recipe.main, Screen):
            recipe = replace(recipe, main=staggered(recipe.main))
        jitter = plates and not (recipe.main.seeded or isinstance(recipe.main, Screen))
        levels = RUN_OPTIONS["levels"].check(levels)
        if packed and levels != 2:
            raise OptionError(f"packed=True holds 2 levels, not {levels}")
        if threads is not None:
            threads = RUN_OPTIONS["threads"].check(threads)
        chosen = choose(RUN_OPTIONS["backend"].check(backend), recipe.operations, threads, on_gpu)
        plan = cls(recipe, chosen, shape, seeds, levels, bool(packed), on_gpu, jitter)
        plan._check_memory(method)
        return plan

    @property
    def _bytes_per_pixel(self) -> int:
        return max(map(self.backend.bytes_per_pixel, self.recipe.operations))

    def _check_memory(self, method: str) -> None:
        planes, rows, columns = self.shape
        on_device = self.backend.name == "cuda"  # where all the planes are worked on at once
        need = rows * columns * ((planes if on_device else 1) * self._bytes_per_pixel + 3 * planes)
        if self.recipe.main.context is not None or (need < 1 << 28 and not on_device):
            return
        if need > (free := self.backend.free_bytes()):
            raise LimitError(
                f"method {method!r} holds the whole page, and needs {need / 1e9:.1f} GB of memory "
                f"on {self.backend.name} for {columns:,} x {rows:,} pixels; {free / 1e9:.1f} GB is "
                "free. block-med, causal diffusion and the screens work in bands"
            )

    def band_rows(self, most_pixels: float = math.inf) -> int:
        planes, rows, columns = self.shape
        pixels = min(most_pixels, self.backend.band_pixels(self._bytes_per_pixel + BAND_COPIES))
        # Under this, more time would go on the rows of context than on the band.
        least = 4 * max(step.context or 0 for step in self.recipe.operations)
        fitting = max(int(pixels) // (planes * columns), least, ALIGNMENT)
        return min(fitting // ALIGNMENT * ALIGNMENT, rows)

    def run(self, planes: Array) -> Array:
        """Halftone a page that is all in memory. Returns rows x columns x planes."""
        height = self.shape[1]
        rows = height if self.on_gpu else self.band_rows()
        bands = self.stream((planes[:, top : top + rows] for top in range(0, height, rows)), rows)
        with self.backend.working():
            return gather(bands, height)

    def stream(self, bands: Iterable[Array], rows: int) -> Generator[Array, None, None]:
        """Halftone a page that arrives in bands of any height, `rows` rows at a time."""
        values: Iterator[Array] = map(to_values, bands)
        with self.backend.working():
            if self.on_gpu or self.backend.name != "cuda":
                yield from self._halftone(values, rows, self.packed)
                return
            as_bits = self.levels == 2  # an eighth of the bytes to bring back
            dots = self._halftone(self.backend.upload(values), rows, as_bits)
            for band in self.backend.download(dots):
                if as_bits and not self.packed:
                    band = np.unpackbits(band, axis=2, count=self.shape[2]) * np.uint8(255)
                yield band

    def _halftone(self, values: Iterator[Array], rows: int, packed: bool) -> Iterator[Array]:
        if self.recipe.sharpen:
            values = self._apply(self.recipe.sharpen, values, rows, packed=False)
        if self.levels == 2:
            yield from self._two_levels(values, rows, packed)
            return
        values, kept = fork(values)
        spool, top = Spool(kept), 0
        fractions = (multilevel.fractions(band, self.levels) for band in values)
        for dots in self._two_levels(fractions, rows, packed=False):
            yield multilevel.join(spool.rows(top, top := top + dots.shape[1]), dots, self.levels)

    def _two_levels(self, values: Iterator[Array], rows: int, packed: bool) -> Iterator[Array]:
        refine = self.recipe.refine
        values, again = fork(values) if refine else (values, values)
        if self.jitter:
            values = jittered(values, self.seeds)
        dots = self._apply(self.recipe.main, values, rows, packed or bool(refine))
        return self._apply(refine, again, rows, packed, Spool(dots)) if refine else dots

    def _apply(
        self,
        operation: Operation,
        values: Iterable[Array],
        rows: int,
        packed: bool,
        dots: Spool | None = None,
    ) -> Iterator[Array]:
        spool = Spool(values)
        carry: dict[str, Array] = {}
        for first, start, stop, end in windows(self.shape[1], rows, operation.context):
            earlier = dots.rows(first, end) if dots else None
            band = Band(spool.rows(first, end), self.seeds, first, packed, carry, earlier)
            yield self.backend.run(operation, band)[:, start - first : stop - first]
