"""An array that, like CuPy's, belongs to one device, and never mixes with host arrays unasked."""

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from harness.streams import Device, current_device, current_stream

POISON = 0xCD
FACTS = ("dtype", "itemsize", "nbytes", "ndim", "shape", "size", "strides")
VIEWS = ("reshape", "swapaxes", "transpose", "view")
METHODS = ("any", "astype", "copy", "max", "mean", "min", "round", "sum")

events = []
"""What the device was asked, in order: ("up" or "down", bytes) or ("launch", name, blocks)."""


class Allocation:
    """CuPy's pool hands memory out again at once, which is safe only in the order of its stream.

    So the stream spoils the memory when it reaches the allocation, and again at the release.
    """

    def __init__(self, host):
        self._bytes, self._stream = host.reshape(-1).view(np.uint8), current_stream()
        self._spoil()

    def _spoil(self):
        self._stream.queue(lambda memory=self._bytes: memory.fill(POISON))

    __del__ = _spoil


class Loan:
    """Another library's memory. `reuse` is what its owner does with it when it is given back."""

    def __init__(self, array, reuse):
        self._array, self._reuse = array, reuse

    def __del__(self):
        if self._reuse:
            self._reuse()


def on_this_device(array):
    if array.device.id != current_device():
        raise ValueError(
            f"the array is on device {array.device.id}, and {current_device()} is current"
        )
    return array.host


def to_host(value):
    if isinstance(value, np.ndarray) and value.ndim:
        raise TypeError("a host array was mixed with device arrays")
    if isinstance(value, tuple | list):
        return type(value)(map(to_host, value))
    return on_this_device(value) if isinstance(value, DeviceArray) else value


def on_device(function):
    """CuPy's own kernels, which run at once, after all that their stream holds."""

    def call(*args, **options):
        current_stream().run_to(current_stream().queued)
        result = function(*to_host(args), **{key: to_host(each) for key, each in options.items()})
        given = (each for each in (*args, *options.values()) if isinstance(each, DeviceArray))
        same = next((each for each in given if each.host is result), None)
        return DeviceArray(np.asarray(result)) if same is None else same

    return call


class DeviceArray(NDArrayOperatorsMixin):
    def __init__(self, host, allocation=None, device=None):
        self.host, self._allocation, self.device = host, allocation, device or Device()

    def get(self, stream=None, order="C", out=None, blocking=True):
        events.append(("down", self.nbytes))
        out = np.empty(self.shape, self.dtype) if out is None else out
        assert (out.shape, out.dtype) == (self.shape, self.dtype)
        with self.device:
            stream = stream or current_stream()
        stream.queue(lambda host=self.host: np.copyto(out, host))
        if blocking:
            stream.synchronize()
        return out

    def set(self, arr, stream=None):
        events.append(("up", self.nbytes))
        assert (arr.shape, arr.dtype) == (self.shape, self.dtype)
        (stream or current_stream()).queue(lambda host=self.host: np.copyto(host, arr))

    def _viewed(self, function, *args):
        """A view costs the device nothing, so waits for nothing."""
        result = function(self.host, *args)
        if isinstance(result, np.ndarray) and (
            np.may_share_memory(result, self.host) or not result.size
        ):
            return DeviceArray(result, self._allocation, self.device)
        return on_device(function)(self, *args)

    def __getattr__(self, name):
        if name in FACTS:
            return getattr(self.host, name)
        if name in VIEWS:
            return lambda *args: self._viewed(getattr(np.ndarray, name), *args)
        if name in METHODS:
            return lambda *args, **options: on_device(getattr(np.ndarray, name))(
                self, *args, **options
            )
        if name == "T":
            return self.transpose()
        raise AttributeError(f"the stand-in's arrays have no {name}; add it if CuPy's have")

    def __array__(self, *args, **options):
        raise TypeError("implicit conversion to a NumPy array is not allowed")

    def __array_ufunc__(self, ufunc, method, *args, **options):
        assert method == "__call__", "CuPy's ufuncs have few methods"
        if "out" not in options:
            return on_device(ufunc)(*args, **options)
        on_device(ufunc)(*args, **options)
        return options["out"][0]

    def __getitem__(self, index):
        if any(
            isinstance(each, DeviceArray)
            for each in (index if isinstance(index, tuple) else [index])
        ):
            return on_device(np.ndarray.__getitem__)(self, index)
        return self._viewed(np.ndarray.__getitem__, index)

    def __setitem__(self, index, value):
        on_device(np.ndarray.__setitem__)(self, index, value)

    def __iter__(self):
        return (self[index] for index in range(len(self)))

    def __len__(self):
        return len(self.host)

    def __int__(self):
        return int(self.get())

    def __float__(self):
        return float(self.get())

    def __bool__(self):
        return bool(self.get())
