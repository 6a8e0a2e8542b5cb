"""Halftoning of arrays and Pillow images."""

import sys
from typing import TYPE_CHECKING, Any, Literal, cast, overload

from gpuhalftone.arrays import module_of, on_gpu, to_planes, toned_share, viewing
from gpuhalftone.engine.plan import Plan
from gpuhalftone.errors import ImageError, OptionError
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
from gpuhalftone.methods.filters import Filter
from gpuhalftone.methods.numbers import Array
from gpuhalftone.options import DEFAULT_METHOD, HALFTONE_OPTIONS, listing
from gpuhalftone.pages.settings import palette_of, printer_of

if TYPE_CHECKING:
    import cupy


def available_methods() -> list[MethodName]:
    """The names that `method` can take.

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
            array or a Pillow image. It is never modified.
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
    palette = palette_of(options.pop("palette", None))
    indexed = HALFTONE_OPTIONS["indexed"].check(options.pop("indexed", False))
    run: dict[str, Any] = {
        "backend": backend,
        "seed": seed,
        "threads": threads,
        "levels": levels,
        "packed": packed,
        "palette": palette,
        "gamut": options.pop("gamut", None),
        "neutrals": options.pop("neutrals", None),
        "printer": printer_of(options.pop("spread", None), options.pop("printer", None)),
    }
    if not palette and (indexed or run["gamut"] or run["neutrals"]):
        raise OptionError("indexed, neutrals and gamut need a palette")
    if "PIL.Image" in sys.modules and isinstance(image, sys.modules["PIL.Image"].Image):
        from gpuhalftone.pictures import halftone_picture

        return halftone_picture(image, method, options, **run)
    with viewing(image) as array:
        planes = _as_rgb(to_planes(array)) if palette else to_planes(array)
        toned = 1 if on_gpu(array) else toned_share(planes)
        plan = Plan.make(
            planes.shape, method, options, on_gpu=on_gpu(array), toned_share=toned, **run
        )
        if palette and not indexed:
            colours = module_of(array).asarray(palette.written, "uint8")
            return plan.run(planes, lambda indices: colours[indices[0]].transpose(2, 0, 1))
        dots = plan.run(planes)
    return dots[..., 0] if palette or array.ndim == 2 else dots


def _as_rgb(planes: Array) -> Array:
    if len(planes) not in (1, 3):
        raise ImageError(
            f"a palette takes grey or RGB, and this image has {len(planes)} channels; "
            "pass a Pillow image if it has transparency or inks"
        )
    return module_of(planes).broadcast_to(planes, (3, *planes.shape[1:]))
