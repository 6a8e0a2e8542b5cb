"""A method with its options settled, and how plates and palettes change it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from gpuhalftone.methods import eye, screens
from gpuhalftone.methods import operations as op
from gpuhalftone.methods.mixing import Mixing
from gpuhalftone.methods.numbers import WHITE


@dataclass(frozen=True)
class Recipe:
    sharpen: op.Sharpen | None
    main: op.Operation
    refine: op.Refine | op.PaletteRefine | None
    jitter: op.Jitter | None = None
    """Changes what `main` sees, and not what `refine` aims at."""

    @property
    def operations(self) -> list[op.Operation]:
        return [step for step in (self.sharpen, self.jitter, self.main, self.refine) if step]

    def for_plates(self, seeds: Sequence[int]) -> "Recipe":
        """Keeps the dots of equal plates apart, under methods that ignore their seed."""
        if isinstance(self.main, op.Screen):
            return replace(
                self, main=op.Screen(screens.staggered(self.main.thresholds, len(seeds)))
            )
        if self.main.seeded:
            return self
        return replace(self, jitter=op.Jitter(screens.blue_noise(seeds) >= WHITE // 2))

    def for_palette(self, mixing: Mixing) -> "Recipe | None":
        """None if the method cannot take one."""
        main: op.Operation
        if isinstance(self.main, op.Screen):
            main = op.PaletteScreen(op.Screen(self.main.thresholds[:1]))
        elif isinstance(self.main, op.Weighted):
            main = op.PaletteDiffusion(self.main.filter)
        else:
            return None
        eyes = eye.opponent_autocorrelations()
        refine = self.refine and op.PaletteRefine(mixing.colours, eyes, self.refine.passes)
        return replace(self, main=main, refine=refine)
