"""Keyword options as data, shared by the functions and the command. It must import quickly."""

import math
import numbers
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Final, Literal, TypeVar, cast

from gpuhalftone.errors import OptionError

Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Option:
    """One keyword of the functions, which is also a flag of the command."""

    name: str
    kind: type
    help: str
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[Any, ...] = ()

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


def nearest(name: object, known: Iterable[str]) -> str | None:
    """The known name that a mistyped one most resembles, if any does."""
    import difflib

    return next(iter(difflib.get_close_matches(str(name).lower(), list(known), n=1)), None)


def unknown(what: str, name: object, known: Iterable[str]) -> OptionError:
    """The error for a name that is not known, with the nearest one that is."""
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

RUN_OPTIONS = by_name(
    Option(
        "method",
        str,
        f"the halftoning method (default: {DEFAULT_METHOD}); `gpuhalftone methods` lists them",
    ),
    Option(
        "backend", str, "where to run (default: auto)", choices=("auto", "cuda", "native", "numpy")
    ),
    Option("seed", int, "picks one of the method's random patterns (default: 0)"),
    Option("threads", int, "CPU threads (default: every core)", 1, 4096),
    Option("levels", int, "output levels (default: 2)", 2, 256),
)

METHOD_OPTIONS = by_name(
    Option("refine", int, "passes that swap neighbouring dots to lower the visible error", 0, 64),
    Option(
        "schedule",
        str,
        "how a GPU shares out `block-med` (default: fused); the dots are the same",
        choices=SCHEDULES,
    ),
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

PALETTE_OPTIONS = by_name(
    Option(
        "palette",
        object,
        "a panel (spectra6, acep7, bwry, bwr), a list such as 'black,white,#c00', or a file",
    ),
    Option(
        "gamut",
        str,
        "what to do with colours that the palette cannot mix (default: compress)",
        choices=("compress", "clip"),
    ),
    Option(
        "neutrals",
        str,
        "make greys from the neutral entries alone (pure, the default), or from any",
        choices=("pure", "mixed"),
    ),
)

SIZE_OPTIONS = by_name(
    Option(
        "dpi", object, "output resolution, such as 600 or 600x300; the page keeps its size on paper"
    ),
    Option("width", object, "output width in px, mm, cm or in, such as 210mm"),
    Option("height", object, "output height, in the same units"),
    Option("paper", object, "sets the width and the height, such as A4, letter or 4x6in"),
    Option(
        "fit",
        str,
        "how the page meets both width and height (default: contain)",
        choices=("contain", "pad", "cover", "stretch"),
    ),
    Option("crop", object, "keep this part: left,top,width,height in px, mm, cm or in"),
    Option("trim", bool, "cut away the blank border"),
    Option("margin", object, "a clear edge, such as 5mm; or top,right,bottom,left"),
    Option(
        "rotate",
        str,
        "turn the page clockwise by these degrees; auto turns it to suit the frame",
        choices=("0", "90", "180", "270", "auto"),
    ),
    Option("mirror", bool, "swap left and right"),
    Option(
        "resample",
        str,
        "how to resize; auto enlarges pure black and white by nearest, and all else by cubic",
        choices=("auto", "nearest", "cubic"),
    ),
    Option("pages", object, "which pages, such as 1-3,7,9- (default: all)"),
    Option(
        "page_box",
        str,
        "which box of a PDF page to draw; plates need bleed (default: crop)",
        choices=("media", "crop", "bleed", "trim"),
    ),
    Option("password", object, "opens an encrypted PDF; GPUHALFTONE_PASSWORD may hold it instead"),
)

COLOUR_OPTIONS = by_name(
    Option(
        "color",
        str,
        "the output's colours (default: cmyk for CMYK input, else gray)",
        choices=("gray", "rgb", "cmyk"),
    ),
    Option("profile", object, "the ICC profile that separates RGB into CMYK"),
    Option(
        "spots",
        str,
        "mix spot inks from CMYK (the default), or give each a plate",
        choices=("process", "plates"),
    ),
    Option("ink_limit", float, "the most ink at one place, in percent", 100, 1000),
    Option(
        "renderer",
        str,
        "what draws a PDF; auto takes the first that is installed and can draw all of the page",
        choices=("auto", "mupdf", "pdfium", "ghostscript"),
    ),
    Option(
        "background",
        object,
        "the colour under transparency, such as black or #ffe (default: white)",
    ),
)

TONE_OPTIONS = by_name(
    Option("white_point", float, "this level, and all that is lighter, is paper", 1, 255),
    Option("black_point", float, "this level, and all that is darker, is solid ink", 0, 254),
    Option(
        "contrast",
        float,
        "a factor for contrast; 1 changes nothing, and more moves tones away from mid grey",
        0,
        16,
    ),
    Option(
        "saturation",
        float,
        "a factor for colour; 0 is grey, 1 changes nothing, and more is stronger",
        0,
        16,
    ),
    Option("crisp", bool, "keep text and barcodes in a picture sharp"),
    Option("invert", bool, "make a negative"),
    Option("linear", bool, "halftone sRGB in linear light"),
    Option(
        "gamma",
        float,
        "a gamma above 1 lightens the mid-tones, and one below 1 darkens them",
        0.05,
        20,
    ),
    Option(
        "dot_gain", object, "compensate this gain in percent: 20 prints a 50% patch with 30% ink"
    ),
    Option(
        "curve",
        object,
        "a curve file, such as `calibrate` makes; K=FILE is for one ink; may be repeated",
    ),
)

PRINTER_OPTIONS = by_name(
    Option(
        "spread",
        float,
        "the printer makes round dots that overlap: 1 just covers a pixel, and 1.25 is usual",
        1,
        1.4143,
    ),
    Option("printer", object, "a printer file, which `calibrate` makes from a page of patterns"),
)

FORMATS = ("tiff", "png", "pdf", "pbm", "pgm", "ppm", "bmp", "raw", "pwg")

OUTPUT_OPTIONS = by_name(
    Option("format", str, "output format (default: by the output's name)", choices=FORMATS),
    Option(
        "compression",
        str,
        "how a TIFF is compressed; auto keeps the smallest (default: group4 for 1 bit, else lzw)",
        choices=("auto", "group4", "lzw", "deflate", "packbits", "none"),
    ),
    Option(
        "bits",
        int,
        "bits a sample (default: the fewest); 24 is a full-colour BMP",
        choices=(1, 2, 4, 8, 24),
    ),
    Option(
        "bit_order",
        str,
        "which end of a byte holds the first pixel in raw output (default: msb)",
        choices=("msb", "lsb"),
    ),
    Option("single_strip", bool, "write each TIFF page as one strip"),
    Option(
        "photometric",
        str,
        "what 0 means in grey TIFF and raw output (default: white in 1-bit TIFF, else black)",
        choices=("min-is-white", "min-is-black"),
    ),
)

LIMIT_OPTIONS = by_name(
    Option("max_pixels", int, "the largest page, in or out (default: 10000000000)", 1),
    Option("max_pages", int, "the most pages of a file (default: 10000)", 1),
    Option("max_page_inches", float, "the longest side of a PDF page (default: 400)", 1),
)

PAGE_OPTIONS = {
    **SIZE_OPTIONS,
    **COLOUR_OPTIONS,
    **PALETTE_OPTIONS,
    **TONE_OPTIONS,
    **PRINTER_OPTIONS,
    **OUTPUT_OPTIONS,
    **LIMIT_OPTIONS,
}

CONVERT_OPTIONS = {**RUN_OPTIONS, **METHOD_OPTIONS, **PAGE_OPTIONS}

HALFTONE_OPTIONS = by_name(
    *METHOD_OPTIONS.values(),
    *PALETTE_OPTIONS.values(),
    Option("indexed", bool, "give a palette's indices, and not its colours"),
    *PRINTER_OPTIONS.values(),
)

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

PROOF_OPTIONS = by_name(
    *PRINTER_OPTIONS.values(),
    Option("palette", object, "show this palette's measured colours"),
    Option("ink", object, "a plate's colour, such as Gold=#c9a227; may be repeated"),
    Option("page", int, "which page of the files (default: 1)", 1),
)
