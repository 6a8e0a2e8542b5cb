"""Halftoning of arrays and Pillow images."""

import sys
from contextlib import nullcontext
from typing import Any

from gpuhalftone.arrays import on_gpu, to_array, to_planes
from gpuhalftone.engine.plan import Plan
from gpuhalftone.methods.catalogue import METHODS
from gpuhalftone.methods.filters import Filter
from gpuhalftone.options import DEFAULT_METHOD


def available_methods() -> list[str]:
    """The names that `method` can take."""
    return list(METHODS)


def halftone(
    image: Any,
    method: str | Filter = DEFAULT_METHOD,
    *,
    backend: str = "auto",
    seed: int = 0,
    threads: int | None = None,
    levels: int = 2,
    packed: bool = False,
    **method_options: Any,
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
        packed: Return ``np.packbits(dots > 0, axis=1)``, without making `dots`.
        **method_options: `refine` and `sharpen`, and those that `gpuhalftone methods` lists.

    Returns:
        uint8 of the image's shape, with 0 for black and 255 for white, on the device that the
        image is on. A Pillow image gives a Pillow image, unless `packed`.

    Raises:
        HalftoneError: For a bad image, option or back end, and when memory runs out.
    """
    run: dict[str, Any] = {"backend": backend, "seed": seed, "threads": threads, "levels": levels}
    if "PIL.Image" in sys.modules and isinstance(image, sys.modules["PIL.Image"].Image):
        from gpuhalftone.pictures import halftone_picture

        return halftone_picture(image, method, method_options, packed=packed, **run)
    array = to_array(image)
    planes = to_planes(array)
    with array.device if on_gpu(array) else nullcontext():
        plan = Plan.make(
            planes.shape, method, method_options, packed=packed, on_gpu=on_gpu(array), **run
        )
        dots = plan.run(planes)
    return dots[..., 0] if array.ndim == 2 else dots
