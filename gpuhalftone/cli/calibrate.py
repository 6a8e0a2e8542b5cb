"""`gpuhalftone calibrate`."""

from typing import Any

from gpuhalftone.calibration.curve import calibrate
from gpuhalftone.calibration.fitting import Fit
from gpuhalftone.calibration.printer import POOR_FIT
from gpuhalftone.calibration.response import Response
from gpuhalftone.cli.output import print_json
from gpuhalftone.errors import printable

SHOWN_TINTS = (10, 25, 50, 75, 90)


def run(json: bool, **options: Any) -> None:
    results = calibrate(**options)
    if json:
        print_json({ink: _as_json(result) for ink, result in results.items()})
        return
    print("dot gain at", *(f"{tint:6}%" for tint in SHOWN_TINTS))
    for ink, result in results.items():
        print(f"{printable(ink):11}", *(f"{result.gain(tint):+6.1f}%" for tint in SHOWN_TINTS))
    for ink, result in results.items():
        if isinstance(result, Fit):
            print(f"{ink}: the table fits to {result.error:.2f}%; under {POOR_FIT:g}% is good")


def _as_json(result: Response | Fit) -> dict[str, Any]:
    return {**result._asdict(), "gain": {tint: result.gain(tint) for tint in SHOWN_TINTS}}
