from typing import Any

from gpuhalftone.calibration.curve import calibrate
from gpuhalftone.cli.output import print_json

SHOWN_TINTS = (10, 25, 50, 75, 90)


def run(json: bool, **options: Any) -> None:
    responses = calibrate(**options)
    gains = {
        ink: {tint: response.gain(tint) for tint in SHOWN_TINTS}
        for ink, response in responses.items()
    }
    if json:
        print_json({ink: {**each._asdict(), "gain": gains[ink]} for ink, each in responses.items()})
        return
    print("dot gain at", *(f"{tint:6}%" for tint in SHOWN_TINTS))
    for ink, found in gains.items():
        print(f"{ink:11}", *(f"{gain:+6.1f}%" for gain in found.values()))
