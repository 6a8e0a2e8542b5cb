"""Keyword options as data, shared by the functions and the command. It must import quickly."""

import difflib
import math
import numbers
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from gpuhalftone.errors import OptionError


@dataclass(frozen=True)
class Option:
    name: str
    kind: type
    help: str
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[Any, ...] = ()

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    def check(self, value: Any) -> Any:
        """Return the value as its kind, or say what is wrong with it."""
        if self.choices and not (isinstance(value, str | int) and value in self.choices):
            raise unknown(self.name, value, map(str, self.choices))
        if self.kind is bool:
            if not (isinstance(value, bool) or getattr(value, "dtype", None) == "bool"):
                raise OptionError(f"{self.name} must be True or False, not {value!r}")
            return bool(value)
        if self.kind not in (int, float):
            return value
        number = numbers.Integral if self.kind is int else numbers.Real
        given: Any = value
        if isinstance(value, number) and not isinstance(value, bool):
            is_finite = self.kind is int or math.isfinite(given)
            if is_finite and self.low <= given <= self.high:
                return self.kind(value)
        noun = "a whole number" if self.kind is int else "a number"
        if math.isfinite(self.high):
            noun += f" from {self.low:g} to {self.high:g}"
        elif math.isfinite(self.low):
            noun += f" of {self.low:g} or more"
        raise OptionError(f"{self.name} must be {noun}, not {value!r}")


def unknown(what: str, name: object, known: Iterable[str]) -> OptionError:
    """The error for a name that is not known, with the nearest one that is."""
    names = list(known)
    nearest = difflib.get_close_matches(str(name).lower(), names, n=1)
    hint = f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(names)}"
    return OptionError(f"unknown {what} {name!r}; {hint}")


def by_name(*options: Option) -> dict[str, Option]:
    return {option.name: option for option in options}


DEFAULT_METHOD = "block-med"
DOT_SHAPES = ("round", "euclidean", "ellipse", "square", "diamond", "line")

RUN_OPTIONS = by_name(
    Option("method", str, f"the halftoning method (default: {DEFAULT_METHOD}); see `methods`"),
    Option("backend", str, "where to run (default: auto)", choices=("auto", "cuda", "native", "numpy")),
    Option("seed", int, "picks one of the method's random patterns (default: 0)"),
    Option("threads", int, "CPU threads (default: every core)", 1, 4096),
    Option("levels", int, "output levels (default: 2)", 2, 256),
)

METHOD_OPTIONS = by_name(
    Option("refine", int, "passes of swap-only direct binary search", 0, 64),
    Option("sharpen", float, "unsharp-mask strength; 1 is crisp", 0, 16),
    Option("serpentine", bool, "turn round at the end of each row (CPU only)"),
    Option("filter", object, "a causal filter, such as '. * 7; 3 5 1'"),
    Option("ties", str, "how `med` chooses among equals", choices=("hash", "fixed")),
    Option("passes", int, "passes of `forward-backward`", 1, 256),
    Option("mask", object, "the 4x4 mask of `hybrid`, or one for each plane"),
    Option("depths", object, "bits of each tap's error that `lut` uses, such as '8 6 8 6'"),
    Option("pixel_depth", int, "bits of the pixel that `lut` puts in its tables", 0, 8),
    Option("partition", object, "how many tables `lut` splits the bits over"),
    Option("max_table_bytes", int, "the most memory that `lut` may take for tables", 1, 2**31),
    Option("size", int, "side of the `bayer` matrix, a power of two", 1, 4096),
    Option("lpi", float, "lines per inch of `clustered`", 1, 2000),
    Option("angle", object, "screen angle of `clustered` in degrees, or one for each plane"),
    Option("shape", str, "dot shape of `clustered`", choices=DOT_SHAPES),
    Option("dpi", object, "the resolution that `clustered` is made for"),
    Option("matrix", object, "thresholds of `matrix`: ranks, or fractions from 0 to 1"),
    Option("classes", str, "class matrix of `dot-diffusion`", choices=("knuth", "mese-8", "mese-16")),
)
