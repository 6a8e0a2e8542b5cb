"""Halftoning of arrays as programs hold them: one image or a stack, with channels on any axis."""

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from gpuhalftone.arrays import borrowing, module_of, on_gpu, toned_share, viewed, viewing
from gpuhalftone.colour.inks import Inks
from gpuhalftone.engine.bands import gather
from gpuhalftone.engine.plan import Plan
from gpuhalftone.engine.recipes import Subject
from gpuhalftone.errors import ImageError, OptionError
from gpuhalftone.notes import Warn, Warnings
from gpuhalftone.operations.numbers import Array, ceil_div
from gpuhalftone.pages.idle_options import idle_options
from gpuhalftone.request import ARRAY_OPTIONS, Request

LAST_IF_ANY = "the last, unless there are only two"
MOST_CHANNELS = 4


class Form(NamedTuple):
    """How the image is laid out, and how the result is to be."""

    packed: bool
    indexed: bool = False
    channel_axis: int | str | None = LAST_IF_ANY
    out: Any = None
    check_range: bool = True

    @classmethod
    def of(cls, request: Request, packed: bool, options: Mapping[str, Any]) -> "Form":
        """Checks the options. Only for `channel_axis` is None anything but the default."""
        given: dict[str, Any] = {
            name: value if value is None else ARRAY_OPTIONS[name].check(value)
            for name, value in options.items()
            if value is not None or name == "channel_axis"
        }
        if given.get("indexed") and not request.palette:
            raise OptionError("indexed needs a palette")
        if packed and (request.palette or request.levels != 2):
            held = "a palette" if request.palette else request.levels
            raise OptionError(f"packed=True holds 2 levels, not {held}")
        return cls(packed, **given)


def halftone_stack(image: Any, request: Request, form: Form) -> Array:
    """Halftones each image of an array, and returns the dots in the array's own layout."""
    warnings = Warnings()
    warn = warnings.about()
    with viewing(image, may_be_stack=True, checks_range=form.check_range) as array:
        axis = _channel_axis(array.shape, form.channel_axis, warn)
        images = _as_rgb(_in_planes(array, axis)) if request.palette else _in_planes(array, axis)
        *stack, planes, rows, columns = images.shape
        toned = 1 if on_gpu(array) else toned_share(images[(0,) * len(stack)])
        subject = Subject(
            (planes, rows, columns),
            Inks.of_planes(planes),
            form.packed,
            on_gpu=on_gpu(array),
            pages=math.prod(stack),
            toned_share=toned,
        )
        plan = Plan.make(request, subject, warn)
        warnings.note(idle_options(request, [(subject.inks, frozenset())]))
        if request.palette:
            axis = None if form.indexed else array.ndim if axis is None else axis
        colours = None
        if request.palette and not form.indexed:
            colours = module_of(array).asarray(request.palette.written, "uint8")
        if not stack and form.out is None and axis in (None, 2):  # as the back ends lay it out
            dots = gather(_bands(plan, images, colours), rows)
            return dots[..., 0] if axis is None else dots

        shape = [*stack, rows, ceil_div(columns, 8) if form.packed else columns]
        if axis is not None:
            shape.insert(axis, planes)
        result = _result(array, tuple(shape), form.out)
        with borrowing(result if form.out is None else form.out, result):
            if module_of(array).may_share_memory(array, result):
                images = images.copy()
            _fill(_in_planes(result, axis), plan, images, colours)
        return result if form.out is None else form.out


def _channel_axis(shape: tuple[int, ...], given: int | str | None, warn: Warn) -> int | None:
    """Returns the axis of the channels, counted from the first, or None if there is none."""
    if isinstance(given, str):
        if len(shape) == 3 and shape[0] in (1, 3, 4) and min(shape[1:]) > MOST_CHANNELS:
            warn(
                f"an array of shape {shape} is taken for {shape[0]} rows of {shape[2]} channels; "
                "pass channel_axis=0 if its channels come first, or channel_axis=-1 if they do not"
            )
        return len(shape) - 1 if len(shape) > 2 else None
    if given is not None and not (len(shape) > 2 and -len(shape) <= given < len(shape)):
        raise ImageError(
            f"an array of shape {shape} has no axis {given} beside its height and its width; "
            "channel_axis=None is for an image with no channels"
        )
    return None if given is None else given % len(shape)


def _in_planes(array: Array, axis: int | None) -> Array:
    """Returns a view whose last axes are planes, rows and columns."""
    if axis is None:
        return array[..., None, :, :]
    *stack, rows, columns = (each for each in range(array.ndim) if each != axis)
    return array.transpose(*stack, axis, rows, columns)


def _as_rgb(images: Array) -> Array:
    *stack, planes, rows, columns = images.shape
    if planes not in (1, 3):
        raise ImageError(
            f"a palette takes grey or RGB, and this image has {planes} channels; "
            "pass a Pillow image if it has transparency or inks"
        )
    return module_of(images).broadcast_to(images, (*stack, 3, rows, columns))


def _result(image: Array, shape: tuple[int, ...], out: Any) -> Array:
    """Returns the array to fill: a new one, or a view of the caller's."""
    if out is None:
        return module_of(image).empty(shape, np.uint8)
    if on_gpu(out) != on_gpu(image):
        raise ImageError(
            f"out must be where the image is: on {'its GPU' if on_gpu(image) else 'the host'}"
        )
    view = viewed(out)
    if (view.shape, view.dtype) != (shape, np.uint8):
        raise ImageError(f"out must be uint8 of shape {shape}, not {view.dtype} of {view.shape}")
    if on_gpu(view) and view.device.id != image.device.id:
        raise ImageError(f"out is on GPU {view.device.id}, and the image on GPU {image.device.id}")
    if not on_gpu(view) and not (view.flags.writeable and np.may_share_memory(view, viewed(out))):
        raise ImageError("out cannot be written to in place")
    if any(step == 0 and side > 1 for step, side in zip(view.strides, shape, strict=True)):
        raise ImageError("out is broadcast, so its elements share their memory")
    return view


def _bands(plan: Plan, planes: Array, colours: Array) -> Iterator[Array]:
    for band in plan.run(planes):
        yield band if colours is None else colours[band[0]].transpose(2, 0, 1)


def _fill(result: Array, plan: Plan, images: Array, colours: Array) -> None:
    """Halftones the images into `result`, as many at a time as the back end can share a launch."""
    if images.ndim == 3:
        result, images = result[None], images[None]
    *outer, count, planes, rows, columns = images.shape
    for place in itertools.product(*map(range, outer)):
        first = 0
        while first < count:
            shared = plan.for_stack(count - first)
            taken = shared.shape[0] // planes
            given, into = (each[(*place, slice(first, first + taken))] for each in (images, result))
            top = 0
            for band in _bands(shared, given.reshape(-1, rows, columns), colours):
                into[:, :, top : top + band.shape[1]] = band.reshape(taken, -1, *band.shape[1:])
                top += band.shape[1]
            first += taken
