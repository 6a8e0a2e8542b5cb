"""Bad input, threads, forks, Ctrl-C, and a missing compiler."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from samples import flat, mixed

import gpuhalftone as gh


@pytest.mark.parametrize(
    ("image", "message"),
    [
        (np.zeros(5, np.uint8), "2 dimensions"),
        (np.zeros(4, np.uint8), "dimension"),
        ("photo.png", "this str"),
        ([[1, 2], [3]], "not an array"),
        (np.zeros((0, 4), np.uint8), "empty"),
        (np.zeros((4, 4), np.int32), "int32"),
        (np.zeros((4, 4), np.uint32), "uint32"),
        (np.zeros((4, 4), complex), "complex"),
        (np.array([[0.5, np.nan]]), "NaN"),
        (np.array([[0.0, 255.0]]), "from 0 to 255"),
        (np.array([[-0.1, np.inf]]), "from -0.1 to inf"),
    ],
)
def test_bad_images(image, message):
    with pytest.raises(gh.ImageError, match=message):
        gh.halftone(image)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "floyd_steinburg"}, "did you mean 'floyd-steinberg'"),
        ({"method": 7}, "unknown method"),
        ({"backend": "gpu"}, "unknown backend"),
        ({"serpentine": True}, "'block-med' takes no option 'serpentine'"),
        ({"refine": -1}, "whole number from 0 to 64"),
        ({"refine": 1.5}, "whole number"),
        ({"sharpen": float("nan")}, "sharpen must be"),
        ({"threads": 0}, "threads must be"),
        ({"seed": "one"}, "seed must be"),
        ({"levels": 257}, "levels must be"),
        ({"levels": 4, "packed": True}, "holds 2 levels"),
        ({"method": "jarvis", "serpentine": "no"}, "True or False"),
        ({"method": "bayer", "size": 6}, "power of two"),
        ({"method": "clustered", "lpi": 400}, "400 lpi at 600"),
        ({"method": "clustered", "angle": (1, 2)}, "one for each"),
        ({"method": "hybrid", "mask": [[1, 2]]}, "4x4"),
        ({"method": "matrix", "matrix": [[1.5]]}, "ranks, or fractions"),
        ({"method": "matrix", "matrix": "1 2; 3"}, "equal length"),
        ({"method": "diffusion", "filter": "1 * 7; 3 5 1"}, "after the"),
        ({"method": "diffusion", "filter": ". . 7; 3 5 1"}, "one \\*"),
        ({"method": "diffusion", "filter": "* 7 -1"}, "positive"),
        ({"method": "diffusion", "filter": "* 7 / 4"}, "at most its divisor"),
        ({"method": "diffusion", "filter": "* . . . . 1"}, "at most 4"),
        ({"method": "diffusion", "filter": "* x"}, "only numbers"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(gh.OptionError, match=message):
        gh.halftone(flat(9), **options)


def test_vector_needs_colour():
    with pytest.raises(gh.ImageError, match="needs an RGB image"):
        gh.halftone(flat(9), "vector")


def test_a_filter_is_a_method():
    own = gh.Filter.parse(". * 7\n3 5 1")
    np.testing.assert_array_equal(
        gh.halftone(mixed(20, 20), own), gh.halftone(mixed(20, 20), "floyd-steinberg")
    )


@pytest.mark.parametrize("filter", ["* 1", "*; 1", ". . . . *; 1 . . . ."])
def test_filters_of_one_tap(halftone, filter):
    image = mixed(40, 40)
    np.testing.assert_array_equal(
        halftone(image, "diffusion", filter=filter),
        gh.halftone(image, "diffusion", filter=filter, backend="numpy"),
    )


def test_a_whole_frame_method_refuses_at_once_what_cannot_fit():
    huge = np.broadcast_to(np.uint8(9), (10**6, 10**6))
    with pytest.raises(gh.LimitError, match=r"'med' holds the whole page, and needs 7000\.0 GB"):
        gh.halftone(huge, "med")


def _dots(seed):
    return gh.halftone(mixed(400, 500), seed=seed, backend="native")


def test_calls_from_several_threads():
    with ThreadPoolExecutor(8) as pool:
        np.testing.assert_array_equal(
            list(pool.map(_dots, range(16))), [_dots(seed) for seed in range(16)]
        )


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_calls_after_a_fork():
    expected = [_dots(0), _dots(1)]
    with multiprocessing.get_context("fork").Pool(2) as pool:
        np.testing.assert_array_equal(pool.map_async(_dots, range(2)).get(60), expected)


@pytest.mark.parametrize(
    ("method", "options"), [("med-feature", {}), ("forward-backward", {"passes": 256}), ("med", {})]
)
def test_ctrl_c_abandons_a_long_call(method, options):
    page = np.broadcast_to(np.uint8(200), (12_000, 12_000))  # a minute or more of work
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
    start = time.monotonic()
    with pytest.raises(KeyboardInterrupt):
        gh.halftone(page, method, backend="native", **options)
    signal.signal(signal.SIGINT, previous)
    assert time.monotonic() - start < 15  # not a timing: only that it did not run to the end


def test_with_no_native_back_end_auto_says_so_once():
    script = """
import sys; sys.modules["gpuhalftone.backends._baseline"] = sys.modules["cupy"] = None
import warnings, numpy as np, gpuhalftone as gh
warnings.simplefilter("always")
print(gh.available_backends(), [gh.halftone(np.ones((2, 2))).sum().item() for _ in range(2)])
gh.halftone(np.ones((2, 2)), backend="native")
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.stdout == "['numpy'] [1020, 1020]\n"
    assert run.stderr.count("HalftoneWarning: using the slow NumPy path") == 1
    assert "BackendError: the native back end was not built" in run.stderr
