"""Writers. Each takes a page a band at a time, and none is lossy."""

import importlib
from pathlib import Path

from gpuhalftone.colour.models import Model
from gpuhalftone.errors import OptionError
from gpuhalftone.formats.write.sheet import Sheet, Writer
from gpuhalftone.request import Request

__all__ = [
    "COLORS",
    "EXTENSIONS",
    "ONE_PAGE",
    "Sheet",
    "Writer",
    "format_of",
    "usual_extension",
    "writer_class",
]

EXTENSIONS = {
    "tiff": ".tif",
    "png": ".png",
    "pdf": ".pdf",
    "pbm": ".pbm",
    "pgm": ".pgm",
    "ppm": ".ppm",
    "bmp": ".bmp",
    "raw": ".bin",
    "pwg": ".pwg",
}
LOSSY = (".jpg", ".jpeg", ".jpe", ".jfif", ".webp", ".avif", ".heic", ".heif", ".jxl", ".jp2")
ONE_PAGE = ("png", "bmp")
"""The formats that cannot hold several."""
COLORS = {
    "png": (Model.GREY, Model.RGB),
    "ppm": (Model.GREY, Model.RGB),
    "bmp": (Model.GREY, Model.RGB),
    "pbm": (Model.GREY,),
    "pgm": (Model.GREY,),
}
"""Formats that are not listed hold every colour."""


def format_of(name: str | None, request: Request) -> str | None:
    """Returns the format of an output.

    None, for a pipe or `.pnm`, is whichever netpbm format fits the page.
    """
    suffix = Path(name or "-.pnm").suffix.lower()
    known = {
        **{ending: format for format, ending in EXTENSIONS.items()},
        ".tiff": "tiff",
        ".pnm": None,
    }
    if suffix in LOSSY:
        raise OptionError(
            f"{name}: {suffix} is lossy, and would blur the dots; write TIFF, PNG, PBM or PDF"
        )
    if suffix not in known and not request.format:
        raise OptionError(
            f"{name}: cannot tell the format; use --format, or end it in {', '.join(known)}"
        )
    format = request.format or known[suffix]
    if request.knockout and (format := format or "png") != "png":
        raise OptionError("knockout writes a PNG, since it needs transparency")
    for option in ("compression", "single_strip"):
        if getattr(request, option) and format != "tiff":
            raise OptionError(f"{option} is an option of TIFF output only")
    if request.photometric and format not in ("tiff", "raw"):
        raise OptionError("photometric is an option of TIFF and raw output only")
    if request.bit_order and format != "raw":
        raise OptionError("bit_order is an option of raw output only")
    if (request.duplex or request.sheet_back) and format != "pwg":
        raise OptionError("duplex and sheet_back are options of PWG output only")
    if request.bits == 24 and format != "bmp":
        raise OptionError("bits 24 is for BMP output only")
    if request.bits and format in (None, "pbm", "pgm", "ppm"):
        raise OptionError("bits is not an option of PBM, PGM or PPM output")
    return format


def usual_extension(request: Request) -> str:
    """Returns the ending of a file that the user does not name."""
    return EXTENSIONS[request.format or ("png" if request.knockout else "tiff")]


def _netpbm_for(sheet: Sheet) -> str:
    if sheet.color != Model.GREY:
        return "ppm"
    return "pbm" if sheet.levels == 2 else "pgm"


def writer_class(format: str | None, sheet: Sheet) -> type[Writer]:
    format = format or _netpbm_for(sheet)
    if sheet.color not in COLORS.get(format, (sheet.color,)):
        advice = (
            "put {ink} in the output's name for a file for each plate, write TIFF or PDF, "
            "or use --color gray"
        )
        raise OptionError(
            f"{format.upper()} cannot hold a palette; write PNG, TIFF, BMP or raw"
            if sheet.palette
            else f"{format.upper()} cannot hold {sheet.color.upper()}; {advice}"
        )
    module = importlib.import_module(
        f"{__name__}.{'pnm' if format in ('pbm', 'pgm', 'ppm') else format}"
    )
    writer: type[Writer] = getattr(module, f"{format.capitalize()}Writer")
    return writer
