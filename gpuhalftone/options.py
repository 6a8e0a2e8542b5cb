"""What an option is, and the options of the methods and of calibration. It must import quickly.

`request.py` declares the options of a job.
"""

import math
import numbers
from collections.abc import Callable, Iterable, Mapping
from typing import Any, ClassVar, Final, Literal, NamedTuple, TypeVar, cast

from gpuhalftone.errors import OptionError

Function = TypeVar("Function", bound=Callable[..., Any])


class Option(NamedTuple):
    """One keyword of the functions, which is also a flag of the command."""

    name: str
    kind: type
    help: str
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[Any, ...] = ()
    default: Any = None

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    @property
    def summary(self) -> str:
        """The option's line in a docstring."""
        choices = " It is one of " + ", ".join(map(repr, self.choices)) + "."
        return f"{self.name}: {self.help[0].upper()}{self.help[1:]}.{choices * bool(self.choices)}"

    def check(self, value: Any) -> Any:
        """Return the value as its kind, or say what is wrong with it."""
        if self.kind is str and type(value) is int:
            value = str(value)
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
                return self.kind(given)
        noun = "a whole number" if self.kind is int else "a number"
        if math.isfinite(self.high):
            noun += f" from {self.low:g} to {self.high:g}"
        elif math.isfinite(self.low):
            noun += f" of {self.low:g} or more"
        raise OptionError(f"{self.name} must be {noun}, not {value!r}")


def option(kind: type, help: str, *limits: float, **more: Any) -> Any:
    """Declares an option in a `Group`. It takes its name from the attribute that it is given to."""
    return Option("", kind, help, *limits, **more)  # type: ignore[arg-type]


class Group:
    """Options that are shown together. Each becomes an attribute that holds its default."""

    title: ClassVar[str]
    options: ClassVar[dict[str, Option]]

    def __init_subclass__(cls) -> None:
        declared = {name: each for name, each in vars(cls).items() if isinstance(each, Option)}
        cls.options = {name: each._replace(name=name) for name, each in declared.items()}
        for name, each in declared.items():
            setattr(cls, name, each.default)


def nearest(name: object, known: Iterable[str]) -> str | None:
    """Returns the known name that a mistyped one most resembles, if any does."""
    import difflib

    return next(iter(difflib.get_close_matches(str(name).lower(), list(known), n=1)), None)


def unknown(what: str, name: object, known: Iterable[str]) -> OptionError:
    """Returns the error for a name that is not known, with the nearest one that is."""
    names = list(known)
    meant = nearest(name, names)
    hint = f"did you mean {meant!r}?" if meant else f"choose from {', '.join(names)}"
    return OptionError(f"unknown {what} {name!r}; {hint}")


def listing(options: Mapping[str, Option]) -> Callable[[Function], Function]:
    """Writes the options into a function's docstring, in the place of its line `{options}`."""

    def fill(function: Function) -> Function:
        before, mark, after = (function.__doc__ or "").partition("{options}")
        indent = before[before.rfind("\n") :]
        if mark:
            function.__doc__ = before + indent.join(o.summary for o in options.values()) + after
        return function

    return fill


def by_name(*options: Option) -> dict[str, Option]:
    return {option.name: option for option in options}


class _Unnamed(str):
    """A default that can be told from the same name given by a caller."""


DEFAULT_METHOD: Final = cast(Literal["block-med"], _Unnamed("block-med"))
DOT_SHAPES = ("round", "euclidean", "ellipse", "square", "diamond", "line")
SCHEDULES = ("fused", "macroblock")

METHOD_OPTIONS = by_name(
    Option("refine", int, "passes that swap neighbouring dots to lower the visible error", 0, 64),
    Option(
        "schedule",
        str,
        "how a GPU shares out `block-med` (default: fused); the dots are the same",
        choices=SCHEDULES,
    ),
    Option(
        "sharpen",
        float,
        "unsharp-mask strength, over one of the picture's own pixels; 1 is crisp",
        0,
        16,
    ),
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
    Option("lpi", object, "lines per inch of `clustered`: a number, one for each plane, or INK=45"),
    Option("angle", object, "screen angle of `clustered`: degrees, one for each plane, or INK=30"),
    Option(
        "min_dot",
        int,
        "pixels in the smallest dot and hole of `green-noise` and `clustered`",
        1,
        64,
    ),
    Option("shape", str, "dot shape of `clustered`", choices=DOT_SHAPES),
    Option("dpi", object, "the resolution that `clustered` is made for"),
    Option("matrix", object, "thresholds of `matrix`: ranks, or fractions from 0 to 1"),
    Option(
        "classes", str, "class matrix of `dot-diffusion`", choices=("knuth", "mese-8", "mese-16")
    ),
)

FORMATS = ("tiff", "png", "pdf", "pbm", "pgm", "ppm", "bmp", "raw", "pwg")

WEDGE_OPTIONS = by_name(Option("patterns", bool, "write the page of patterns, for a printer file"))

CALIBRATE_OPTIONS = by_name(
    Option(
        "unit",
        str,
        "what the readings are, if no heading says; lightness is L*",
        choices=("lightness", "density", "percent"),
    ),
    Option(
        "yule_nielsen",
        float,
        "the factor n, for light that spreads in the paper (default: 1)",
        1,
        20,
    ),
)
