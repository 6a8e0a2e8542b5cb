"""A large result takes over the memory of one that was let go, and never of one still in use."""

import mmap
import multiprocessing

import numpy as np
import pytest
from samples import flat, noise

import gpuhalftone as gh
from gpuhalftone.system import memory

pytestmark = pytest.mark.skipif(not hasattr(mmap, "MADV_FREE"), reason="nothing is reused here")


@pytest.fixture(autouse=True)
def every_array_is_large(monkeypatch):
    monkeypatch.setattr(memory, "LARGE_BYTES", 1)
    memory.drop_spare()


def result(level, rows=100):
    return gh.halftone(flat(level, rows, 100), "threshold", backend="native")


def test_the_memory_of_a_result_that_was_let_go_is_used_again():
    result(255)
    assert (memory.empty_bytes((90, 100)) == 255).all()


@pytest.mark.parametrize("rows", [50, 101])
def test_a_block_that_is_too_small_or_much_too_large_is_not(rows):
    result(255)
    assert not memory.empty_bytes((rows, 100)).any()


@pytest.mark.parametrize(
    "keep", [lambda dots: dots, lambda dots: dots[::2].T, memoryview, np.from_dlpack]
)
def test_any_view_keeps_a_result_whole(keep):
    view = keep(result(255))
    assert not result(0).any()
    assert (np.asarray(view) == 255).all()


@pytest.mark.parametrize("method", gh.available_methods())
def test_nothing_of_the_last_result_shows_in_the_next(method):
    image, results = noise(37, 45, 3), []
    for stale in (0, 0xA5):
        memory.empty_bytes(image.shape)[:] = stale
        results.append(gh.halftone(image, method, backend="native").copy())
    np.testing.assert_array_equal(*results)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_does_not_write_in_its_parents_result():
    dots = result(255)
    child = multiprocessing.get_context("fork").Process(target=dots.fill, args=(0,))
    child.start()
    child.join()
    assert (child.exitcode, dots.min()) == (0, 255)


def test_a_result_too_large_for_memory_is_one_clear_error():
    huge = np.broadcast_to(np.uint8(9), (10**9, 10**9))
    with pytest.raises(gh.LimitError, match="out of memory"):
        gh.halftone(huge, "threshold", backend="native")
