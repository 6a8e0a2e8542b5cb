"""The commands and their flags. Nothing here imports NumPy, so `--help` is quick."""

import argparse
import glob
import os
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NoReturn

from gpuhalftone import __version__, options, request
from gpuhalftone.errors import printable
from gpuhalftone.options import METHOD_OPTIONS, Option
from gpuhalftone.request import RunOptions

METHOD_SPEC = "a method, with any options after a colon: block-med:refine=0,sharpen=1"
EXAMPLES = """\
Halftone a picture or a PDF. For example:

  gpuhalftone convert photo.jpg page.tif --dpi 600 --paper A4 --margin 10mm
  gpuhalftone convert report.pdf report.tif --method green-noise
  gpuhalftone convert job.pdf 'job-{ink}.tif' --dpi 2400 --color cmyk --method clustered
  gpuhalftone convert photo.jpg panel.png --palette spectra6 --width 800 --height 480 --fit cover
"""
OUTPUT_HELP = (
    "a .tif, .png, .pdf, .bmp, .pbm, .pgm, .ppm, .pwg or .bin, whose name may hold {page} and "
    "{ink}; - is standard output"
)
DEBUG_HELP = "show the traceback of an error"
MANY = {"nargs": "+", "action": "extend"}
SPECIAL_FLAGS: dict[str, dict[str, Any]] = {
    "curve": {"action": "append", "metavar": "[INK=]FILE"},
    "angle": {"action": "append", "metavar": "[INK=]DEGREES"},
    "lpi": {"action": "append", "metavar": "[INK=]LPI"},
    "preset": {"metavar": "FILE.toml"},
    "ink": {"action": "append", "metavar": "INK=COLOUR"},
    "spread": {"nargs": "?", "const": 1.25},
}


EVERYDAY_METHOD_OPTIONS = ("lpi", "angle", "shape", "min_dot", "refine", "sharpen", "schedule")


class _Expanded(argparse.Action):
    """Expands the patterns that a shell has left, as those of Windows do."""

    def __call__(self, parser: Any, namespace: Any, names: Any, flag: str | None = None) -> None:
        setattr(namespace, self.dest, [path for name in names for path in _matches(name)])


def _matches(name: str) -> list[str]:
    """Returns the files that a pattern matches, or else the name itself.

    Only `*` and `?` are special, since brackets are common in the names of files.
    """
    if {"*", "?"}.isdisjoint(name) or os.path.lexists(name):
        return [name]
    return sorted(glob.glob(name.replace("[", "[[]"))) or [name]  # noqa: PTH207


def _add_options(parser: Any, listed: Iterable[Option]) -> None:
    for option in listed:
        how: dict[str, Any] = {
            "type": option.kind if option.kind in (int, float) else str,
            "choices": option.choices or None,
        }
        if option.kind is bool:
            how = {"action": "store_true", "default": None}
        how |= SPECIAL_FLAGS.get(option.name, {})
        parser.add_argument(option.flag, help=option.help.replace("%", "%%"), **how)
        if option.kind is bool:  # for a switch that a preset has turned on
            off = {"dest": option.name, "default": None, "help": argparse.SUPPRESS}
            parser.add_argument(f"--no-{option.flag[2:]}", action="store_false", **off)


def _add_job_options(parser: Any, but: str = "") -> None:
    _add_options(parser, [request.PRESET])
    for group in request.GROUPS:
        flags = parser.add_argument_group(group.title)
        _add_options(flags, (option for option in group.options.values() if option.name != but))
        if group is RunOptions:
            _add_options(flags, (METHOD_OPTIONS[name] for name in EVERYDAY_METHOD_OPTIONS))
    shown = {*request.REQUEST_OPTIONS, *EVERYDAY_METHOD_OPTIONS}
    papers = parser.add_argument_group(
        "to study the papers' methods (a filter, mask or matrix may be a file)"
    )
    _add_options(papers, (option for option in METHOD_OPTIONS.values() if option.name not in shown))


