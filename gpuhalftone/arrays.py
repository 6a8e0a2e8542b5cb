"""What differs between NumPy and CuPy arrays, and what counts as an image."""

import importlib
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

import numpy as np

from gpuhalftone.errors import BackendError, ImageError
from gpuhalftone.methods.numbers import Array

DLPACK_CUDA_DEVICES = (2, 13)  # device and managed memory
MAX_SIDE = 2**31 - 2**16
SAMPLED_ROWS, SAMPLED_COLUMNS = 32, 256


def on_gpu(array: Any) -> bool:
    """Whether an array of any library lies on a CUDA device."""
    if isinstance(array, getattr(sys.modules.get("cupy"), "ndarray", ())):
        return True
    if hasattr(array, "__dlpack_device__") and not isinstance(array, np.ndarray):
        return array.__dlpack_device__()[0] in DLPACK_CUDA_DEVICES
    return hasattr(array, "__cuda_array_interface__")


def module_of(array: Array) -> Any:
    """The library that works on this array: `numpy` or `cupy`."""
    return sys.modules["cupy"] if on_gpu(array) else np


def to_host(array: Array) -> np.ndarray:
    return np.asarray(array.get() if on_gpu(array) else array)


def device_of(array: Array) -> AbstractContextManager[Any]:
    """Makes the array's GPU the current one, so that work on it stays there."""
    return array.device if on_gpu(array) else nullcontext()


def _viewed_by_cupy(cupy: Any, image: Any) -> Array:
    if hasattr(image, "__dlpack__"):
        with cupy.cuda.Device(image.__dlpack_device__()[1]):
            try:
                return cupy.from_dlpack(image)
            except BufferError as error:
                raise ImageError(f"the array cannot be shared by DLPack: {error}") from None
    address = image.__cuda_array_interface__["data"][0]
    with cupy.cuda.Device(cupy.cuda.runtime.pointerGetAttributes(address).device):
        return cupy.asarray(image)


def to_array(image: Any) -> Array:
    """View an image as a NumPy or CuPy array, and check its shape and type."""
    if getattr(image, "requires_grad", False):
        raise ImageError(
            "the tensor requires gradients, and halftoning has none; pass tensor.detach()"
        )
    if on_gpu(image):
        try:
            cupy = importlib.import_module("cupy")
        except ImportError:
            raise BackendError(
                "a CUDA array needs CuPy: install the cuda12 or cuda13 extra"
            ) from None
        array = image if isinstance(image, cupy.ndarray) else _viewed_by_cupy(cupy, image)
    else:
        try:
            array = np.asarray(image)
        except (TypeError, ValueError) as error:
            raise ImageError(f"the image is not an array: {error}") from None
    if array.ndim not in (2, 3):
        raise ImageError(
            "an image has 2 dimensions (height x width) or 3 (height x width x channels), "
            f"and this {type(image).__name__} has shape {array.shape}"
        )
    if array.size == 0:
        raise ImageError(f"the image is empty: its shape is {array.shape}")
    if max(array.shape) > MAX_SIDE:
        raise ImageError(f"a side of the image is over {MAX_SIDE:,} pixels")
    if array.dtype.kind not in "bf" and (array.dtype.kind != "u" or array.dtype.itemsize > 2):
        raise ImageError(f"the image's dtype is {array.dtype}; use uint8, uint16, bool or float")
    if array.dtype.kind == "f":
        with device_of(array):
            low, high = float(array.min()), float(array.max())
        if np.isnan(low):
            raise ImageError("the image holds NaN")
        if low < 0 or high > 1:
            raise ImageError(
                f"float images lie in 0..1, and this one runs from {low:g} to {high:g}"
            )
    return array


@contextmanager
def viewing(image: Any) -> Iterator[Array]:
    """Gives `to_array(image)`, with the array's GPU as the current one.

    Another library knows nothing of the kernels that we queue, and would reuse its memory as soon
    as we let go. So its array is held until they have finished.
    """
    array = to_array(image)
    with device_of(array):
        try:
            yield array
        finally:
            if on_gpu(array) and array is not image:
                module_of(array).cuda.get_current_stream().synchronize()


def toned_share(planes: np.ndarray) -> float:
    """Estimates the share of a page's rows that hold more than paper and solid ink."""
    _, rows, columns = planes.shape
    sample = planes[:, :: 1 + rows // SAMPLED_ROWS, :: 1 + columns // SAMPLED_COLUMNS]
    return float(((sample > 0) & (sample < full_scale(planes))).any(axis=2).mean())


def full_scale(array: Array) -> int:
    """The value that stands for white in an array of this type."""
    return 256**array.dtype.itemsize - 1 if array.dtype.kind == "u" else 1


def to_planes(image: Array) -> Array:
    """A planes x height x width view."""
    return image[None] if image.ndim == 2 else image.transpose(2, 0, 1)


def to_values(array: Array) -> Array:
    """uint8 or uint16 at full scale, which is all that the kernels take."""
    if array.dtype.kind == "b":
        return array.astype(np.uint8) * np.uint8(255)
    if array.dtype.kind == "f":
        return (array.astype(np.float32) * np.float32(65535) + np.float32(0.5)).astype(np.uint16)
    native = array.astype(array.dtype.newbyteorder("="), copy=False)
    return native if on_gpu(native) or native.flags.aligned else native.copy()
