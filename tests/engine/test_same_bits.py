"""The bits depend on the image, the options and the seed, and on nothing else."""

import ctypes
import functools
import platform

import numpy as np
import pytest
from samples import GREY_METHODS, STREAMING_METHODS, mixed, noise, runs_on

import gpuhalftone as gh
from gpuhalftone.checking import request_of
from gpuhalftone.colour.inks import Inks
from gpuhalftone.engine.bands import gather
from gpuhalftone.engine.plan import Plan
from gpuhalftone.engine.recipes import Subject

ONE_OF_EACH = [
    "block-med",
    "block-med-paper",
    "med",
    "jarvis",
    "hybrid",
    "forward-backward",
    "lut-shiau-fan",
    "clustered",
]


@functools.cache
def _by_numpy(method, shape):
    return gh.halftone(mixed(*shape), method, backend="numpy")


@pytest.mark.parametrize("method", ONE_OF_EACH)
def test_pages_wider_than_a_vector_or_a_chunk(halftone, method):
    np.testing.assert_array_equal(halftone(mixed(70, 530), method), _by_numpy(method, (70, 530)))


@pytest.mark.parametrize("method", ["block-med", "block-med-paper", "floyd-steinberg", "bayer"])
def test_layout_and_dtype_do_not_matter(halftone, method):
    image = mixed(19, 22)
    padded = np.repeat(np.repeat(image, 2, 0), 3, 1)
    unaligned = np.frombuffer(b"\0" + (image * np.uint16(257)).tobytes(), np.uint16, offset=1)
    forms = {
        "view": padded[::2, ::3],
        "reversed": image[::-1, ::-1].copy()[::-1, ::-1],
        "Fortran": np.asfortranarray(image),
        "uint16": image * np.uint16(257),
        "big-endian": (image * np.uint16(257)).astype(">u2"),
        "unaligned": unaligned.reshape(image.shape),
        "float32": image / np.float32(255),
        "float64": image / 255,
    }
    expected = gh.halftone(image, method, backend="numpy")
    for name, form in forms.items():
        form.flags.writeable = False
        np.testing.assert_array_equal(halftone(form, method), expected, name)


@pytest.mark.parametrize("method", ONE_OF_EACH)
@pytest.mark.parametrize("shape", [(9, 37), (5, 16), (6, 11, 3)])
def test_packed_is_packbits(halftone, method, shape):
    image = noise(*shape)
    expected = np.packbits(gh.halftone(image, method, backend="numpy") > 0, axis=1)
    np.testing.assert_array_equal(halftone(image, method, packed=True), expected, strict=True)


@pytest.mark.parametrize("method", GREY_METHODS)
def test_threads_do_not_matter(method):
    image = mixed(300, 1100) if method.startswith("med") else mixed(560, 1100)
    one = gh.halftone(image, method, backend="native", threads=1)
    for threads in (2, 7):
        np.testing.assert_array_equal(
            gh.halftone(image, method, backend="native", threads=threads), one
        )


def in_bands(image, method, backend, rows, options, **run):
    planes = np.atleast_3d(image).transpose(2, 0, 1)
    request = request_of({"method": method, "backend": backend, **options, **run})
    plan = Plan.make(request, Subject(planes.shape, Inks.of_planes(len(planes)), False), print)
    arriving = (planes[:, top : top + 50] for top in range(0, len(image), 50))
    return gather(plan.stream(arriving, rows), len(image)).reshape(image.shape)


@pytest.mark.parametrize("method", STREAMING_METHODS)
def test_bands_do_not_matter(backend, method):
    if runs_on(backend, method):
        image = np.dstack([mixed(333, 9, seed) for seed in range(3)])
        np.testing.assert_array_equal(
            in_bands(image, method, backend, 64, {}), gh.halftone(image, method, backend="native")
        )
    else:
        with pytest.raises(gh.BackendError):
            in_bands(noise(8, 8, 3), method, backend, 64, {})


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("block-med", {}),
        ("block-med", {"refine": 5, "sharpen": 1}),
        ("threshold", {"refine": 3}),
        ("stucki", {"refine": 1}),
        ("med", {"refine": 1}),
    ],
)
@pytest.mark.parametrize("levels", [2, 5])
@pytest.mark.parametrize("rows", [64, 448])
def test_bands_carry_enough_context(method, options, levels, rows):
    image = np.hstack([mixed(1500, 200), np.full((1500, 300), 120, np.uint8)])
    whole = gh.halftone(image, method, levels=levels, **options)
    np.testing.assert_array_equal(
        in_bands(image, method, "native", rows, options, levels=levels), whole
    )


@pytest.mark.parametrize("method", ["block-med", "jarvis", "bayer"])
def test_the_search_for_a_printer_needs_only_its_bands(method):
    image = np.hstack([mixed(1500, 200), np.full((1500, 900), 90, np.uint8)])
    whole = gh.halftone(image, method, spread=1.2, threads=1)
    np.testing.assert_array_equal(
        in_bands(image, method, "native", 128, {}, spread=1.2, threads=5), whole
    )


def test_the_search_for_a_printer_is_the_same_on_a_wide_page(halftone):
    image = mixed(50, 530)
    expected = gh.halftone(image, "blue-noise", spread=1.3, backend="numpy")
    np.testing.assert_array_equal(halftone(image, "blue-noise", spread=1.3), expected)


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="only glibc can soil fresh memory")
@pytest.mark.parametrize("soil", [0x55, 0x80, 0xC0])
@pytest.mark.parametrize("method", ["block-med", "block-med-paper"])
def test_what_memory_held_before_does_not_matter(method, soil):
    image = mixed(261, 139)
    image[:21] = image[90:170] = 255  # the kernels pass over rows of paper
    mallopt, perturb = ctypes.CDLL(None).mallopt, -6
    mallopt(perturb, soil)
    try:
        dots = gh.halftone(image, method, backend="native")
    finally:
        mallopt(perturb, 0)
    np.testing.assert_array_equal(dots, gh.halftone(image, method, backend="numpy"))
