"""An array that, like CuPy's, refuses to mix with host arrays or to turn into one unasked."""

import contextlib

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin


def to_host(value):
    if isinstance(value, np.ndarray) and value.ndim:
        raise TypeError("a host array was mixed with device arrays")
    if isinstance(value, tuple | list):
        return type(value)(map(to_host, value))
    return value.host if isinstance(value, DeviceArray) else value


def to_device(value):
    if isinstance(value, tuple):
        return tuple(map(to_device, value))
    return DeviceArray(np.asarray(value)) if isinstance(value, np.ndarray | np.generic) else value


def on_device(function):
    def call(*args, **options):
        return to_device(
            function(*to_host(args), **{key: to_host(each) for key, each in options.items()})
        )

    return call


class DeviceArray(NDArrayOperatorsMixin):
    device = contextlib.nullcontext()
    downloads = None
    """A list to append the size of each copy to the host to."""

    def __init__(self, host):
        self.host = host

    def get(self, stream=None, order="C", out=None, blocking=True):
        if self.downloads is not None:
            self.downloads.append(self.nbytes)
        if out is None:
            return self.host.copy()
        assert (out.shape, out.dtype) == (self.shape, self.dtype)
        stream.queue(lambda: np.copyto(out, self.host))
        return out

    def set(self, arr, stream=None):
        assert (arr.shape, arr.dtype) == (self.shape, self.dtype)
        stream.queue(lambda: np.copyto(self.host, arr))

    def __getattr__(self, name):
        if name.startswith("__"):
            raise AttributeError(name)
        value = getattr(self.host, name)
        return on_device(value) if callable(value) else to_device(value)

    def __array__(self, *args, **options):
        raise TypeError("implicit conversion to a NumPy array is not allowed")

    def __array_ufunc__(self, ufunc, method, *args, **options):
        return on_device(getattr(ufunc, method))(*args, **options)

    def __getitem__(self, index):
        return to_device(self.host[to_host(index)])

    def __setitem__(self, index, value):
        self.host[to_host(index)] = to_host(value)

    def __iter__(self):
        return map(to_device, self.host)

    def __len__(self):
        return len(self.host)

    def __int__(self):
        return int(self.host)

    def __float__(self):
        return float(self.host)

    def __bool__(self):
        return bool(self.host)
