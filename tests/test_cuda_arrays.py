"""Device arrays, transfers, memory, and when `auto` trusts the GPU."""

import json

import numpy as np
import pytest
from samples import mixed, noise

import gpuhalftone as gh
from gpuhalftone.backends.cuda import block_med, kernels
from gpuhalftone.cli import main


@pytest.fixture
def launches(harness, monkeypatch):
    monkeypatch.setattr(harness.RawKernel, "log", [])
    return harness.RawKernel.log


@pytest.fixture
def downloads(harness, monkeypatch):
    monkeypatch.setattr(harness.ndarray, "downloads", [])
    return harness.ndarray.downloads


@pytest.mark.parametrize("method", ["block-med", "block-med-paper", "med", "hybrid", "clustered"])
@pytest.mark.parametrize("options", [{}, {"packed": True}, {"levels": 4}])
def test_device_in_device_out(cupy, method, options):
    image = noise(20, 42, 3) / np.float32(255)
    dots = gh.halftone(cupy.asarray(image)[:, ::2], method, **options)
    assert isinstance(dots, cupy.ndarray)
    np.testing.assert_array_equal(
        dots.get(), gh.halftone(image[:, ::2], method, backend="numpy", **options)
    )


def test_a_stream_of_the_callers_own(cupy):
    image = mixed(40, 50)
    with cupy.cuda.Stream(non_blocking=True):
        dots = gh.halftone(cupy.asarray(image)).get()
    np.testing.assert_array_equal(dots, gh.halftone(image, backend="numpy"))


def test_any_cuda_array_is_taken_by_dlpack(harness):
    class Tensor:
        def __dlpack_device__(self):
            return 2, 0

        def __dlpack__(self):
            return harness.asarray(mixed(9, 9))

    np.testing.assert_array_equal(
        gh.halftone(Tensor()).get(), gh.halftone(mixed(9, 9), backend="numpy")
    )


@pytest.mark.parametrize(
    ("method", "count"), [("floyd-steinberg", 1), ("bayer", 1), ("block-med", 55)]
)
def test_all_planes_share_each_launch_and_nothing_comes_to_the_host(
    harness, launches, downloads, method, count
):
    gh.halftone(harness.asarray(noise(20, 20, 4)), method, backend="cuda")
    assert (len(launches), downloads) == (count, [])


def test_more_rounds_are_queued_before_the_host_waits_for_a_budget(harness, launches, monkeypatch):
    queue, rounds_at_each_wait = harness.Stream.queue, []

    def note_the_wait(stream, copy):
        queue(stream, lambda: rounds_at_each_wait.append(sum(n == "spend" for n, *_ in launches)))
        queue(stream, copy)

    monkeypatch.setattr(harness.Stream, "queue", note_the_wait)
    gh.halftone(harness.asarray(noise(20, 20)), "block-med-paper", backend="cuda")
    assert rounds_at_each_wait[:2] == [batches * block_med.ROUNDS_PER_BATCH for batches in (2, 3)]


def test_host_arrays_go_in_bands_that_fit_and_come_back_packed(harness, downloads, monkeypatch):
    monkeypatch.setattr(harness, "_free_bytes", 64 * 80 * 20)
    image = mixed(256, 80)
    np.testing.assert_array_equal(
        gh.halftone(image, "stucki", backend="cuda"), gh.halftone(image, "stucki", backend="numpy")
    )
    assert downloads == [64 * 80 // 8] * 4


def test_a_file_of_plates_is_the_same_from_the_gpu(cupy, here):
    (here / "in.pam").write_bytes(
        b"P7\nWIDTH 20\nHEIGHT 70\nDEPTH 4\nMAXVAL 255\nTUPLTYPE CMYK\nENDHDR\n"
        + noise(70, 20, 4).tobytes()
    )
    for backend in ("cuda", "numpy"):
        gh.convert("in.pam", f"{backend}.tif", method="sierra", backend=backend)
    assert (here / "cuda.tif").read_bytes() == (here / "numpy.tif").read_bytes()


@pytest.mark.parametrize(
    ("method", "message"), [("bayer", "GPU is out of memory"), ("med", "needs .* on cuda")]
)
def test_running_out_of_device_memory_is_one_clear_error(harness, monkeypatch, method, message):
    monkeypatch.setattr(harness, "_free_bytes", 100)
    with pytest.raises(gh.LimitError, match=message):
        gh.halftone(mixed(64, 64), method, backend="cuda")


@pytest.mark.parametrize(("method", "options"), [("hilbert", {}), ("bayer", {"backend": "native"})])
def test_device_arrays_never_move_to_the_cpu_in_silence(cupy, method, options):
    with pytest.raises(gh.BackendError, match=r"image\.get\(\)"):
        gh.halftone(cupy.asarray(mixed(8, 8)), method, **options)


def test_auto_checks_the_gpu_once_and_then_uses_it(launches):
    gh.halftone(mixed(8, 8), "bayer")
    assert len(launches) > 1
    launches.clear()
    for method, options in [("bayer", {}), ("med", {}), ("jarvis", {"serpentine": True})]:
        gh.halftone(mixed(8, 8), method, **options)
    assert [name for name, *_ in launches] == ["screen"]


@pytest.mark.parametrize(
    ("wrong", "message"), [("pixel = !decision.white", "disagree"), ("not C++", "failed")]
)
def test_auto_leaves_a_faulty_gpu_with_a_warning(harness, monkeypatch, request, wrong, message):
    source = kernels.source
    monkeypatch.setattr(
        kernels, "source", lambda file: source(file).replace("pixel = decision.white", wrong)
    )
    kernels._raw_kernel.cache_clear()
    request.addfinalizer(kernels._raw_kernel.cache_clear)
    with pytest.warns(gh.HalftoneWarning, match=f"{message}(.|\n)*using the CPU"):
        dots = gh.halftone(mixed(8, 8), "jarvis")
    np.testing.assert_array_equal(dots, gh.halftone(mixed(8, 8), "jarvis", backend="numpy"))


def test_bench_gives_kernel_time_and_time_with_transfers(cupy, capsys):
    assert (
        main(
            [
                "bench",
                "--page",
                "40x40",
                "--method",
                "jarvis",
                "--repeat",
                "1",
                "--no-peers",
                "--json",
            ]
        )
        == 0
    )
    backends = [result["backend"] for result in json.loads(capsys.readouterr().out)["results"]]
    assert backends == ["cuda, kernels", "cuda, with transfers", "native", "numpy"]
