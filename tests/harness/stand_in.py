"""What the product uses of the `cupy` module. A test checks each name against the real one."""

import time
from types import SimpleNamespace

import numpy as np

from harness.device_array import DeviceArray, on_device
from harness.kernels import RawKernel

ndarray = DeviceArray
FROM_NUMPY = (
    "arctan2", "ascontiguousarray", "concatenate", "cos", "exp", "hypot", "minimum", "pad",
    "sort", "sum", "tile", "where", "zeros",
)  # fmt: skip
globals().update({name: on_device(getattr(np, name)) for name in FROM_NUMPY})
fft = SimpleNamespace(
    **{
        name: on_device(getattr(np.fft, name))
        for name in ("fft2", "rfft2", "irfft2", "fftfreq", "rfftfreq")
    }
)

_free_bytes = 1 << 33


class OutOfMemoryError(MemoryError):
    pass


class CudaError(RuntimeError):
    pass


def empty(shape, dtype):
    array = np.empty(shape, dtype)
    if array.nbytes > _free_bytes:
        raise OutOfMemoryError(f"Out of memory allocating {array.nbytes:,} bytes")
    array.reshape(-1).view(np.uint8)[:] = 0xCD  # so that reading it before writing shows
    return DeviceArray(array)


def asarray(a):
    return a if isinstance(a, DeviceArray) else DeviceArray(np.array(a, order="C"))


def from_dlpack(array):
    return array.__dlpack__()


def get_default_memory_pool():
    return SimpleNamespace(free_bytes=lambda: 0)


class Event:
    def __init__(self, stream=None):
        self._stream, self._length = stream, len(stream._queued) if stream else 0

    def record(self):
        self._time = time.perf_counter()

    def synchronize(self):
        if self._stream:
            self._stream._run(self._length)


class Stream:
    """Copies happen as late as CUDA allows, so using one that was not waited for shows."""

    def __init__(self, non_blocking=False):
        self._queued = []

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.synchronize()

    def queue(self, work):
        self._queued.append(work)

    def _run(self, length):
        for index, work in enumerate(self._queued[:length]):
            self._queued[index] = work and work() and None

    def record(self):
        return Event(self)

    def wait_event(self, event):
        event.synchronize()

    def synchronize(self):
        self._run(len(self._queued))


cuda = SimpleNamespace(
    Event=Event,
    Stream=Stream,
    get_current_stream=Stream,
    get_elapsed_time=lambda start, end: (end._time - start._time) * 1000,
    alloc_pinned_memory=bytearray,
    memory=SimpleNamespace(OutOfMemoryError=OutOfMemoryError),
    driver=SimpleNamespace(CUDADriverError=CudaError),
    compiler=SimpleNamespace(CompileException=CudaError),
    runtime=SimpleNamespace(
        CUDARuntimeError=CudaError,
        getDevice=lambda: 0,
        getDeviceCount=lambda: 1,
        getDeviceProperties=lambda device: {"name": b"host harness", "major": 0, "minor": 0},
        memGetInfo=lambda: (_free_bytes, _free_bytes),
    ),
)

__all__ = [
    "RawKernel",
    "asarray",
    "cuda",
    "empty",
    "fft",
    "from_dlpack",
    "get_default_memory_pool",
    "ndarray",
]
