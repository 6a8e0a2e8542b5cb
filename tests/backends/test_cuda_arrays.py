"""Device arrays, transfers, memory, and when `auto` trusts the GPU."""

import gc
import json
import re

import numpy as np
import pytest
from files import save
from harness.device_array import events
from pdfs import Pdf
from samples import flat, mixed, noise

import gpuhalftone as gh
from gpuhalftone.backends import choice, first_use
from gpuhalftone.backends.cuda import Cuda, block_med, kernels, tables
from gpuhalftone.checking import request_of
from gpuhalftone.cli import main
from gpuhalftone.jobs.inputs import open_input
from gpuhalftone.methods.catalogue import find


def launches():
    return [event[1:] for event in events if event[0] == "launch"]


def downloads():
    return [event[1] for event in events if event[0] == "down"]


@pytest.fixture
def gpu_pays(monkeypatch):
    """Makes `auto` want the GPU for any work that is not serial."""
    monkeypatch.setattr(choice, "GPU_START_SECONDS", -1)
    monkeypatch.setattr(choice, "GPU_CALL_SECONDS", -1)


@pytest.mark.parametrize("method", ["block-med", "block-med-paper", "med", "hybrid", "clustered"])
@pytest.mark.parametrize("options", [{}, {"packed": True}, {"levels": 4}])
def test_device_in_device_out(cupy, method, options):
    image = noise(10, 22, 3) / np.float32(255)
    dots = gh.halftone(cupy.asarray(image)[:, ::2], method, **options)
    assert isinstance(dots, cupy.ndarray)
    np.testing.assert_array_equal(
        dots.get(), gh.halftone(image[:, ::2], method, backend="numpy", **options)
    )


@pytest.mark.parametrize("method", ["block-med", "trained", "blue-noise", "hybrid"])
def test_a_second_call_sends_nothing_and_never_waits(harness, monkeypatch, method):
    image, sent = harness.asarray(mixed(20, 20)), []
    first = gh.halftone(image, method).get()
    with monkeypatch.context() as patch:
        patch.setattr(harness, "asarray", sent.append)
        patch.setattr(harness.cuda.Stream, "synchronize", None)
        patch.setattr(harness.cuda.Event, "synchronize", None)
        with harness.cuda.Stream() as other:
            second = gh.halftone(image, method)
    other.synchronize()
    assert not sent
    np.testing.assert_array_equal(second.get(), first)


def test_the_tables_on_a_device_are_bounded(harness, monkeypatch):
    monkeypatch.setattr(tables, "MOST_BYTES", 1 << 20)
    for seed in range(6):
        gh.halftone(harness.asarray(mixed(9, 9)), "blue-noise", seed=seed, backend="cuda")
    assert 0 < sum(each.table.nbytes for each in tables._kept.values()) <= 1 << 20


