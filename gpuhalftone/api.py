"""Halftoning of arrays and Pillow images."""

import sys
from typing import Any

from gpuhalftone.arrays import module_of, on_gpu, to_planes, toned_share, viewing
from gpuhalftone.engine.plan import Plan
from gpuhalftone.errors import ImageError, OptionError
from gpuhalftone.methods.catalogue import METHODS
from gpuhalftone.methods.filters import Filter
from gpuhalftone.methods.numbers import Array
from gpuhalftone.methods.palettes import Palette
from gpuhalftone.methods.printers import Printer
from gpuhalftone.options import DEFAULT_METHOD, Option

INDEXED = Option("indexed", bool, "give a palette's indices, and not its colours")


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
            Also `palette`: a panel's name, 2 to 16 sRGB colours, or a file. With it go `gamut`,
            which is "compress" or "clip", and `indexed`.

    Returns:
        uint8 of the image's shape, with 0 for black and 255 for white, on the device that the
        image is on. A Pillow image gives a Pillow image, unless `packed`. With a palette:
        H x W x 3 of its colours, H x W of its indices if `indexed`, or a Pillow image of mode P.

    Raises:
        HalftoneError: For a bad image, option or back end, and when memory runs out.
    """
    run: dict[str, Any] = {"backend": backend, "seed": seed, "threads": threads, "levels": levels}
    run |= {"packed": packed, "gamut": method_options.pop("gamut", None)}
    run["neutrals"] = method_options.pop("neutrals", None)
    palette = run["palette"] = _palette(method_options.pop("palette", None))
    run["printer"] = _printer(
        method_options.pop("spread", None), method_options.pop("printer", None)
    )
    indexed = INDEXED.check(method_options.pop("indexed", False))
    if not palette and (indexed or run["gamut"] or run["neutrals"]):
        raise OptionError("indexed, neutrals and gamut need a palette")
    if "PIL.Image" in sys.modules and isinstance(image, sys.modules["PIL.Image"].Image):
        from gpuhalftone.pictures import halftone_picture

        return halftone_picture(image, method, method_options, **run)
    with viewing(image) as array:
        planes = _as_rgb(to_planes(array)) if palette else to_planes(array)
        toned = 1 if on_gpu(array) else toned_share(planes)
        plan = Plan.make(
            planes.shape, method, method_options, on_gpu=on_gpu(array), toned_share=toned, **run
        )
        if palette and not indexed:
            colours = module_of(array).asarray(palette.written, "uint8")
            return plan.run(planes, lambda indices: colours[indices[0]].transpose(2, 0, 1))
        dots = plan.run(planes)
    return dots[..., 0] if palette or array.ndim == 2 else dots


def _palette(given: Any) -> Palette | None:
    if given is None:
        return None
    from gpuhalftone.pages.palette_files import to_palette

    return to_palette(given)


def _printer(spread: Any, path: Any) -> Printer | None:
    if spread is None and path is None:
        return None
    from gpuhalftone.pages.printer_files import to_printer

    return to_printer(spread, path)


def _as_rgb(planes: Array) -> Array:
    if len(planes) not in (1, 3):
        raise ImageError(
            f"a palette takes grey or RGB, and this image has {len(planes)} channels; "
            "pass a Pillow image if it has transparency or inks"
        )
    return module_of(planes).broadcast_to(planes, (3, *planes.shape[1:]))
