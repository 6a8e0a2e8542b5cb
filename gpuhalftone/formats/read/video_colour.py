"""Pictures whose colour is given by the code points of ITU-T H.273, as HDR ones are."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gpuhalftone.arrays import full_scale
from gpuhalftone.colour.inks import RGB
from gpuhalftone.colour.light import Floats, to_linear, to_srgb
from gpuhalftone.pages.page import Page, Strips

BT_709, UNSPECIFIED, LINEAR, PQ, HLG = 1, 2, 8, 16, 18
LIKE_SRGB = (BT_709, UNSPECIFIED, 4, 5, 6, 7)
"""The primaries of standard television, which differ from sRGB's by less than a print does."""
TO_SRGB = {
    9: [[1.6605, -0.5876, -0.0729], [-0.1246, 1.1329, -0.0083], [-0.0182, -0.1006, 1.1188]],
    12: [[1.2249, -0.2249, 0], [-0.0421, 1.0421, 0], [-0.0196, -0.0786, 1.0982]],
}
"""From the linear light of BT.2020, and of Display P3."""
WHITE_NITS, WHITE_IN_HLG = 203, 0.75
"""A sheet of paper in an HDR picture, by ITU-R BT.2408."""
CLIPPED = "it is HDR, and its highlights above reference white (203 cd/m2) are printed as paper"


def _from_pq(signal: Floats) -> Floats:
    root = signal ** (32 / 2523)
    ratio = np.maximum(root - 107 / 128, 0) / (2413 / 128 - 2392 / 128 * root)
    return np.asarray(ratio ** (8192 / 1305) * 10_000 / WHITE_NITS)


def _from_hlg(signal: Floats) -> Floats:
    both = np.append(signal, WHITE_IN_HLG)
    upper = (np.exp((both - 0.55991073) / 0.17883277) + 0.28466892) / 12
    scene = np.where(both <= 0.5, both**2 / 3, upper)
    return np.asarray((scene[:-1] / scene[-1]) ** 1.2)  # the gamma of a display of 1000 cd/m2


TO_LIGHT: dict[int, Callable[[Floats], Floats]] = {
    PQ: _from_pq,
    HLG: _from_hlg,
    LINEAR: np.asarray,
    **dict.fromkeys((BT_709, UNSPECIFIED, 4, 6, 7, 13, 14, 15), to_linear),
}


def in_srgb(page: Page, primaries: int, transfer: int, is_full_range: bool = True) -> Page:
    """Returns the page in sRGB. One that is in sRGB already is returned as it is."""
    if transfer not in TO_LIGHT or primaries not in (*LIKE_SRGB, *TO_SRGB):
        note = f"its colour is of a rare kind (CICP {primaries}, {transfer}), and is read as sRGB"
        return replace(page, notes=(*page.notes, note))
    matrix = TO_SRGB.get(primaries) if page.inks == RGB else None
    if TO_LIGHT[transfer] is to_linear and is_full_range and not matrix:
        return page
    count = len(page.inks)

    def strips() -> Strips:
        signal = np.linspace(0, 1, 65536)
        signal = signal if is_full_range else ((signal * 65535 / 256 - 16) / 219).clip(0, 1)
        lights = TO_LIGHT[transfer](signal).astype(np.float32)
        encoded = np.rint(to_srgb(np.linspace(0, 1, 65536)) * 65535).astype(np.uint16)
        for strip in page.strips():
            deep = strip * np.uint16(65535 // full_scale(strip))
            light = lights[deep[..., :count]]
            if light.max() > 1.1 and CLIPPED not in page.late_notes:
                page.late_notes.append(CLIPPED)
            if matrix:
                light = np.einsum("...j,ij", light, np.array(matrix, np.float32))
            light[light > 0.99] = 1  # ten bits cannot hold white exactly
            deep[..., :count] = encoded[np.rint(light.clip(0, 1) * 65535).astype(np.uint16)]
            yield deep

    return replace(page, strips=strips, profile=None)
