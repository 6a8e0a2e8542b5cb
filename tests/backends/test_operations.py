"""Preparing, palettes and printers on every back end, against the oracles, bit for bit."""

import dataclasses
import functools
from pathlib import Path

import numpy as np
import pytest
from files import save
from oracles import numbers, printing
from oracles import preparing as oracle
from samples import mixed, noise

import gpuhalftone as gh
from gpuhalftone.backends.choice import open_backend
from gpuhalftone.backends.protocol import Band
from gpuhalftone.engine import plan
from gpuhalftone.methods import eye, filters, printers
from gpuhalftone.operations import halftoning as op
from gpuhalftone.operations import preparing
from gpuhalftone.pages.resampling import resampling

DEPTHS = pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
LAYOUTS = {
    "planar": lambda pixels: pixels.transpose(2, 0, 1).copy(),
    "interleaved": lambda pixels: pixels.transpose(2, 0, 1),
    "reversed": lambda pixels: pixels[..., ::-1].copy()[..., ::-1].transpose(2, 0, 1),
}


@pytest.fixture
def run(backend):
    """Gives rows x columns x planes, which must be the same for each layout of the pixels."""

    def run(operation, pixels, earlier=None):
        chosen, results = open_backend(backend), []
        for layout in LAYOUTS.values():
            values, *rest = chosen.upload([layout(pixels), *[earlier] * (earlier is not None)])
            results += chosen.download(
                [chosen.run(operation, Band(values, earlier=(*rest, None)[0]))]
            )
        assert all(np.array_equal(results[0], each) for each in results)
        return results[0].transpose(1, 2, 0)

    return run


def pixels_of(planes, dtype):
    """Noise, with solids, greys and a long flat run."""
    pixels = noise(2, 450, planes, dtype=dtype)
    pixels[0, :9], pixels[0, 9:20], pixels[0, 30:420] = 0, np.iinfo(dtype).max, pixels[0, 30]
    pixels[1, 120:270] = pixels[1, 120:270, :1]
    return pixels


def each_pixel(function, pixels):
    function = functools.cache(function)
    return np.array([[function(tuple(pixel)) for pixel in row] for row in pixels.tolist()])


@DEPTHS
@pytest.mark.parametrize(
    ("planes", "keeps_depth", "greys"), [(1, True, False), (4, True, True), (6, False, False)]
)
def test_colour_table(run, dtype, planes, keeps_depth, greys):
    nodes, pixels = noise(33, 33, 33, planes, dtype=np.uint16), pixels_of(3, dtype)
    scale = 65535 // np.iinfo(dtype).max
    exact, values = pixels[1, 5].astype(int) * scale, noise(1, planes, dtype=np.uint16)
    table = preparing.ColourTable(
        keeps_depth,
        nodes.reshape(-1, planes),
        preparing.colour_keys(*exact[:, None]),
        values,
        greys,
    )

    def expected(pixel):
        rgb = [value * scale for value in pixel]
        if greys and len(set(rgb)) == 1:
            return [65535] * 3 + rgb[:1]
        return values[0].tolist() if rgb == exact.tolist() else oracle.through_table(nodes, rgb)

    np.testing.assert_array_equal(
        run(table, pixels), np.rint(each_pixel(expected, pixels) / (scale if keeps_depth else 1))
    )


@DEPTHS
def test_luma(run, dtype):
    pixels = pixels_of(3, dtype)
    np.testing.assert_array_equal(
        run(preparing.Luma(), pixels)[..., 0], np.floor(pixels @ [19595, 38470, 7471] / 65536 + 0.5)
    )


@DEPTHS
@pytest.mark.parametrize("outputs", [1, 97, 1000])
@pytest.mark.parametrize("down", [False, True])
def test_resampling(run, dtype, outputs, down):
    pixels = pixels_of(3, dtype)
    (taps,) = resampling(
        (2, 450) if down else (450, 2), (2, outputs) if down else (outputs, 2), nearest=False
    )
    found = run(taps, pixels.swapaxes(0, 1).copy()).swapaxes(0, 1) if down else run(taps, pixels)
    for row, plane in np.ndindex(2, 3):
        expected = oracle.resample(
            pixels[row, :, plane].tolist(),
            taps.first.tolist(),
            taps.weights.tolist(),
            np.iinfo(dtype).max,
        )
        assert found[row, :, plane].tolist() == expected


@DEPTHS
@pytest.mark.parametrize(("planes", "inverts"), [(1, False), (4, False), (4, True)])
@pytest.mark.parametrize("keeps_depth", [False, True])
def test_tone_table(run, dtype, planes, inverts, keeps_depth):
    tables = (
        np.tile(~np.arange(65536, dtype=np.uint16), (4, 1))
        if inverts
        else noise(4, 65536, dtype=np.uint16)
    )
    pixels, scale = pixels_of(planes, dtype), 65535 // np.iinfo(dtype).max
    expected = np.rint(tables[range(4), pixels.astype(int) * scale] / (scale if keeps_depth else 1))
    np.testing.assert_array_equal(run(preparing.ToneTable(keeps_depth, tables), pixels), expected)


@DEPTHS
@pytest.mark.parametrize("planes", [4, 6])
def test_ink_limit(run, dtype, planes):
    pixels, full = pixels_of(planes, dtype), np.iinfo(dtype).max
    expected = each_pixel(lambda pixel: oracle.limit_ink(pixel, full * 2, full), pixels)
    np.testing.assert_array_equal(run(preparing.InkLimit(200, black=3), pixels), expected)


def totals_and_shares(shape, entries):
    totals = np.sort(noise(*shape, entries - 1, dtype=np.uint16), axis=2)
    totals[1:3, 2:6] = 65535
    tones = np.dstack([numbers.tones(plane.tolist(), 65535) for plane in totals.transpose(2, 0, 1)])
    return totals, np.diff(tones, prepend=0, append=numbers.ONE)


