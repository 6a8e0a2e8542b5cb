"""The request: every option of a job, as one frozen value. `checking.request_of` makes it.

A line here is all that declares an option. The keyword, the flag, the help and the preview's
control follow from it. This file must import quickly, so it knows most types only by name.
"""

from __future__ import annotations

from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NoReturn

from gpuhalftone.options import (
    DEFAULT_METHOD,
    FORMATS,
    METHOD_OPTIONS,
    Group,
    Option,
    by_name,
    option,
)
from gpuhalftone.system.machine import cores

if TYPE_CHECKING:
    from collections.abc import Mapping
    from pathlib import Path

    from gpuhalftone.colour.inks import Ink
    from gpuhalftone.colour.models import Model
    from gpuhalftone.colour.palettes import Palette
    from gpuhalftone.methods.printers import Printer
    from gpuhalftone.operations.preparing import ColourTable
    from gpuhalftone.pages.lengths import Crop, Length, Margins
    from gpuhalftone.user_files.curves import Curve


class RunOptions(Group):
    title = "to choose the dots, and where they are made"

    method: str = option(
        str,
        f"the halftoning method (default: {DEFAULT_METHOD}); `gpuhalftone methods` lists them",
        default=DEFAULT_METHOD,
    )
    backend: str = option(
        str,
        "where to run (default: auto)",
        choices=("auto", "cuda", "native", "numpy"),
        default="auto",
    )
    seed: int = option(int, "picks one of the method's random patterns (default: 0)", default=0)
    threads: int | None = option(int, "CPU threads (default: every core)", 1, 4096)
    levels: int = option(int, "output levels (default: 2)", 2, 256, default=2)


class SizeOptions(Group):
    title = "to set the size on paper"

    dpi: tuple[float, float] | None = option(
        object, "output resolution, such as 600 or 600x300; the page keeps its size on paper"
    )
    width: Length | None = option(object, "output width in px, mm, cm or in, such as 210mm")
    height: Length | None = option(object, "output height, in the same units")
    paper: tuple[Length, Length] | None = option(
        object, "sets the width and the height, such as A4, letter or 4x6in"
    )
    fit: str = option(
        str,
        "how the page meets both width and height (default: contain)",
        choices=("contain", "pad", "cover", "stretch"),
        default="contain",
    )
    crop: Crop | None = option(object, "keep this part: left,top,width,height in px, mm, cm or in")
    trim: bool = option(bool, "cut away the blank border", default=False)
    margin: Margins | None = option(object, "a clear edge, such as 5mm; or top,right,bottom,left")
    rotate: str = option(
        str,
        "turn the page clockwise by these degrees; auto turns it to suit the frame",
        choices=("0", "90", "180", "270", "auto"),
        default="0",
    )
    mirror: bool = option(bool, "swap left and right", default=False)
    resample: str = option(
        str,
        "how to resize; auto enlarges pure black and white by nearest, and all else by cubic",
        choices=("auto", "nearest", "cubic"),
        default="auto",
    )
    pages: tuple[tuple[int, int | None], ...] = option(
        object, "which pages, such as 1-3,7,9- (default: all)", default=((1, None),)
    )
    page_box: str = option(
        str,
        "which box of a PDF page to draw; plates need bleed (default: crop)",
        choices=("media", "crop", "bleed", "trim"),
        default="crop",
    )
    password: str | None = option(
        object, "opens an encrypted PDF; GPUHALFTONE_PASSWORD may hold it instead"
    )


class ColourOptions(Group):
    title = "to print in colour, or make plates"

    color: Model | None = option(
        str,
        "the output's colours (default: cmyk for CMYK input, else gray)",
        choices=("gray", "rgb", "cmyk"),
    )
    profile: Path | None = option(object, "the ICC profile that separates RGB into CMYK")
    spots: str = option(
        str,
        "mix spot inks from CMYK (the default), or give each a plate",
        choices=("process", "plates"),
        default="process",
    )
    ink_limit: float | None = option(float, "the most ink at one place, in percent", 100, 1000)
    renderer: str = option(
        str,
        "what draws a PDF; auto takes the first that is installed and can draw all of the page",
        choices=("auto", "mupdf", "pdfium", "ghostscript"),
        default="auto",
    )
    background: tuple[int, ...] = option(
        object,
        "the colour under transparency, such as black or #ffe (default: the stock's)",
        default=(255, 255, 255),
    )


