"""Every method by name. `gpuhalftone methods` prints this table, and `halftone()` runs on it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import field
from functools import partial
from typing import Any

from gpuhalftone.errors import OptionError
from gpuhalftone.methods import builders, eye, filters, green_noise, lookup, papers, screens
from gpuhalftone.methods.recipe import Recipe
from gpuhalftone.operations import halftoning as op
from gpuhalftone.operations.description import Description
from gpuhalftone.options import DEFAULT_METHOD, METHOD_OPTIONS, unknown


class Method(Description):
    """A named way to halftone: its options, and the operation that it builds from them."""

    name: str
    purpose: str
    source: str
    build: Callable[..., op.Operation]
    own_options: Mapping[str, Any] = field(default_factory=dict)
    takes_palette: bool = False
    check_options: Callable[..., object] | None = None
    """Finds what `build` would refuse, for options that are not known to be right by their type."""

    @property
    def defaults(self) -> dict[str, Any]:
        """Every option that the method takes."""
        return {"refine": 0, "sharpen": 0, **self.own_options}

    def settle(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """Checks the options, and fills in the rest. None stands for the default."""
        settled = self.defaults
        for name, value in options.items():
            if name not in settled:
                others = [each.name for each in _METHODS if name in each.own_options]
                raise OptionError(
                    f"method {self.name!r} takes no option {name!r}; it takes {', '.join(settled)}"
                    + (f". {name} is an option of {', '.join(others)}" if others else "")
                )
            if value is not None:
                settled[name] = METHOD_OPTIONS[name].check(value)
        return settled

    def check(self, options: Mapping[str, Any], dpi: tuple[float, float] | None) -> None:
        """Refuses any options that would be wrong for every image."""
        settled = self.settle(options)
        if self.check_options and options:
            own = {name: settled[name] for name in self.own_options if name != "refine"}
            self.check_options(**own | ({"dpi": dpi} if "dpi" in own else {}))

    def check_takes_palette(self, options: Mapping[str, Any]) -> None:
        if options.get("serpentine") or not self.takes_palette:
            asked = repr(self.name) + " with serpentine" * bool(options.get("serpentine"))
            able = ", ".join(each.name for each in _METHODS if each.takes_palette)
            raise OptionError(
                f"method {asked} cannot take a palette. "
                f"Name no method for the best result, or use one of {able}"
            )

    def recipe(self, options: Mapping[str, Any], seeds: Sequence[int]) -> Recipe:
        settled = self.settle(options)
        passes = settled.pop("refine")
        return Recipe(
            op.Sharpen.of(settled.pop("sharpen")),
            self.build(seeds, **settled),
            op.Refine(eye.autocorrelation(), passes) if passes else None,
        )


def _causal(name: str, filter: filters.Filter, purpose: str, source: str) -> Method:
    build = partial(builders.diffusion, filter=filter)
    return Method(name, purpose, source, build, {"serpentine": False}, takes_palette=True)


def _tables(name: str, purpose: str, **layout: Any) -> Method:
    return Method(name, purpose, papers.WU, partial(builders.tables, **layout))


ONE_PLANE = range(1)
PALETTE_METHOD, PALETTE_PASSES = "blue-noise", 4
"""What a palette gets when no method is named."""


_METHODS = (
    Method(
        "block-med",
        "The best-looking: exact tones, even highlights, no worms or contours",
        f"with quotas and refinement added, after {papers.FUNG}",
        lambda seeds, schedule: op.QuotaMed(screens.blue_noise_tile(), schedule),
        {"refine": 2, "schedule": "fused"},
    ),
    Method(
        "block-med-paper",
        "Block multiscale error diffusion as published, for study",
        papers.FUNG,
        lambda seeds: op.BudgetMed(),
    ),
    Method(
        "med",
        "Frame multiscale error diffusion: crisp, and serial",
        papers.KATSAVOUNIDIS,
        lambda seeds, ties: op.FrameMed(ties == "hash"),
        {"ties": "hash"},
    ),
    Method(
        "med-chan",
        "Frame MED over overlapping windows, with no error lost",
        "after Chan 1998",
        lambda seeds: op.WindowMed(screens.blue_noise_tile(), both_colours=False),
    ),
    Method(
        "med-feature",
        "Frame MED that places dots of the minority colour, to keep fine features",
        "after Chan and Cheung 2004",
        lambda seeds: op.WindowMed(screens.blue_noise_tile(), both_colours=True),
    ),
    Method(
        "trained",
        "The smoothest photographs, at nearly the speed of floyd-steinberg",
        "one pass of diffusion, with weights that are trained for each tone",
        lambda seeds: builders.trained(),
    ),
    _causal(
        "floyd-steinberg",
        filters.FLOYD_STEINBERG,
        "The classic, and the fastest diffusion; worms in highlights",
        "Floyd and Steinberg 1976",
    ),
    _causal(
        "jarvis",
        filters.JARVIS,
        "Twelve taps: sharper and coarser",
        "Jarvis, Judice and Ninke 1976",
    ),
    _causal("stucki", filters.STUCKI, "Like jarvis, with a little less grain", "Stucki 1981"),
    _causal(
        "shiau-fan",
        filters.SHIAU_FAN,
        "Five taps that shorten Floyd-Steinberg's worms",
        "Shiau and Fan 1996",
    ),
    _causal("burkes", filters.BURKES, "The first two rows of stucki", "Burkes 1988"),
    _causal("sierra", filters.SIERRA, "Ten taps, close to jarvis", "Sierra 1989"),
    _causal("sierra-lite", filters.SIERRA_LITE, "Three taps, with a fine grain", "Sierra 1990"),
    _causal(
        "atkinson",
        filters.ATKINSON,
        "Drops a quarter of the error: more contrast, blank highlights",
        "Atkinson, MacPaint",
    ),
    Method(
        "diffusion",
        "Causal diffusion with your own filter",
        "after Floyd and Steinberg 1976",
        builders.diffusion,
        {"filter": ". * 7; 3 5 1", "serpentine": False},
        takes_palette=True,
        check_options=partial(builders.diffusion, ONE_PLANE),
    ),
    Method(
        "ostromoukhov",
        "Serpentine diffusion with weights for each tone; few worms",
        "after Ostromoukhov 2001",
        builders.ostromoukhov,
    ),
    Method(
        "hybrid",
        "Weights perturbed by a mask for each plane, so colour dots do not coincide",
        f"with a reconstructed mask, after {papers.LEE}",
        builders.hybrid,
        {"mask": None},
        check_options=lambda mask: builders.hybrid(builders.seeds_for(mask), mask),
    ),
    Method(
        "forward-backward",
        "Non-causal diffusion over several passes, for study",
        papers.SHARMA,
        builders.forward_backward,
        {"passes": 6},
    ),
    Method(
        "vector",
        "RGB diffusion whose planes share their errors",
        "after Damera-Venkata and Evans",
        builders.vector,
    ),
    Method(
        "dot-diffusion",
        "Diffusion in the order of a class matrix; a periodic texture",
        "Knuth 1987; Mese and Vaidyanathan 2000",
        builders.dot_diffusion,
        {"classes": "mese-8"},
    ),
    Method(
        "hilbert",
        "Diffusion along a space-filling curve; grainy, with no direction",
        "after Witten and Neal 1982",
        lambda seeds: op.HilbertDiffusion(),
    ),
    _tables(
        "lut-floyd-steinberg",
        "Floyd-Steinberg from two tables that include the pixel",
        filter=filters.FLOYD_STEINBERG,
        depths=(8, 6, 8, 6),
        partition=2,
        pixel_depth=8,
    ),
    _tables(
        "lut-shiau-fan",
        "Shiau-Fan from two tables",
        filter=filters.SHIAU_FAN,
        depths=(8, 4, 4, 6, 8),
        partition=2,
    ),
    _tables(
        "lut-shiau-fan-single",
        "Shiau-Fan from one table of 16 bits",
        filter=filters.SHIAU_FAN,
        depths=(5, 2, 2, 3, 4),
        partition=1,
    ),
    _tables(
        "lut-jarvis",
        "Jarvis from a table for each bit plane",
        filter=filters.JARVIS,
        depths=8,
        partition=8,
    ),
    Method(
        "lut",
        "Table diffusion with your own filter, bit depths and partition",
        papers.WU,
        builders.tables,
        {
            "filter": ". * 7; 3 5 1",
            "depths": 8,
            "partition": 2,
            "pixel_depth": 0,
            "max_table_bytes": lookup.MAX_TABLE_BYTES,
        },
        check_options=partial(builders.tables, ONE_PLANE),
    ),
    Method(
        "threshold",
        "White above 50%: for text, barcodes and line art",
        "the fixed level of Katsavounidis and Kuo",
        lambda seeds: op.Screen(screens.bayer(1)),
        takes_palette=True,
    ),
    Method(
        "bayer",
        "A dispersed, regular screen that compresses well",
        "Bayer 1973",
        lambda seeds, size: op.Screen(screens.bayer(size)),
        {"size": 16},
        takes_palette=True,
        check_options=screens.check_bayer,
    ),
    Method(
        "blue-noise",
        "A stochastic screen, at the speed of thresholding",
        "Ulichney 1993 (void-and-cluster)",
        lambda seeds: op.Screen(screens.blue_noise(seeds)),
        takes_palette=True,
    ),
    Method(
        "clustered",
        "An AM screen, for presses and lasers that cannot hold lone dots",
        "a rational-tangent supercell",
        builders.clustered,
        {"lpi": None, "angle": None, "shape": "euclidean", "dpi": 600, "min_dot": 1},
        takes_palette=True,
        check_options=builders.check_clustered,
    ),
    Method(
        "green-noise",
        "A stochastic screen of small clusters, for lasers, plates and screen printing",
        "after Lau, Arce and Gallagher's green noise",
        lambda seeds, min_dot: op.Screen(screens.shifted(green_noise.tile(min_dot), seeds)),
        {"min_dot": 4},
        takes_palette=True,
    ),
    Method(
        "matrix",
        "Screening with your own threshold matrix",
        "ordered dither",
        builders.matrix,
        {"matrix": "0 2; 3 1"},
        takes_palette=True,
        check_options=lambda matrix: builders.matrix(builders.seeds_for(matrix), matrix),
    ),
)
METHODS = {method.name: method for method in _METHODS}


def find(name: object) -> Method:
    """Returns the method of this name.

    A wrong name raises an error that gives the nearest right one.
    """
    if not isinstance(name, str) or name not in METHODS:
        raise unknown("method", name, METHODS)
    return METHODS[name]


def resolve_method(
    method: str | filters.Filter, options: Mapping[str, Any], has_palette: bool = False
) -> tuple[str, Mapping[str, Any]]:
    """Returns the name and options of the method that a caller meant.

    A palette has a default method of its own, and a `Filter` is short for `diffusion` with it.
    """
    if isinstance(method, filters.Filter):
        return "diffusion", {**options, "filter": method}
    if method is DEFAULT_METHOD and has_palette:
        passes = options.get("refine")
        return PALETTE_METHOD, {**options, "refine": PALETTE_PASSES if passes is None else passes}
    return method, options
