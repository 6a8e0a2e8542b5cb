"""The harness catches what it claims to, and the kernels are clean under both sanitizers."""

import os
import platform
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from harness.kernels import HarnessError

FAULTS = """
extern "C" __global__ void fill(int* out, int past) { out[int(threadIdx.x) + past] = 1; }
extern "C" __global__ void diverge(int* out) { if (threadIdx.x) __syncthreads(); }
extern "C" __global__ void wait_for_previous(int* done) {
  while (blockIdx.x && !__atomic_load_n(done + blockIdx.x - 1, __ATOMIC_ACQUIRE)) __nanosleep(1);
  __atomic_store_n(done + blockIdx.x, 1, __ATOMIC_RELEASE);
}
"""


@pytest.mark.parametrize(
    ("name", "blocks", "arguments", "message"),
    [
        ("fill", 1, [], "takes 2 arguments, not 1"),
        ("fill", 1, [0], "argument 1 is i4, and got int"),
        ("fill", 1, [np.int64(0)], "argument 1 is i4, and got i8"),
        ("fill", 1, [np.int32(1)], "wrote outside argument 0"),
        ("fill", 1, [np.int32(-1)], "wrote outside argument 0"),
        ("fill", 0, [np.int32(0)], "bad launch"),
        ("diverge", 1, [], "deadlock"),
        ("wait_for_previous", 32, [], "deadlock"),
    ],
)
def test_faulty_launches_are_caught(harness, name, blocks, arguments, message):
    kernel = harness.RawKernel(FAULTS, name)
    kernel.patience = 0.3
    with pytest.raises(HarnessError, match=message):
        kernel((blocks, 1), (32,), (harness.zeros(32, np.int32), *arguments))
        harness.cuda.get_current_stream().synchronize()


def test_arrays_must_be_contiguous_and_on_the_device(harness):
    for array in (
        np.zeros(32, np.int32),
        harness.zeros(64, np.int32)[::2],
        harness.zeros(32, np.int16),
    ):
        with pytest.raises(HarnessError, match=r"argument 0 is \*i4"):
            harness.RawKernel(FAULTS, "fill")((1, 1), (32,), (array, np.int32(0)))


def sanitized(sanitizer, *arguments):
    name = f"lib{sanitizer[0]}san.so"
    runtime = subprocess.check_output(["g++", f"-print-file-name={name}"], text=True).strip()
    environment = os.environ | {
        "HARNESS_SANITIZER": sanitizer,
        "ASAN_OPTIONS": "detect_leaks=0:detect_stack_use_after_return=0",
        # Its guess at the bounds of a library's thread-local storage is wrong now and then.
        "TSAN_OPTIONS": "halt_on_error=1:intercept_tls_get_addr=0",
        "OPENBLAS_NUM_THREADS": "1",
    }
    # Sanitizers need an address layout that randomisation can break.
    command = ["setarch", platform.machine(), "-R", "env", f"LD_PRELOAD={runtime} libstdc++.so.6"]
    script = Path(__file__).parents[1] / "every_kernel.py"
    return subprocess.run(
        [*command, sys.executable, script, *arguments],
        env=environment,
        capture_output=True,
        text=True,
    )


@pytest.mark.parametrize("sanitizer", ["address", "thread"])
def test_every_kernel_is_clean(sanitizer):
    run = sanitized(sanitizer)
    assert (run.returncode, run.stdout) == (0, "never ran: []\n"), run.stderr


@pytest.mark.parametrize(
    ("sanitizer", "method", "right", "wrong", "report"),
    [
        (
            "thread",
            "block-med",
            "= of_warp;\n  __syncthreads();",
            "= of_warp;",
            "data race",
        ),
        (
            "thread",
            "jarvis",
            "(coming, tones);\n    __syncwarp();",
            "(coming, tones);",
            "data race",
        ),
        (
            "thread",
            "jarvis",
            "atomicAdd(to_ + u32(step) / PARCEL, parcel)",
            "to_[step / PARCEL] = parcel",
            "data race",
        ),
        (
            "address",
            "block-med",
            "int sums[85];",
            "int sums[84];",
            "global-buffer-overflow",
        ),
        ("address", "bayer", "if (!inside(y, x)) return 0;", "", "heap-buffer-overflow"),
    ],
    ids=["block barrier", "warp barrier", "atomics", "shared memory", "global memory"],
)
def test_a_planted_fault_is_caught(sanitizer, method, right, wrong, report):
    run = sanitized(sanitizer, method, right, wrong)
    assert run.returncode != 0
    assert report in run.stderr, run.stderr
