"""Makes a curve file from what was measured."""

from pathlib import Path

import numpy as np

from gpuhalftone.calibration.readings import parse_readings
from gpuhalftone.calibration.response import Ramp, Response
from gpuhalftone.calibration.scan import read_scan
from gpuhalftone.errors import file_errors
from gpuhalftone.formats.read import kinds
from gpuhalftone.jobs.convert import PathLike
from gpuhalftone.jobs.staging import write_whole
from gpuhalftone.options import CALIBRATE_OPTIONS
from gpuhalftone.pages.text import read_text


def calibrate(
    measured: PathLike, out: PathLike, *, unit: str | None = None, yule_nielsen: float | None = None
) -> dict[str, Response]:
    """Write the curve that makes a printer print each tint with the area asked for.

    Args:
        measured: A scan of a printed `wedge`, or readings in CGATS, .ti3 or CSV.
        out: The curve file to write, for `curve=`.
        unit: What the readings are, if no heading says: "lightness" (L*), "density" or "percent".
        yule_nielsen: The factor n, for light that spreads in the paper. The default is 1.

    Returns:
        For each ink, the tints that were `sent` and the areas `printed`, with `gain(tint)`.
    """
    unit = unit and CALIBRATE_OPTIONS["unit"].check(unit)
    factor = CALIBRATE_OPTIONS["yule_nielsen"].check(1 if yule_nielsen is None else yule_nielsen)
    with file_errors(measured):
        ramps = _ramps(Path(measured), unit)
    responses = {}
    for ink, ramp in ramps.items():
        with file_errors(f"{measured}: ink {ink}" if len(ramps) > 1 else measured):
            responses[ink] = Response.of(ramp, factor)
    write_whole(Path(out), _curve_file(responses).encode(), inputs=[Path(measured)])
    return responses


def _ramps(path: Path, unit: str | None) -> dict[str, Ramp]:
    with path.open("rb") as file:
        is_picture = kinds.is_known(file.read(kinds.HEAD_BYTES))
    return read_scan(path) if is_picture else parse_readings(read_text(path), unit)


def _curve_file(responses: dict[str, Response]) -> str:
    wanted = np.linspace(0, 100, 101)
    rows = np.column_stack([wanted, *(response.to_send(wanted) for response in responses.values())])
    headings = ["input", *(responses if len(responses) > 1 else ["output"])]
    return "".join(
        ",".join(cells) + "\n"
        for cells in [headings, *([f"{value:.2f}" for value in row] for row in rows)]
    )