def _command(commands: Any, name: str, help: str, has_results: bool = True) -> Any:
    added = commands.add_parser(name, help=help, description=help, allow_abbrev=False)
    # With a default of its own, it would undo a --debug that came before the command.
    added.add_argument("--debug", action="store_true", default=argparse.SUPPRESS, help=DEBUG_HELP)
    if has_results:
        added.add_argument("--json", action="store_true", help="print the results as JSON")
    return added


def _add_convert(commands: Any) -> None:
    convert = _command(commands, "convert", "halftone a picture or a PDF")
    convert.add_argument("source", metavar="IN", help="a picture, PDF or SVG; - is standard input")
    convert.add_argument("destination", metavar="OUT", help=OUTPUT_HELP)
    convert.usage, convert.description = "%(prog)s IN OUT [options]", EXAMPLES
    convert.formatter_class = argparse.RawDescriptionHelpFormatter
    _add_job_options(convert)


def _add_batch(commands: Any) -> None:
    batch = _command(commands, "batch", "halftone many files, skipping pages that are finished")
    batch.add_argument(
        "sources", metavar="IN", nargs="+", action=_Expanded, help="files and folders"
    )
    batch.add_argument("--out-dir", metavar="DIR", required=True)
    batch.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    batch.usage = "%(prog)s IN... --out-dir DIR [options]"
    _add_job_options(batch)


def _add_preview(commands: Any) -> None:
    about = "choose the options by eye, in a browser"
    preview = _command(commands, "preview", about, has_results=False)
    preview.add_argument("source", type=Path, metavar="FILE", help="a picture, PDF or SVG")
    preview.add_argument("--port", type=int, default=0, help="on 127.0.0.1 (default: any free one)")
    preview.add_argument("--no-browser", action="store_true", help="only print the address")
    preview.usage = "%(prog)s FILE [options]"
    _add_job_options(preview)


def _add_proof_and_calibration(commands: Any) -> None:
    proof = _command(
        commands, "proof", "draw what a halftone will look like on paper", has_results=False
    )
    proof.add_argument(
        "dots", metavar="DOTS", nargs="+", action=_Expanded, help="a halftone, or a page's plates"
    )
    proof.add_argument("--out", required=True, metavar="FILE", help="a .png or .tif")
    _add_options(proof, request.PROOF_OPTIONS.values())

    wedge = _command(
        commands, "wedge", "write a step wedge or patterns, to print and measure", has_results=False
    )
    wedge.add_argument("destination", metavar="OUT", help=OUTPUT_HELP)
    wedge.usage = "%(prog)s OUT [options]"
    _add_options(wedge, options.WEDGE_OPTIONS.values())
    _add_job_options(wedge)

    calibrate = _command(commands, "calibrate", "make a file for --curve or --printer from a print")
    calibrate.add_argument(
        "measured", metavar="MEASURED", help="a scan, or readings in CGATS, .ti3 or CSV"
    )
    calibrate.add_argument(
        "--out",
        required=True,
        metavar="FILE",
        help="a curve as CSV, or a printer file as JSON",
    )
    _add_options(calibrate, options.CALIBRATE_OPTIONS.values())


def _add_score_and_compare(commands: Any) -> None:
    score = _command(commands, "score", "measure a halftone against its original")
    score.add_argument("original", type=Path, metavar="ORIGINAL")
    score.add_argument("halftone", type=Path, metavar="HALFTONE")
    score.add_argument("--page", type=int, default=1, help="which page of both files (default: 1)")
    score.add_argument(
        "--dpi", type=float, help="the resolution for visual MSE (default: the halftone's, or 600)"
    )
    score.add_argument(
        "--distance", type=float, default=20, help="the viewing distance in inches (default: 20)"
    )
    score.add_argument(
        "--resample", action="store_true", help="size the original like the halftone"
    )

    compare = _command(
        commands, "compare", "draw one sheet for choosing a method", has_results=False
    )
    compare.add_argument("image", type=Path, nargs="?", metavar="IMAGE")
    compare.add_argument("--out", type=Path, required=True, metavar="FILE", help="a .png or .tif")
    compare.add_argument("--method", **MANY, help=METHOD_SPEC)
    compare.usage = "%(prog)s [IMAGE] --out FILE [--method METHOD...] [options]"
    _add_job_options(compare, but="method")


