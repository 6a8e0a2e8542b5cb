"""What the product uses of the `cupy` module. A test checks each name against the real one."""

from types import SimpleNamespace

import numpy as np

from harness import streams
from harness.device_array import Allocation, DeviceArray, Loan, events, on_device, on_this_device
from harness.kernels import RawKernel

ndarray = DeviceArray
FROM_NUMPY = (
    "concatenate", "exp", "full", "maximum", "minimum", "pad", "sort", "sqrt", "sum", "tile",
    "where",
)  # fmt: skip
globals().update({name: on_device(getattr(np, name)) for name in FROM_NUMPY})
fft = SimpleNamespace(
    **{
        name: on_device(getattr(np.fft, name))
        for name in ("fft2", "rfft2", "irfft2", "fftfreq", "rfftfreq")
    }
)

machine = SimpleNamespace(free_bytes=1 << 33, memory_status=0, version=13000)
"""What tests change. A `memory_status` other than 0 makes `memGetInfo` fail with it."""


class OutOfMemoryError(MemoryError):
    pass


class CudaError(RuntimeError):
    def __init__(self, status):
        super().__init__(f"CUDA status {status}")
        self.status = status


def empty(shape, dtype):
    array = np.empty(shape, dtype)
    if array.nbytes > machine.free_bytes:
        raise OutOfMemoryError(f"Out of memory allocating {array.nbytes:,} bytes")
    return DeviceArray(array, Allocation(array))


def zeros(shape, dtype):
    array = empty(shape, dtype)
    streams.current_stream().queue(lambda host=array.host: host.fill(0))
    return array


def asarray(a, dtype=None):
    """As in CuPy, an array on another device is copied to the current one."""
    if isinstance(a, DeviceArray) and a.device.id == streams.current_device():
        return a
    return DeviceArray(np.array(a.get() if isinstance(a, DeviceArray) else a, dtype, order="C"))


def ascontiguousarray(a):
    return a if on_this_device(a).flags.c_contiguous else a.copy()


def broadcast_to(array, shape):
    return array._viewed(np.broadcast_to, shape)


def may_share_memory(a, b):
    return np.may_share_memory(a.host, b.host)


def from_dlpack(array):
    """The owner may use its memory again as soon as the last view has gone, whatever is queued."""
    lent = array.__dlpack__()
    return DeviceArray(lent.host, Loan(lent, getattr(array, "reuse", None)), lent.device)


def get_default_memory_pool():
    return SimpleNamespace(free_bytes=lambda: 0)


def _memory_info():
    if machine.memory_status:
        raise CudaError(machine.memory_status)
    return machine.free_bytes, machine.free_bytes


cuda = SimpleNamespace(
    Device=streams.Device,
    Event=streams.Event,
    Stream=streams.Stream,
    get_current_stream=streams.current_stream,
    get_elapsed_time=lambda start, end: (end.time - start.time) * 1000,
    alloc_pinned_memory=bytearray,
    memory=SimpleNamespace(OutOfMemoryError=OutOfMemoryError),
    driver=SimpleNamespace(CUDADriverError=CudaError),
    compiler=SimpleNamespace(CompileException=CudaError),
    runtime=SimpleNamespace(
        CUDARuntimeError=CudaError,
        getDevice=streams.current_device,
        getDeviceCount=lambda: streams.DEVICES,
        getDeviceProperties=lambda device: {"name": b"host harness"},
        memGetInfo=_memory_info,
        runtimeGetVersion=lambda: machine.version,
    ),
)


def reset():
    streams.reset()
    events.clear()


__all__ = [
    "RawKernel",
    "asarray",
    "ascontiguousarray",
    "broadcast_to",
    "cuda",
    "empty",
    "fft",
    "from_dlpack",
    "get_default_memory_pool",
    "may_share_memory",
    "ndarray",
    "zeros",
]
