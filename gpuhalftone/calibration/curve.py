"""Makes a curve file or a printer file from what was measured."""

from pathlib import Path
from typing import Literal

import numpy as np

from gpuhalftone.calibration import printer
from gpuhalftone.calibration.fitting import Fit
from gpuhalftone.calibration.layout import PatternsLayout, WedgeLayout
from gpuhalftone.calibration.readings import parse_readings
from gpuhalftone.calibration.response import Response
from gpuhalftone.calibration.scan import Scan, ramps_of, read_scan
from gpuhalftone.errors import OptionError, file_errors
from gpuhalftone.formats.read import kinds
from gpuhalftone.jobs.staging import write_whole
from gpuhalftone.keywords import PathLike
from gpuhalftone.methods.printers import Printer
from gpuhalftone.notes import Warnings
from gpuhalftone.options import CALIBRATE_OPTIONS
from gpuhalftone.user_files.printers import printer_file
from gpuhalftone.user_files.text import read_text


def calibrate(
    measured: PathLike,
    out: PathLike,
    *,
    unit: Literal["lightness", "density", "percent"] | None = None,
    yule_nielsen: float | None = None,
) -> dict[str, Response | Fit]:
    """Turn a measured print into a file that makes the printer print the tones asked for.

    A step wedge or an instrument's readings give a curve file, for `curve=`. The page of patterns
    gives a printer file, for `printer=`.

    Args:
        measured: A scan of a page made by `wedge`, or readings in CGATS, .ti3 or CSV.
        out: The file to write.
        unit: What the readings are, if no heading says: "lightness" (L*), "density" or "percent".
        yule_nielsen: For a curve, the factor n for light that spreads in the paper (default: 1).

    Returns:
        A result for each ink, whose `gain(tint)` is the dot gain in percent. For a curve it also
        has the tints `sent` and the areas `printed`. For a printer file it has the `darkness`
        table, and the `error` of its fit.

    Example:
        >>> round(gh.calibrate("scan.png", "curve.csv")["K"].gain(50))
        15
    """
    unit = unit and CALIBRATE_OPTIONS["unit"].check(unit)
    factor = CALIBRATE_OPTIONS["yule_nielsen"].check(1 if yule_nielsen is None else yule_nielsen)
    source = Path(measured)
    with file_errors(measured):
        with source.open("rb") as file:
            scan = read_scan(source) if kinds.is_known(file.read(kinds.HEAD_BYTES)) else None
        if scan and isinstance(layout := scan.placed.layout, PatternsLayout):
            if factor != 1:
                raise OptionError(
                    "yule_nielsen is for a curve; leave it out for a page of patterns"
                )
            return dict(_calibrate_printer(scan, layout, source, Path(out)))
        if scan:
            ramps = ramps_of(scan, WedgeLayout(scan.placed.layout.inks))
        else:
            ramps = parse_readings(read_text(source), unit)
    responses = {}
    for ink, ramp in ramps.items():
        with file_errors(f"{measured}: ink {ink}" if len(ramps) > 1 else measured):
            responses[ink] = Response.of(ramp, factor)
    write_whole(Path(out), _curve_file(responses).encode(), inputs=[source])
    return dict(responses)


def _calibrate_printer(
    scan: Scan, layout: PatternsLayout, source: Path, out: Path
) -> dict[str, Fit]:
    dpi = printer.resolution_of(scan, layout)
    fits = {ink: printer.fit_ink(scan, layout, ink, dpi) for ink in layout.inks}
    Warnings().note(printer.doubts(scan, layout, fits), source)
    measured = Printer({ink: each.darkness for ink, each in fits.items()}, dpi)
    write_whole(out, printer_file(measured).encode(), inputs=[source])
    return fits


def _curve_file(responses: dict[str, Response]) -> str:
    wanted = np.linspace(0, 100, 101)
    rows = np.column_stack([wanted, *(response.to_send(wanted) for response in responses.values())])
    headings = ["input", *(responses if len(responses) > 1 else ["output"])]
    return "".join(
        ",".join(cells) + "\n"
        for cells in [headings, *([f"{value:.2f}" for value in row] for row in rows)]
    )
