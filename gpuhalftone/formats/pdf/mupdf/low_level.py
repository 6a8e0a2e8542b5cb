"""Every low-level or private name of MuPDF's bindings that we use. A new release may change them.

These functions take C's own pointers and structures, as a device is handed them.
"""

import functools
from collections.abc import Iterable
from typing import Any

from pymupdf import mupdf

from gpuhalftone.formats.pdf.space import Box, Matrix

DEVICE_BYTES = 4096
"""More than MuPDF's structure for a device takes."""

base_colorspace = mupdf.ll_fz_base_colorspace
begin_group = mupdf.ll_fz_begin_group
begin_mask = mupdf.ll_fz_begin_mask
begin_tile_tid = mupdf.ll_fz_begin_tile_tid
bound_path = mupdf.ll_fz_bound_path
bound_shade = mupdf.ll_fz_bound_shade
bound_text = mupdf.ll_fz_bound_text
clip_image_mask = mupdf.ll_fz_clip_image_mask
clip_path = mupdf.ll_fz_clip_path
clip_stroke_path = mupdf.ll_fz_clip_stroke_path
clip_stroke_text = mupdf.ll_fz_clip_stroke_text
clip_text = mupdf.ll_fz_clip_text
colorspace_colorant = mupdf.ll_fz_colorspace_colorant
colorspace_is_cmyk = mupdf.ll_fz_colorspace_is_cmyk
colorspace_is_device_n = mupdf.ll_fz_colorspace_is_device_n
colorspace_is_gray = mupdf.ll_fz_colorspace_is_gray
colorspace_is_indexed = mupdf.ll_fz_colorspace_is_indexed
colorspace_is_rgb = mupdf.ll_fz_colorspace_is_rgb
colorspace_n = mupdf.ll_fz_colorspace_n
colorspace_name = mupdf.ll_fz_colorspace_name
colorspace_type = mupdf.ll_fz_colorspace_type
compressed_image_type = mupdf.ll_fz_compressed_image_type
convert_color = mupdf.ll_fz_convert_color
convert_pixmap = mupdf.ll_fz_convert_pixmap
device_cmyk = mupdf.ll_fz_device_cmyk
device_gray = mupdf.ll_fz_device_gray
device_rgb = mupdf.ll_fz_device_rgb
disable_icc = mupdf.ll_fz_disable_icc
drop_colorspace = mupdf.ll_fz_drop_colorspace
enable_icc = mupdf.ll_fz_enable_icc
end_group = mupdf.ll_fz_end_group
end_mask_tr = mupdf.ll_fz_end_mask_tr
end_tile = mupdf.ll_fz_end_tile
expand_rect = mupdf.ll_fz_expand_rect
fill_image = mupdf.ll_fz_fill_image
fill_image_mask = mupdf.ll_fz_fill_image_mask
fill_path = mupdf.ll_fz_fill_path
fill_shade = mupdf.ll_fz_fill_shade
get_pixmap_from_image = mupdf.ll_fz_get_pixmap_from_image
keep_colorspace = mupdf.ll_fz_keep_colorspace
keep_image = mupdf.ll_fz_keep_image
matrix_expansion = mupdf.ll_fz_matrix_expansion
new_icc_colorspace = mupdf.ll_fz_new_icc_colorspace
new_pixmap = mupdf.ll_fz_new_pixmap
new_pixmap_with_bbox = mupdf.ll_fz_new_pixmap_with_bbox
pop_clip = mupdf.ll_fz_pop_clip
render_flags = mupdf.ll_fz_render_flags
show_glyph = mupdf.ll_fz_show_glyph
stroke_path = mupdf.ll_fz_stroke_path
stroke_text = mupdf.ll_fz_stroke_text
fill_text = mupdf._mupdf.ll_fz_fill_text  # whose Python face takes at most four inks


def pointer(wrapper: Any) -> Any:
    """Returns the pointer that one of MuPDF's Python objects holds, and keeps alive."""
    return wrapper.m_internal


def address(given: Any) -> int:
    """Returns where one of C's structures lies, which tells it from any other that is alive."""
    return int(given.this)


def value(wrapper: Any) -> Any:
    """Returns the C structure of a matrix, a rectangle or the like."""
    return wrapper.internal()


def whole_pixmap(image: Any) -> Any:
    """Returns an image's pixels at their own size.

    The usual wrapper in PyMuPDF 1.26 counts one reference too many, so they would never be freed.
    """
    return mupdf.FzPixmap(mupdf.ll_fz_get_unscaled_pixmap_from_image(pointer(image)))


def matrix_of(given: Any) -> Matrix:
    return Matrix(given.a, given.b, given.c, given.d, given.e, given.f)


def box_of(given: Any) -> Box:
    return Box(given.x0, given.y0, given.x1, given.y1)


def route(device: Any, target: Any, calls: Iterable[str], through_python: bool) -> None:
    """Sends calls to a device either to its Python methods, or straight on to the `target`.

    A MuPDF that has no device for passing calls on sends them all through Python.
    """
    passer = None if through_python else _passer()
    for call in calls:
        if passer:
            pointer(device).passthrough = target
            setattr(pointer(device), call, getattr(passer, call))
        else:
            getattr(device, f"use_virtual_{call}")()


@functools.cache
def _passer() -> Any:
    """Returns a device whose C functions pass on their calls. Only those are used."""
    make = getattr(mupdf, "ll_fz_new_passthrough_device_of_size", None)
    return make and make(None, DEVICE_BYTES)
