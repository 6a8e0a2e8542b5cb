"""Printer files, which `calibrate` writes and `printer=` reads."""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from gpuhalftone.colour.inks import ink_key
from gpuhalftone.errors import ContentError, OptionError, file_errors
from gpuhalftone.methods.printers import CODES, Printer
from gpuhalftone.request import PrinterOptions
from gpuhalftone.user_files.text import read_text

FORMAT, VERSION = "gpuhalftone printer", 1
FOREIGN = (
    "this is not a printer file; make one with `gpuhalftone calibrate`, from a scan of "
    "`gpuhalftone wedge --patterns`"
)


def to_printer(spread: Any, path: Any) -> Printer | None:
    """Returns the printer that `spread` or `printer` describes.

    At most one of them may be given.
    """
    if spread is not None and path is not None:
        raise OptionError("spread and printer each describe the printer; give one of them")
    if spread is not None:
        return Printer.of_round_dots(PrinterOptions.options["spread"].check(spread))
    if path is None:
        return None
    if not isinstance(path, str | os.PathLike):
        raise OptionError(f"printer must be the path of a printer file, not {path!r:.60}")
    with file_errors(path):
        return _parsed(read_text(Path(path)))


def printer_file(printer: Printer) -> str:
    """Returns the text of a printer file, in which each ink's table takes one line."""
    inks = ",\n".join(
        f'    "{ink}": {json.dumps(table.round(4).tolist())}'
        for ink, table in printer.darkness.items()
    )
    head = {"format": FORMAT, "version": VERSION, "dpi": printer.dpi}
    lines = "".join(f'  "{key}": {json.dumps(value)},\n' for key, value in head.items())
    return f'{{\n{lines}  "darkness": {{\n{inks}\n  }}\n}}\n'


def _parsed(text: str) -> Printer:
    try:
        stored = json.loads(text.strip("\x1a \r\n"))
    except (ValueError, RecursionError) as error:
        if FORMAT not in text:
            raise ContentError(FOREIGN) from None
        raise ContentError(f"the printer file is cut short or damaged: {error}") from None
    if not isinstance(stored, dict) or stored.get("format") != FORMAT:
        raise ContentError(FOREIGN)
    if not isinstance(stored.get("version"), int):
        raise ContentError('the printer file is damaged: "version" must be a whole number')
    if stored["version"] != VERSION:
        raise ContentError(
            f"the printer file has format version {stored['version']!r:.20}, and this release "
            f"reads version {VERSION}; upgrade gpuhalftone"
        )
    dpi, tables = _numbers(stored.get("dpi"), 2), stored.get("darkness")
    if dpi is None or dpi.min() < 1:
        raise ContentError('the printer file is damaged: "dpi" must be two numbers of 1 or more')
    if not isinstance(tables, dict) or not tables:
        raise ContentError('the printer file is damaged: "darkness" must have a table for each ink')
    darkness = {ink_key(ink): _table(ink, table) for ink, table in tables.items()}
    return Printer(darkness, (float(dpi[0]), float(dpi[1])))


def _table(ink: str, given: Any) -> np.ndarray:
    table = _numbers(given, CODES)
    if table is None or table.min() < 0 or table.max() > 1 or (table[0], table[-1]) != (0, 1):
        raise ContentError(
            f"the printer file is damaged: the table for {ink:.20} must be {CODES} numbers from 0 "
            "to 1, which start with 0 for paper and end with 1 for the solid"
        )
    return table


def _numbers(given: Any, count: int) -> np.ndarray | None:
    if not isinstance(given, list) or len(given) != count:
        return None
    if not all(type(each) in (int, float) and abs(each) < 1e9 for each in given):
        return None
    return np.array(given, float)
