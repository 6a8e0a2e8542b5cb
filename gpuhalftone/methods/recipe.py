"""A method with its options settled, and how plates, palettes and printers change it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from gpuhalftone.colour.mixing import Mixing
from gpuhalftone.methods import eye, screens
from gpuhalftone.operations import halftoning as op
from gpuhalftone.operations.description import Description
from gpuhalftone.operations.numbers import WHITE
from gpuhalftone.operations.preparing import ToneTable
from gpuhalftone.operations.trained import Trained

PLATE_LEAN = 64
"""With the usual lean, two plates near 50% share a checkerboard, and hide or dodge each other."""
PLATE_JITTER = 6
"""It moves 50% by 21 levels, which is about the least that stops diffusion from locking there."""
PERIODIC_PLATE_JITTER = 3
"""Dot diffusion repeats with its class matrix, and needs twice as much."""


class Recipe(Description):
    """The operations that turn prepared tones into dots."""

    sharpen: op.Sharpen | None
    main: op.Operation
    refine: op.Refine | op.PaletteRefine | None
    jitter: op.Jitter | None = None
    """Changes what `main` sees, and not what `refine` aims at."""
    compensation: ToneTable | None = None
    """Changes what the steps above see, and not what `printer` aims at."""
    printer: op.PrinterRefine | None = None

    @property
    def operations(self) -> list[op.Operation]:
        steps = self.sharpen, self.compensation, self.jitter, self.main, self.refine, self.printer
        return [step for step in steps if step]

    def for_plates(self, seeds: Sequence[int], black: int | None) -> "Recipe":
        """Makes equal tints on two plates overlap as if by chance, however they are registered."""
        main, planes = self.main, len(seeds)
        if isinstance(main, op.Screen):
            return replace(self, main=op.Screen(screens.staggered(main.thresholds, planes)))
        if isinstance(main, op.QuotaMed):
            return replace(self, main=replace(main, most_lean=PLATE_LEAN))
        if isinstance(main, Trained):
            return replace(self, main=main.without_checkerboard())
        if main.seeded and not isinstance(main, op.Causal):
            return self
        if isinstance(main, op.DotDiffusion):
            divisors = np.full(planes, PERIODIC_PLATE_JITTER, np.uint8)
            main = op.DotDiffusion(_turned_and_mirrored(main.classes[0]))
        else:
            divisors = np.full(planes, PLATE_JITTER, np.uint8)
            divisors[black or 0] = 255  # one plate may keep its pattern; black shows grain most
        jitter = op.Jitter(screens.blue_noise(seeds) >= WHITE // 2, divisors)
        return replace(self, main=main, jitter=jitter)

    def for_stack(self, images: int) -> "Recipe":
        """Returns the recipe for so many images, whose planes follow each other in one array."""

        def repeated(step: Any) -> Any:
            names = [name for name in ("tables", "masks") if hasattr(step, name)]
            tables = {name: np.concatenate([getattr(step, name)] * images) for name in names}
            return replace(step, **tables) if tables else step

        return Recipe(**{name: repeated(step) for name, step in vars(self).items()})

    def for_palette(self, mixing: Mixing) -> "Recipe":
        """Returns the same method for a palette. It must be a screen or a plain diffusion."""
        main: op.Operation
        if isinstance(self.main, op.Screen):
            main = op.PaletteScreen(op.Screen(self.main.thresholds[:1]))
        else:
            main = op.PaletteDiffusion(cast(op.Weighted, self.main).filter)
        eyes = eye.opponent_autocorrelations()
        refine = self.refine and op.PaletteRefine(
            mixing.colours, eyes, self.refine.passes, mixing.coloured
        )
        return replace(self, main=main, refine=refine)


def _turned_and_mirrored(matrix: op.Table) -> op.Table:
    """Returns the eight rotations and mirror images of a matrix, each from another corner."""
    forms = (np.rot90(each, turns) for each in (matrix, matrix.T) for turns in range(4))
    return np.stack([np.roll(form, (at, 3 * at), (0, 1)) for at, form in enumerate(forms)])
