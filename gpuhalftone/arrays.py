"""What differs between NumPy and CuPy arrays, and what counts as an image."""

import importlib
import sys
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import TYPE_CHECKING, Any, TypeGuard

import numpy as np

from gpuhalftone.errors import BackendError, ImageError
from gpuhalftone.operations.numbers import Array

if TYPE_CHECKING:
    from PIL import Image

DLPACK_CUDA_DEVICES = (2, 13)  # device and managed memory
MAX_SIDE = 2**31 - 2**16
ROUNDING = 5e-6
"""A float may be so far outside 0..1, since it still rounds to black or to white."""
SAMPLED_ROWS, SAMPLED_COLUMNS = 32, 256


def is_pillow_image(image: Any) -> TypeGuard["Image.Image"]:
    """Says whether an image is Pillow's, without importing Pillow."""
    return "PIL.Image" in sys.modules and isinstance(image, sys.modules["PIL.Image"].Image)


def on_gpu(array: Any) -> bool:
    """Says whether an array of any library lies on a CUDA device."""
    if isinstance(array, getattr(sys.modules.get("cupy"), "ndarray", ())):
        return True
    if hasattr(array, "__dlpack_device__") and not isinstance(array, np.ndarray):
        return array.__dlpack_device__()[0] in DLPACK_CUDA_DEVICES
    return hasattr(array, "__cuda_array_interface__")


def module_of(array: Array) -> Any:
    """Returns the library that works on this array: `numpy` or `cupy`."""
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


def viewed(image: Any) -> Array:
    """Returns a NumPy or CuPy array that shares the memory of any library's array."""
    if getattr(image, "requires_grad", False):
        raise ImageError(
            "the tensor requires gradients, and halftoning has none; pass tensor.detach()"
        )
    if not on_gpu(image):
        try:
            return np.asarray(image)
        except (TypeError, ValueError) as error:
            raise ImageError(f"the image is not an array: {error}") from None
    try:
        cupy = importlib.import_module("cupy")
    except ImportError:
        raise BackendError("a CUDA array needs CuPy: install the cuda12 or cuda13 extra") from None
    return image if isinstance(image, cupy.ndarray) else _viewed_by_cupy(cupy, image)


def to_array(image: Any, may_be_stack: bool = False, checks_range: bool = True) -> Array:
    """Views an image as a NumPy or CuPy array, and checks its shape and its values."""
    array = viewed(image)
    if array.ndim < 2 or (array.ndim > 3 and not may_be_stack):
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
    if array.dtype.kind == "f" and checks_range:
        _check_range(array)
    elif array.dtype.kind == "f" and not on_gpu(array):  # a GPU clips as it converts
        return np.fmin(np.fmax(array, 0), 1)
    return array


def _check_range(floats: Array) -> None:
    with device_of(floats):
        ends = [end.reshape(1) for end in (floats.min(), floats.max())]
        low, high = to_host(module_of(floats).concatenate(ends)).tolist()
    if np.isnan(low):
        raise ImageError("the image holds NaN")
    if low < -ROUNDING or high > 1 + ROUNDING:
        cure = "divide it by 255 if it holds 8-bit values" if high > 2 else "use .clip(0, 1)"
        raise ImageError(
            f"float images lie in 0..1, and this one runs from {low:.7g} to {high:.7g}; {cure}"
        )


@contextmanager
def viewing(image: Any, **checks: bool) -> Iterator[Array]:
    """Gives `to_array(image)`, with the array's GPU as the current one."""
    array = to_array(image, **checks)
    with device_of(array), borrowing(image, array):
        yield array


_borrowed: deque[tuple[Any, Array]] = deque()
"""Other libraries' arrays, each with the event that follows our last use of it."""
_returning = threading.Lock()


@contextmanager
def borrowing(given: Any, view: Array) -> Iterator[None]:
    """Keeps another library's GPU array until the kernels that we queue for it have finished.

    That library knows nothing of them, and would reuse its memory as soon as we let go. A later
    call gives it back, so that this one need not wait.
    """
    with _returning:
        while _borrowed and _borrowed[0][0].done:
            _borrowed.popleft()
    try:
        yield
    finally:
        if on_gpu(view) and view is not given:
            _borrowed.append((module_of(view).cuda.get_current_stream().record(), view))


def toned_share(planes: np.ndarray) -> float:
    """Estimates the share of a page's rows that hold more than paper and solid ink."""
    _, rows, columns = planes.shape
    sample = planes[:, :: 1 + rows // SAMPLED_ROWS, :: 1 + columns // SAMPLED_COLUMNS]
    return float(((sample > 0) & (sample < full_scale(planes))).any(axis=2).mean())


def full_scale(array: Array) -> int:
    """Returns the value that stands for white in an array of this type."""
    return 256**array.dtype.itemsize - 1 if array.dtype.kind == "u" else 1


def to_planes(image: Array) -> Array:
    """Returns a planes x height x width view."""
    return image[None] if image.ndim == 2 else image.transpose(2, 0, 1)


def to_values(array: Array) -> Array:
    """Returns uint8 or uint16 at full scale, which is all that the kernels take."""
    if array.dtype.kind == "b":
        return array.astype(np.uint8) * np.uint8(255)
    if array.dtype.kind == "f":
        return (array.astype(np.float32) * np.float32(65535) + np.float32(0.5)).astype(np.uint16)
    native = array.astype(array.dtype.newbyteorder("="), copy=False)
    return native if on_gpu(native) or native.flags.aligned else native.copy()