def _add_bench(commands: Any) -> None:
    bench = _command(commands, "bench", "time whole jobs, or the back ends, against their peers")
    bench.add_argument(
        "--jobs",
        nargs="*",
        metavar="JOB",
        help="time whole jobs beside the fastest of Pillow, mutool and Ghostscript (default: all)",
    )
    bench.add_argument(
        "image",
        type=Path,
        nargs="?",
        metavar="IMAGE",
        help="a picture to time, at its own size unless --page is given",
    )
    bench.add_argument("--page", **MANY, help="A4 (the default), A3, or WIDTHxHEIGHT in pixels")
    bench.add_argument("--dpi", **MANY, type=int, help="the resolution of A4 and A3 (default: 600)")
    bench.add_argument("--method", **MANY, help=METHOD_SPEC)
    backends = [name for name in RunOptions.options["backend"].choices if name != "auto"]
    bench.add_argument("--backend", **MANY, choices=backends, help="default: all that can run here")
    bench.add_argument("--threads", **MANY, type=int, help="thread counts for the native back end")
    bench.add_argument("--planes", type=int, default=1, choices=(1, 3, 4), help="time colour pages")
    bench.add_argument(
        "--repeat", type=int, default=5, help="runs to take the median of (default: 5)"
    )
    bench.add_argument(
        "--no-peers", action="store_true", help="leave out dithering, netpbm and ImageMagick"
    )
    bench.add_argument("--commands", action="store_true", help="time the whole command too")
    bench.add_argument("--chart", type=Path, metavar="FILE", help="draw the results as a .png")


class _UsageError(Exception):
    def __init__(self, parser: argparse.ArgumentParser, message: str) -> None:
        self.parser, self.message = parser, message


class _Parser(argparse.ArgumentParser):
    commands: dict[str, argparse.ArgumentParser]

    def error(self, message: str) -> NoReturn:
        raise _UsageError(self, message)


def parse(words: Sequence[str]) -> dict[str, Any]:
    """Returns the command and its arguments.

    Wrong usage exits with status 2, and says what was meant.
    """
    parser = make_parser(next(iter(words), None))
    try:
        return vars(parser.parse_args(words))
    except _UsageError as refusal:
        from gpuhalftone.cli.mistakes import explain

        message = explain(words, parser.commands) or refusal.message
        refusal.parser.print_usage(sys.stderr)
        parser.exit(2, f"gpuhalftone: error: {printable(message)}\n")


def make_parser(first_word: str | None = None) -> _Parser:
    """Makes the command's parser. If the `first_word` starts a job, it has only that command.

    The other commands' flags take a fiftieth of a small job's time to set up.
    """
    parser = _Parser(prog="gpuhalftone", description="Turn print-resolution pages into dots.")
    parser.add_argument("--version", action="version", version=f"gpuhalftone {__version__}")
    parser.add_argument("--debug", action="store_true", help=DEBUG_HELP)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    if first_word == "convert":
        _add_convert(commands)
    elif first_word == "batch":
        _add_batch(commands)
    else:
        _add_convert(commands)
        _add_batch(commands)
        _add_preview(commands)
        _add_proof_and_calibration(commands)
        _add_score_and_compare(commands)
        _add_bench(commands)
        _command(commands, "methods", "list the methods, with their options and back ends")
        _command(commands, "doctor", "show what can run here, and how to get the rest")
    parser.commands = dict(commands.choices)
    return parser
