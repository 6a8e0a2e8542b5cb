from pathlib import Path

import numpy as np
import pytest
from skimage.color import xyz2lab

import gpuhalftone as gh
from gpuhalftone.calibration.spectra import WAVELENGTHS, WEIGHTS

TINTS = np.linspace(0, 1, 11)
CYAN = 0.75 * np.exp(-(((WAVELENGTHS - 470) / 60) ** 2)) + 0.02
SPECTRA = (0.9**0.5 + (TINTS * (1.4 - 0.4 * TINTS))[:, None] * (CYAN**0.5 - 0.9**0.5)) ** 2
XYZ = SPECTRA @ np.transpose(list(WEIGHTS.values()))


def gain(fields, readings, inks="CMYK_C CMYK_M CMYK_Y CMYK_K"):
    rows = (
        " ".join(map(str, [100 * tint, *[0] * inks.count(" "), *row]))
        for tint, row in zip(TINTS, readings, strict=True)
    )
    head = f"CGATS.17\nBEGIN_DATA_FORMAT\n{inks} {fields}\nEND_DATA_FORMAT\nBEGIN_DATA"
    Path("in.txt").write_text("\n".join([head, *rows, "END_DATA"]))
    return gh.calibrate("in.txt", "out.csv")["C"].gain(50)


def test_lab_xyz_and_spectra_give_one_gain():
    assert [sum(each) for each in WEIGHTS.values()] == pytest.approx([96.42, 100, 82.52], abs=0.1)
    wanted = pytest.approx(gain("XYZ_X XYZ_Y XYZ_Z", XYZ), rel=1e-3)
    assert gain("LAB_L LAB_A LAB_B", xyz2lab(XYZ / 100, "D50")) == wanted
    for prefix, scale in (("SPECTRAL_NM", 1), ("SPEC_", 100), ("nm", 1)):
        assert gain(" ".join(f"{prefix}{each}" for each in WAVELENGTHS), SPECTRA * scale) == wanted


def test_six_inks_are_named_as_the_cause():
    with pytest.raises(gh.FileError, match="6 inks"):
        gain("XYZ_X XYZ_Y XYZ_Z", XYZ, " ".join(f"6CLR_{at}" for at in range(1, 7)))