class InkOptions(Group):
    title = "to print with your own inks, on any stock"

    inks: tuple[Ink, ...] = option(
        object,
        "1 to 8 inks in printing order, such as 'Yellow,Pink=#ff48b0,White=#ffffff:opaque'",
        default=(),
    )
    stock: tuple[int, ...] | None = option(
        object, "the colour of the paper or cloth (default: white)"
    )
    underbase: bool = option(bool, "add a white plate under the inks", default=False)
    choke: Length | None = option(
        object, "how far the underbase is drawn in from its edges (default: 0.2mm)"
    )
    marks: bool = option(
        bool, "enlarge the sheet, for registration marks, crop marks and ink names", default=False
    )
    knockout: bool = option(
        bool, "write a PNG for a transfer, in which transparency becomes dots", default=False
    )


class PaletteOptions(Group):
    title = "to drive e-paper, or any fixed set of colours"

    palette: Palette | None = option(
        object, "a panel (spectra6, acep7, bwry, bwr), a list such as 'black,white,#c00', or a file"
    )
    gamut: str | None = option(
        str,
        "what to do with colours that the palette cannot mix (default: compress)",
        choices=("compress", "clip"),
    )
    neutrals: str | None = option(
        str,
        "make greys from the neutral entries alone (pure, the default), or from any",
        choices=("pure", "mixed"),
    )


class ToneOptions(Group):
    title = "to correct the tone"

    white_point: float = option(
        float, "this level, and all that is lighter, is paper", 1, 255, default=255.0
    )
    black_point: float = option(
        float, "this level, and all that is darker, is solid ink", 0, 254, default=0.0
    )
    contrast: float = option(
        float,
        "a factor for contrast; 1 changes nothing, and more moves tones away from mid grey",
        0,
        16,
        default=1.0,
    )
    shadows: float = option(
        float,
        "lighten the tones below mid grey, up to 1, or darken them, down to -1",
        -1,
        1,
        default=0.0,
    )
    highlights: float = option(
        float,
        "lighten the tones above mid grey, up to 1, or darken them, down to -1",
        -1,
        1,
        default=0.0,
    )
    saturation: float = option(
        float,
        "a factor for colour; 0 is grey, 1 changes nothing, and more is stronger",
        0,
        16,
        default=1.0,
    )
    crisp: bool = option(bool, "keep text and barcodes in a picture sharp", default=False)
    invert: bool = option(bool, "make a negative", default=False)
    linear: bool = option(bool, "halftone sRGB in linear light", default=False)
    gamma: float = option(
        float,
        "a gamma above 1 lightens the mid-tones, and one below 1 darkens them",
        0.05,
        20,
        default=1.0,
    )
    dot_gain: float = option(
        object, "compensate this gain in percent: 20 prints a 50% patch with 30% ink", default=0.0
    )
    curve: Mapping[str, Curve] = option(
        object,
        "a curve file, such as `calibrate` makes; K=FILE is for one ink; may be repeated",
        default={},
    )


class PrinterOptions(Group):
    title = "to search the dots for a printer whose dots overlap"

    spread: float | None = option(
        float,
        "the printer makes round dots that overlap: 1 just covers a pixel, and 1.25 is usual",
        1,
        1.4143,
    )
    printer: Printer | None = option(
        object, "a printer file, which `calibrate` makes from a page of patterns"
    )


class OutputOptions(Group):
    title = "to shape the output file"

    format: str | None = option(
        str, "output format (default: by the output's name)", choices=FORMATS
    )
    compression: str | None = option(
        str,
        "how a TIFF is compressed; auto keeps the smallest (default: group4 for 1 bit, else lzw)",
        choices=("auto", "group4", "lzw", "deflate", "packbits", "none"),
    )
    bits: int | None = option(
        int,
        "bits a sample (default: the fewest); 24 is a full-colour BMP",
        choices=(1, 2, 4, 8, 24),
    )
    bit_order: str | None = option(
        str,
        "which end of a byte holds the first pixel in raw output (default: msb)",
        choices=("msb", "lsb"),
    )
    single_strip: bool = option(bool, "write each TIFF page as one strip", default=False)
    photometric: str | None = option(
        str,
        "what 0 means in grey TIFF and raw output (default: white in 1-bit TIFF, else black)",
        choices=("min-is-white", "min-is-black"),
    )
    duplex: str | None = option(
        str,
        "print PWG output on both sides, bound on this edge (default: as the input, or off)",
        choices=("off", "long-edge", "short-edge"),
    )
    sheet_back: str | None = option(
        str,
        "how a duplex printer wants its back pages: its pwg-raster-document-sheet-back",
        choices=("normal", "flipped", "rotated", "manual-tumble"),
    )