@pytest.mark.parametrize("entries", [2, 6, 16])
@pytest.mark.parametrize("filter", [filters.FLOYD_STEINBERG, filters.JARVIS], ids=["short", "long"])
def test_diffusion_to_a_palette(run, entries, filter):
    totals, shares = totals_and_shares((9, 14), entries)
    np.testing.assert_array_equal(
        run(op.PaletteDiffusion(filter), totals)[..., 0],
        oracle.diffuse_to_palette(shares, filter.rows().tolist()),
    )


@functools.cache
def _refined(entries):
    totals, shares = totals_and_shares((18, 20), entries)
    colours, start = noise(entries, 3).astype(np.int32) * 8, shares.argmax(axis=2).astype(np.uint8)
    operation = op.PaletteRefine(colours, eye.opponent_autocorrelations(), passes=2)
    return (
        operation,
        totals,
        start,
        oracle.refine_to_palette(shares, start, colours, operation.eyes, 2),
    )


@pytest.mark.parametrize("entries", [3, 16])
def test_refinement_to_a_palette(run, entries):
    operation, totals, start, expected = _refined(entries)
    np.testing.assert_array_equal(run(operation, totals, start[None])[..., 0], expected)


@functools.cache
def _refined_with_greys():
    """Entries 1 and 2 are coloured, and the left half has no share of them."""
    operation, totals, *_ = _refined(4)
    totals = totals.copy()
    totals[:, :10] = totals[:, :10, :1]
    tones = np.dstack([numbers.tones(plane.tolist(), 65535) for plane in totals.transpose(2, 0, 1)])
    shares = np.diff(tones, prepend=0, append=numbers.ONE)
    start = shares.argmax(axis=2).astype(np.uint8)
    chance = [[numbers.mix(y, x) % numbers.ONE for x in range(20)] for y in range(18)]
    stays_neutral = (8 * shares[..., 1:3].sum(axis=2) <= chance) & ~np.isin(start, (1, 2))

    def allowed(dots):
        return not np.isin(dots[stays_neutral], (1, 2)).any()

    expected = oracle.refine_to_palette(
        shares, start, operation.colours, operation.eyes, 2, allowed
    )
    return dataclasses.replace(operation, coloured=0b0110), totals, start, expected


def test_refinement_keeps_coloured_entries_out_of_greys(run):
    operation, totals, start, expected = _refined_with_greys()
    found = run(operation, totals, start[None])[..., 0]
    np.testing.assert_array_equal(found, expected)
    assert not np.isin(found[:, :10], (1, 2)).any()
    unbound = run(dataclasses.replace(operation, coloured=0), totals, start[None])
    assert np.isin(unbound[:, :10], (1, 2)).any()


@functools.cache
def _searched(shape, dtype):
    """One plane has round dots, and the other a table with no symmetry to hide a mistake."""
    lopsided = np.concatenate([[0], noise(510) / 255, [1]])
    operation = printers.Printer({"C": printers.round_dots(1.2), "K": lopsided}).refinement("CK")
    pixels = np.dstack([mixed(*shape, seed) for seed in range(2)])
    pixels = pixels.astype(dtype) * dtype(np.iinfo(dtype).max // 255)
    pixels[1::3, 1::2] ^= dtype(5)
    start = gh.halftone(pixels, "blue-noise", backend="numpy").transpose(2, 0, 1) > 0
    expected = [
        printing.refine(
            numbers.tones(pixels[..., plane].tolist(), np.iinfo(dtype).max),
            start[plane].tolist(),
            operation.tables[plane].tolist(),
            operation.eye.tolist(),
            operation.passes,
            operation.least_gain,
        )
        for plane in range(2)
    ]
    return operation, pixels, np.packbits(start, axis=2), np.array(expected).transpose(1, 2, 0)


@pytest.mark.parametrize(
    ("shape", "dtype"),
    [((1, 1), np.uint8), ((1, 37), np.uint8), ((35, 2), np.uint16), ((35, 41), np.uint16)],
    ids=str,
)
def test_refinement_for_a_printer(run, shape, dtype):
    operation, pixels, start, expected = _searched(shape, dtype)
    np.testing.assert_array_equal(run(operation, pixels, start) > 0, expected)


@pytest.mark.parametrize(
    "options",
    [
        {"spread": 1.2},
        {"spread": 1.1, "color": "cmyk", "method": "floyd-steinberg"},
        {"color": "cmyk", "method": "clustered", "dot_gain": 12},
        {"color": "cmyk", "method": "blue-noise"},
        {"method": "bayer", "gamma": 1.4},
        {"width": 31, "gamma": 1.3, "levels": 5, "method": "sierra"},
        {"width": 7, "color": "cmyk", "ink_limit": 200, "method": "stucki", "crisp": True},
        {"width": 20, "height": 300, "fit": "pad", "margin": 2, "color": "rgb", "method": "bayer"},
        {"palette": "bwr", "method": "green-noise", "refine": 1},
        {"palette": "spectra6", "method": "atkinson"},
    ],
    ids=str,
)
def test_a_whole_job_in_bands_is_the_same_file(backend, here, monkeypatch, options):
    save(np.dstack([mixed(200, 12, seed // 2) for seed in range(3)]), "in.png")
    gh.convert("in.png", "whole.tif", backend="numpy", **options)
    monkeypatch.setattr(plan, "BAND_SAMPLES", 1)
    gh.convert("in.png", "bands.tif", backend=backend, **options)
    assert Path("bands.tif").read_bytes() == Path("whole.tif").read_bytes()
