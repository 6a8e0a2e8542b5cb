"""Halftoning of arrays and Pillow images."""

from typing import TYPE_CHECKING, Any, Literal, cast, overload

from gpuhalftone.arrays import is_pillow_image
from gpuhalftone.checking import request_of
from gpuhalftone.errors import OptionError
from gpuhalftone.keywords import (
    AnyImage,
    BackendName,
    CudaArray,
    Dots,
    HalftoneOptions,
    HostArray,
    MethodName,
    PillowImage,
    Unpack,
)
from gpuhalftone.methods.catalogue import METHODS
from gpuhalftone.operations.filters import Filter
from gpuhalftone.options import DEFAULT_METHOD, listing
from gpuhalftone.request import ARRAY_OPTIONS, HALFTONE_OPTIONS
from gpuhalftone.stacks import Form, halftone_stack

if TYPE_CHECKING:
    import cupy


def available_methods() -> list[MethodName]:
    """Returns the names that `method` can take.

    Example:
        >>> gh.available_methods()[:2]
        ['block-med', 'block-med-paper']
    """
    return cast(list[MethodName], list(METHODS))


@overload
def halftone(
    image: PillowImage,
    method: MethodName | Filter = ...,
    *,
    backend: BackendName = ...,
    seed: int = ...,
    threads: int | None = ...,
    levels: int = ...,
    packed: Literal[False] = ...,
    **method_options: Unpack[HalftoneOptions],
) -> PillowImage: ...
@overload
def halftone(
    image: PillowImage,
    method: MethodName | Filter = ...,
    *,
    backend: BackendName = ...,
    seed: int = ...,
    threads: int | None = ...,
    levels: int = ...,
    packed: Literal[True],
    **method_options: Unpack[HalftoneOptions],
) -> Dots: ...
@overload
def halftone(
    image: PillowImage,
    method: MethodName | Filter = ...,
    *,
    backend: BackendName = ...,
    seed: int = ...,
    threads: int | None = ...,
    levels: int = ...,
    packed: bool,
    **method_options: Unpack[HalftoneOptions],
) -> PillowImage | Dots: ...
@overload
def halftone(
    image: CudaArray,
    method: MethodName | Filter = ...,
    *,
    backend: BackendName = ...,
    seed: int = ...,
    threads: int | None = ...,
    levels: int = ...,
    packed: bool = ...,
    **method_options: Unpack[HalftoneOptions],
) -> "cupy.ndarray": ...
@overload
def halftone(
    image: HostArray,
    method: MethodName | Filter = ...,
    *,
    backend: BackendName = ...,
    seed: int = ...,
    threads: int | None = ...,
    levels: int = ...,
    packed: bool = ...,
    **method_options: Unpack[HalftoneOptions],
) -> Dots: ...
@listing(HALFTONE_OPTIONS)
def halftone(
    image: AnyImage,
    method: MethodName | Filter = DEFAULT_METHOD,
    *,
    backend: BackendName = "auto",
    seed: int = 0,
    threads: int | None = None,
    levels: int = 2,
    packed: bool = False,
    **method_options: Unpack[HalftoneOptions],
) -> Any:
    """Turn an image into dots. The bits do not depend on the back end or the threads.

    Args:
        image: H x W or H x W x C, as uint8, uint16, bool, or float in 0..1. A NumPy array, a CUDA
            array or a Pillow image. It is never modified. Any further leading axes make a stack,
            whose images each get the dots of a call of their own.
        method: One of `available_methods()`, or a `Filter` to diffuse with.
        backend: "auto", or one of `available_backends()`.
        seed: Picks one of the method's random patterns. Each plane derives its own from it.
        threads: CPU threads. The default is every core.
        levels: Evenly spaced output levels, from 2 to 256.
        packed: Return `np.packbits(dots > 0, axis=1)`, without making `dots`.

    Keyword Args:
        {options}

    Returns:
        uint8 of the image's shape, with 0 for black and 255 for white, on the device that the
        image is on. A Pillow image gives a Pillow image, unless `packed`. With a palette:
        H x W x 3 of its colours, H x W of its indices if `indexed`, or a Pillow image of mode P.

    Raises:
        HalftoneError: For a bad image or back end, for an option that the method does not take,
            and when memory runs out.

    Example:
        >>> gh.halftone(np.full((2, 4), 0.5), "bayer")
        array([[255,   0, 255,   0],
               [  0, 255,   0, 255]], dtype=uint8)
    """
    options: dict[str, Any] = dict(method_options)
    shaping = {name: options.pop(name) for name in ARRAY_OPTIONS if name in options}
    run = {"method": method, "backend": backend, "seed": seed, "threads": threads, "levels": levels}
    request = request_of(options | run, for_array=True)
    form = Form.of(request, bool(packed), shaping)
    if is_pillow_image(image):
        from gpuhalftone.pictures import halftone_picture

        if form.out is not None or "channel_axis" in shaping:
            raise OptionError("out and channel_axis are for arrays; pass np.asarray(image)")
        return halftone_picture(image, request, form.packed)
    return halftone_stack(image, request, form)