class LimitOptions(Group):
    title = "to set the limits"

    max_pixels: int = option(
        int, "the largest page, in or out (default: 10000000000)", 1, default=10**10
    )
    max_pages: int = option(int, "the most pages of a file (default: 10000)", 1, default=10000)
    max_page_inches: float = option(
        float, "the longest side of a PDF page (default: 400)", 1, default=400.0
    )


GROUPS = (
    SizeOptions, RunOptions, ColourOptions, InkOptions, PaletteOptions, ToneOptions,
    PrinterOptions, OutputOptions, LimitOptions,
)  # fmt: skip


class Request(
    SizeOptions, RunOptions, ColourOptions, InkOptions, PaletteOptions, ToneOptions,
    PrinterOptions, OutputOptions, LimitOptions,
):  # fmt: skip
    """What the user asked for. It holds only the values that differ from their defaults."""

    method_options: Mapping[str, Any] = MappingProxyType({})
    """Those of the method's own options that were given."""
    separation: ColourTable | None = None
    """The table for `inks`, where a batch has made it for all its workers."""

    def __init__(self, **values: Any) -> None:
        vars(self).update(
            (name, value)
            for name, value in values.items()
            if name == "method_options" or value != getattr(Request, name)
        )

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a request cannot be changed; `but` makes another")

    def but(self, **changes: Any) -> Request:
        """Returns this request with some values changed. They are not checked again."""
        return Request(**{**vars(self), **changes})

    def gives(self, name: str) -> bool:
        """Says whether an option has a value other than its default."""
        return name in vars(self)

    @property
    def cores(self) -> int:
        """The number of threads to work with."""
        return self.threads or cores()

    @property
    def makes_negative_film(self) -> bool:
        """Whether `invert` is for the whole sheet, and not only for the picture on it."""
        return self.invert and bool(self.inks or self.marks)

    @property
    def palette_adjusts(self) -> bool:
        """Whether a palette's table takes in contrast and saturation. A margin must escape them."""
        return bool(self.palette) and not (self.margin or self.fit == "pad")

    def wants_page(self, number: int) -> bool:
        return any(first <= number <= (last or number) for first, last in self.pages)

    @property
    def highest_page_named(self) -> int:
        return max(last or first for first, last in self.pages)


REQUEST_OPTIONS = {name: each for group in GROUPS for name, each in group.options.items()}
PRESET = Option("preset", object, "a TOML file of these options; any that are given override it")
"""It is replaced by what it holds, and so is no part of the request."""
CONVERT_OPTIONS = {**by_name(PRESET), **RunOptions.options, **METHOD_OPTIONS, **REQUEST_OPTIONS}
ARRAY_OPTIONS = by_name(
    Option("indexed", bool, "give a palette's indices, and not its colours"),
    Option(
        "channel_axis", int, "the axis of the channels (default: the last); None if there is none"
    ),
    Option("out", object, "the uint8 array to fill and return; on a GPU, any that has DLPack"),
    Option(
        "check_range", bool, "False clips floats to 0..1 unchecked, so a GPU need not be waited for"
    ),
)
"""They shape the array that `halftone()` returns, and are no part of the request."""
HALFTONE_OPTIONS = {
    **METHOD_OPTIONS,
    **PaletteOptions.options,
    **ARRAY_OPTIONS,
    **PrinterOptions.options,
}
PROOF_OPTIONS = by_name(
    *PrinterOptions.options.values(),
    Option("palette", object, "show this palette's measured colours"),
    Option("ink", object, "a plate's colour, such as Gold=#c9a227; may be repeated"),
    Option("page", int, "which page of the files (default: 1)", 1),
)
