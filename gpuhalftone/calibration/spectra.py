"""Spectra of reflectance as XYZ, for the CIE 1931 observer under illuminant D50."""

import numpy as np

from gpuhalftone.colour.light import Floats
from gpuhalftone.errors import ContentError

WAVELENGTHS = np.arange(380, 731, 10)
NEEDED = 420, 680
"""Beyond these, the last reading is taken to go on."""
WEIGHTS = {
    "X": (
        0.003, 0.012, 0.067, 0.234, 0.768, 1.563, 2.481, 2.792, 2.508, 1.699, 0.866, 0.280,
        0.045, 0.086, 0.585, 1.608, 2.785, 4.222, 5.659, 7.090, 8.628, 9.134, 9.877, 9.474,
        8.056, 5.853, 4.215, 2.582, 1.541, 0.857, 0.441, 0.189, 0.099, 0.051, 0.021, 0.012,
    ),
    "Y": (
        0.000, 0.000, 0.002, 0.007, 0.023, 0.064, 0.164, 0.316, 0.518, 0.791, 1.259, 1.821,
        2.943, 4.626, 6.564, 8.378, 9.150, 9.690, 9.471, 8.857, 8.192, 6.737, 5.868, 4.753,
        3.592, 2.415, 1.647, 0.974, 0.570, 0.314, 0.160, 0.068, 0.036, 0.018, 0.008, 0.004,
    ),
    "Z": (
        0.015, 0.057, 0.318, 1.116, 3.689, 7.626, 12.444, 14.718, 14.398, 11.199, 7.360, 4.072,
        2.478, 1.455, 0.723, 0.410, 0.195, 0.085, 0.037, 0.020, 0.016, 0.010, 0.007, 0.003,
        0.002, 0.000, 0.000, 0.000, 0.000, 0.000, 0.000, 0.000, 0.000, 0.000, 0.000, 0.000,
    ),
}  # fmt: skip
"""The product of the CIE's tables for the observer and the illuminant, at each wavelength."""


def tristimulus(axis: str, readings: dict[int, Floats]) -> Floats:
    """Returns X, Y or Z of each patch, from its readings at each wavelength in nanometres."""
    measured = sorted(readings)
    if measured[0] > NEEDED[0] or measured[-1] < NEEDED[1]:
        raise ContentError(
            f"its spectra run from {measured[0]} to {measured[-1]} nm, and must cover "
            f"{NEEDED[0]} to {NEEDED[1]} nm"
        )
    spectra = np.column_stack([readings[each] for each in measured])
    return np.array([np.interp(WAVELENGTHS, measured, each) @ WEIGHTS[axis] for each in spectra])