def test_unchecked_floats_are_clipped_with_no_wait(cupy):
    image = np.float32([[-3, np.nan, 0.3, 0.6, 7]] * 9)
    dots = gh.halftone(cupy.asarray(image), "jarvis", backend="cuda", check_range=False)
    assert downloads() == []
    right = gh.halftone(np.float32([[0, 0, 0.3, 0.6, 1]] * 9), "jarvis", backend="numpy")
    np.testing.assert_array_equal(dots.get(), right)
    np.testing.assert_array_equal(gh.halftone(image, "jarvis", check_range=False), right)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "hybrid"},
        {"method": "clustered"},
        {"method": "trained", "levels": 3},
        {"spread": 1.2},
    ],
    ids=str,
)
def test_a_stack_shares_its_launches(cupy, options):
    stack = np.stack([noise(3, 10, 12) // (1 + at) for at in range(12)])
    how = {"channel_axis": -3, "backend": "cuda", **options}
    gh.halftone(cupy.asarray(stack[0]), **how)
    for_one = len(launches())
    dots = gh.halftone(cupy.asarray(stack), **how).get()
    assert len(launches()) == 2 * for_one
    np.testing.assert_array_equal(dots, gh.halftone(stack, **how | {"backend": "native"}))


def test_out_may_be_another_librarys_array(harness):
    class Tensor:
        held = harness.empty((9, 9), np.uint8)

        def __dlpack_device__(self):
            return 2, 0

        def __dlpack__(self):
            return self.held

    out = Tensor()
    assert gh.halftone(harness.asarray(mixed(9, 9)), out=out) is out
    np.testing.assert_array_equal(out.held.get(), gh.halftone(mixed(9, 9), backend="numpy"))


def test_auto_leaves_a_report_with_a_few_pictures_on_the_cpu(harness):
    pdf = Pdf()
    picture = pdf.picture(noise(8, 8))
    for number in range(20):
        figure = "" if number % 4 else "360 0 0 360 50 60 cm /I Do"
        pdf.page((595, 842), f"BT /F 9 Tf (text) Tj ET {figure}", XObject={"I": picture})
    with open_input(pdf.save(), request_of({})) as given:
        assert given.toned_share == pytest.approx(0.03 + 0.26 / 4, abs=0.02)
        work = choice.Work(find("block-med").recipe({}, [0]).operations, 35 * 10**6, 20)
    assert choice.fastest(work._replace(toned_share=given.toned_share), threads=8) == "native"
    assert choice.fastest(work, threads=8) == "cuda"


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


@pytest.mark.parametrize("method", ["block-med", "floyd-steinberg", "bayer"])
def test_a_tensor_is_held_until_its_kernels_have_read_it(harness, method):
    class Tensor:
        held = harness.asarray(mixed(20, 20))

        def __dlpack_device__(self):
            return 2, 0

        def __dlpack__(self):
            return self.held

        def reuse(self):
            self.held.host.fill(0)

    dots = gh.halftone(Tensor(), method, backend="cuda")
    assert Tensor.held.host.any(), "it was given back before its kernels ran"
    np.testing.assert_array_equal(dots.get(), gh.halftone(mixed(20, 20), method, backend="numpy"))
    gc.collect()
    assert not Tensor.held.host.any(), "a later call did not give it back"


def test_a_tensor_that_requires_gradients_is_told_what_to_do():
    class Tensor:
        requires_grad = True

    with pytest.raises(gh.ImageError, match=r"pass tensor\.detach\(\)"):
        gh.halftone(Tensor())


@pytest.mark.parametrize(
    ("method", "count"), [("floyd-steinberg", 1), ("bayer", 1), ("block-med", 22)]
)
def test_all_planes_share_each_launch_and_nothing_comes_to_the_host(harness, method, count):
    gh.halftone(harness.asarray(noise(20, 20, 4)), method, backend="cuda")
    assert (len(launches()), downloads()) == (count, [])


def test_more_rounds_are_queued_before_the_host_waits_for_a_budget(harness, monkeypatch):
    synchronize, rounds_at_each_wait = harness.cuda.Event.synchronize, []

    def note_the_wait(event):
        rounds_at_each_wait.append(sum(name == "spend" for name, _ in launches()))
        synchronize(event)

    monkeypatch.setattr(harness.cuda.Event, "synchronize", note_the_wait)
    gh.halftone(harness.asarray(noise(20, 20)), "block-med-paper", backend="cuda")
    assert rounds_at_each_wait[0] == 2 * 4 * block_med.CYCLES_PER_BATCH


def test_finished_and_blank_macroblocks_get_no_thread_block(harness):
    page = flat(255, 80)
    page[:8, :16] = 128
    dots = gh.halftone(harness.asarray(page), "block-med-paper", backend="cuda").get()
    np.testing.assert_array_equal(dots, gh.halftone(page, "block-med-paper", backend="numpy"))
    blocks = [count for name, count in launches() if name == "spend"]
    assert blocks[0] == 11 * 11 and blocks[-1] <= 6


@pytest.mark.parametrize("method", ["bayer", "floyd-steinberg"])
def test_a_job_overlaps_reading_kernels_and_coding(harness, here, monkeypatch, method):
    monkeypatch.setattr(Cuda, "quick_samples", 64 * 32)
    monkeypatch.setattr("gpuhalftone.pages.page.STRIP_SAMPLES", 32 * 16)
    source = save(mixed(256, 16), "in.png")
    gh.convert(
        source,
        "out.tif",
        width=32,
        method=method,
        backend="cuda",
        progress=lambda *_: events.append(("coded",)),
    )
    order = "".join(event[0][0] for event in events)
    # Each band is coded while the next is on the device, and before the last has been read.
    assert re.match(r"u[ul]*d[ul]*l[ul]*dc.*u", order), order
    assert order.index("c") < len(order) / 2
    assert sum(event[1] for event in events if event[0] == "up") == 256 * 16
    assert sum(downloads()) == 512 * 32 // 8


def test_a_missing_wait_would_show(harness, monkeypatch):
    monkeypatch.setattr(harness.cuda.Stream, "wait_event", lambda stream, event: None)
    assert (
        gh.halftone(mixed(9, 9), "bayer", backend="cuda")
        != gh.halftone(mixed(9, 9), "bayer", backend="numpy")
    ).any()


def test_an_array_stays_on_its_own_gpu(harness):
    image = mixed(20, 20) / np.float32(255)
    with harness.cuda.Device(1):
        held = harness.asarray(image)

    class Tensor:
        def __dlpack_device__(self):
            return 2, 1

        def __dlpack__(self):
            return held

    for given in (held, Tensor()):
        dots = gh.halftone(given, "jarvis")
        assert dots.device.id == 1
        np.testing.assert_array_equal(dots.get(), gh.halftone(image, "jarvis", backend="numpy"))
        events.clear()
        assert gh.metrics.wsnr(given, dots) == pytest.approx(
            gh.metrics.wsnr(image, gh.halftone(image, "jarvis", backend="numpy"))
        )
        assert max(downloads()) <= 8


@pytest.mark.parametrize(
    ("status", "kind", "message"),
    [(2, gh.LimitError, "out of memory"), (46, gh.BackendError, "may be busy")],
)
def test_a_full_or_busy_gpu(harness, gpu_pays, monkeypatch, status, kind, message):
    monkeypatch.setattr(harness.machine, "memory_status", status)
    for method in ("bayer", "block-med-paper"):
        with pytest.raises(kind, match=message):
            gh.halftone(mixed(8, 8), method, backend="cuda")
    with pytest.warns(gh.HalftoneWarning, match="using the CPU"):
        gh.halftone(mixed(8, 8), "bayer")


def test_an_old_card_is_sent_to_cuda_12(harness, monkeypatch):
    monkeypatch.setattr(harness.cuda.Device, "compute_capability", "61")
    with pytest.raises(gh.BackendError, match=r"sm_61.*\[cuda12\]"):
        gh.halftone(mixed(8, 8), backend="cuda")
    monkeypatch.setattr(harness.machine, "version", 12090)
    assert "cuda" in gh.available_backends()


def test_serial_work_on_a_large_device_array_is_warned_of(harness, monkeypatch):
    monkeypatch.setattr(choice, "SERIAL_SAMPLES", 60)
    with pytest.warns(gh.HalftoneWarning, match="minutes on a GPU; backend 'native' on image.get"):
        gh.halftone(harness.asarray(mixed(8, 8)), "med")


def test_auto_counts_the_work_and_the_start(harness):
    def pick(method, samples, pages=1):
        return choice.fastest(
            choice.Work(find(method).recipe({}, [0]).operations, samples, pages, from_cold=True),
            threads=2,
        )

    assert [pick("block-med", 10**6), pick("block-med", 35 * 10**6, 50)] == ["native", "cuda"]
    assert [pick("bayer", 35 * 10**6, 500), pick("med", 35 * 10**6, 50)] == ["native", "native"]


def test_auto_leaves_pages_of_text_on_the_cpu(harness):
    operations = find("block-med").recipe({}, [0]).operations
    works = (choice.Work(operations, 35 * 10**6, 50, toned_share=share) for share in (0.01, 0.5))
    assert [choice.fastest(work, threads=2) for work in works] == ["native", "cuda"]


def test_host_arrays_go_in_bands_that_fit_and_come_back_packed(harness, monkeypatch):
    monkeypatch.setattr(harness.machine, "free_bytes", 64 * 80 * 20)
    image = mixed(256, 80)
    np.testing.assert_array_equal(
        gh.halftone(image, "stucki", backend="cuda"), gh.halftone(image, "stucki", backend="numpy")
    )
    assert downloads() == [64 * 80 // 8] * 4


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
    monkeypatch.setattr(harness.machine, "free_bytes", 100)
    with pytest.raises(gh.LimitError, match=message):
        gh.halftone(mixed(64, 64), method, backend="cuda")


@pytest.mark.parametrize(("method", "options"), [("hilbert", {}), ("bayer", {"backend": "native"})])
def test_device_arrays_never_move_to_the_cpu_in_silence(cupy, method, options):
    with pytest.raises(gh.BackendError, match=r"image\.get\(\)"):
        gh.halftone(cupy.asarray(mixed(8, 8)), method, **options)


def test_auto_checks_only_the_kernels_that_it_needs_and_only_once(harness, gpu_pays):
    for method, options in [
        ("bayer", {}),
        ("bayer", {}),
        ("med", {}),
        ("jarvis", {"serpentine": True}),
    ]:
        gh.halftone(mixed(8, 8), method, **options)
    assert [name for name, _ in launches()] == ["screen"] * (len(first_use.TRIALS) + 2)


@pytest.mark.parametrize(
    ("method", "right", "wrong", "message"),
    [
        ("jarvis", "whites + decision.white", "whites + !decision.white", "disagree"),
        ("jarvis", "whites + decision.white", "not C++", "failed"),
        ("jarvis", "values[row] = *value;", "values[row] = *value / 2;", "disagree"),
        ("jarvis", "dots[left(row) - start] = dot(row);", "dot(row);", "disagree"),
        ("jarvis", "= byte & 0xFF00", "= ~byte & 0xFF00", "disagree"),
        ("block-med", "eight.words[k / 4]", "eight.words[0]", "disagree"),
        ("block-med", "        after.head(row, column, b) = own", "(void)own", "disagree"),
    ],
    ids=["all", "compiler", "inside", "bytes", "packed", "words", "paper"],
)
def test_auto_leaves_a_faulty_gpu_with_a_warning(
    harness, gpu_pays, monkeypatch, request, method, right, wrong, message
):
    source = kernels.source
    monkeypatch.setattr(kernels, "source", lambda file: source(file).replace(right, wrong))
    kernels._compiled.cache_clear()
    request.addfinalizer(kernels._compiled.cache_clear)
    with pytest.warns(gh.HalftoneWarning, match=f"{message}(.|\n)*using the CPU"):
        dots = gh.halftone(mixed(8, 8), method)
    np.testing.assert_array_equal(dots, gh.halftone(mixed(8, 8), method, backend="numpy"))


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


def test_bench_times_both_schedules(harness, capsys):
    flags = "--page 24x24 --method block-med --backend cuda --repeat 1 --no-peers --json"
    assert main(["bench", *flags.split()]) == 0
    backends = [result["backend"] for result in json.loads(capsys.readouterr().out)["results"]]
    assert backends[::2] == ["cuda fused, kernels", "cuda macroblock, kernels"]
