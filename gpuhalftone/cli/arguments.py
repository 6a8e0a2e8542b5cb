"""The commands and their flags. Nothing here imports NumPy, so `--help` is quick."""

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from gpuhalftone import __version__
from gpuhalftone.options import METHOD_OPTIONS, PAGE_OPTIONS, RUN_OPTIONS, Option

METHOD_SPEC = "a method, with any options after a colon: block-med:refine=0,sharpen=1"


def _add_options(parser: Any, title: str, options: Iterable[Option]) -> None:
    group = parser.add_argument_group(title)
    for option in options:
        how: dict[str, Any] = {
            "type": option.kind if option.kind in (int, float) else str,
            "choices": option.choices or None,
        }
        if option.kind is bool:
            how = {"action": "store_true", "default": None}
        elif option.name == "curve":
            how = {"action": "append", "metavar": "[INK=]FILE"}
        group.add_argument(option.flag, help=option.help.replace("%", "%%"), **how)


def _add_job_options(parser: Any) -> None:
    _add_options(parser, "halftoning", RUN_OPTIONS.values())
    _add_options(parser, "size, colour, tone, output and limits", PAGE_OPTIONS.values())
    own = (option for name, option in METHOD_OPTIONS.items() if name not in PAGE_OPTIONS)
    _add_options(parser, "options of the methods (a filter, mask or matrix may be a file)", own)


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gpuhalftone", description="Turn print-resolution pages into dots."
    )
    parser.add_argument("--version", action="version", version=f"gpuhalftone {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, help: str, has_results: bool = True) -> Any:
        added = commands.add_parser(name, help=help, description=help, allow_abbrev=False)
        if has_results:
            added.add_argument("--json", action="store_true", help="print the results as JSON")
        return added

    convert = command("convert", "halftone a picture or a PDF", has_results=False)
    convert.add_argument("source", metavar="IN", help="a picture or a PDF; - is standard input")
    convert.add_argument(
        "destination",
        metavar="OUT",
        help="a .tif, .png, .pdf, .pbm, .pgm or .ppm, whose name may hold {page} and {ink}; "
        "- is standard output",
    )
    _add_job_options(convert)

    batch = command("batch", "halftone many files, skipping pages that are finished")
    batch.add_argument("sources", metavar="IN", nargs="+", help="files and folders")
    batch.add_argument("--out-dir", metavar="DIR", required=True)
    batch.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    _add_job_options(batch)

    score = command("score", "measure a halftone against its original")
    score.add_argument("original", type=Path, metavar="ORIGINAL")
    score.add_argument("halftone", type=Path, metavar="HALFTONE")
    score.add_argument("--page", type=int, default=1, help="of both files (default: 1)")
    score.add_argument("--dpi", type=float, help="for visual MSE (default: the halftone's, or 600)")
    score.add_argument("--distance", type=float, default=20, help="in inches (default: 20)")
    score.add_argument(
        "--resample", action="store_true", help="size the original like the halftone"
    )

    compare = command("compare", "draw one sheet for choosing a method", has_results=False)
    compare.add_argument("image", type=Path, nargs="?", metavar="IMAGE")
    compare.add_argument("--out", type=Path, required=True, metavar="FILE", help="a .png or .tif")
    compare.add_argument("--method", nargs="+", action="extend", help=METHOD_SPEC)

    bench = command("bench", "time the back ends against Pillow")
    bench.add_argument(
        "image", type=Path, nargs="?", metavar="IMAGE", help="at its own size, unless --page"
    )
    bench.add_argument(
        "--page", nargs="+", action="extend", help="A4 (the default), A3, or WIDTHxHEIGHT in pixels"
    )
    bench.add_argument(
        "--dpi", nargs="+", action="extend", type=int, help="of A4 and A3 (default: 600)"
    )
    bench.add_argument("--method", nargs="+", action="extend", help=METHOD_SPEC)
    bench.add_argument(
        "--backend",
        nargs="+",
        action="extend",
        choices=RUN_OPTIONS["backend"].choices[1:],
        help="default: all that can run here",
    )
    bench.add_argument(
        "--threads", nargs="+", action="extend", type=int, help="of the native back end"
    )
    bench.add_argument("--planes", type=int, default=1, choices=(1, 3, 4), help="time colour pages")
    bench.add_argument(
        "--repeat", type=int, default=5, help="runs to take the median of (default: 5)"
    )
    bench.add_argument(
        "--no-peers", action="store_true", help="leave out dithering, netpbm and ImageMagick"
    )
    bench.add_argument("--commands", action="store_true", help="time the whole command too")
    bench.add_argument("--chart", type=Path, metavar="FILE", help="draw the results as a .png")

    command("methods", "list the methods, with their options and back ends")
    command("doctor", "show which back ends can run here, and how to get the others")
    return parser
