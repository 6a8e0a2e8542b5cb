"""Decodes and converts each picture once, and not for each band."""

import math
from typing import Any, NamedTuple

from pymupdf import mupdf

from gpuhalftone.formats.pdf.inspect.bilevel import SEARCHED_BYTES, has_two_values
from gpuhalftone.formats.pdf.mupdf.colours import Colours
from gpuhalftone.formats.pdf.mupdf.paths import box_of, matrix_of
from gpuhalftone.formats.pdf.rewrite.fine_shapes import snapped
from gpuhalftone.formats.pdf.space import Box, Matrix

INTERPOLATE = mupdf.FZ_PIXMAP_FLAG_INTERPOLATE
UNIT = Box(0, 0, 1, 1)
MOST_HELD_BYTES = 1 << 26
"""A larger picture that needs no converting is left for MuPDF to decode a band at a time."""
SMALLEST_PHOTO = 64
COARSE_PIXELS_PER_INCH = 200
"""A photograph with fewer is interpolated, since its pixels would show as squares."""
SHADING_PIXELS_PER_INCH = 300


def fitted(ctm: Any) -> Any:
    """Fits an upright picture to whole pixels.

    Otherwise it may be stretched by one, which blurs it.
    """
    matrix = matrix_of(ctm)
    if not matrix.is_square_on:
        return mupdf.FzMatrix(*matrix)
    box = matrix.box(UNIT)
    return mupdf.FzMatrix(*matrix.scaling(box, Box(*map(round, snapped(box)))))


class _Ready(NamedTuple):
    original: Any
    """Kept, or another image might get its address."""
    image: Any
    is_bilevel: bool
    is_photo: bool


class Pictures:
    """The pictures of one page, kept ready to draw."""

    def __init__(self, pixels_per_inch: float) -> None:
        self._pixels_per_inch = pixels_per_inch
        self._ready: dict[tuple[int, int, Colours], _Ready] = {}
        self._would_blur_bits = self._needs_blending = False

    @property
    def repeats_pixels(self) -> bool:
        """Whether the page's pictures are to be scaled with no blending, which is also quicker.

        MuPDF has one such switch for a page, and by itself blends whatever it less than doubles.
        """
        return self._would_blur_bits or not self._needs_blending

    def note_mask(self, image: Any, ctm: Any) -> None:
        self._note(image, ctm, is_bilevel=image.bpc == 1, is_photo=False)

    def _note(self, image: Any, ctm: Any, is_bilevel: bool, is_photo: bool) -> bool:
        """Returns whether the picture is so coarse that its pixels would show as squares."""
        least, most = sorted(round(each, 4) for each in _enlargements(image, ctm))
        is_coarse = bool(image.interpolate and not is_bilevel) or (
            is_photo and self._pixels_per_inch < COARSE_PIXELS_PER_INCH * least
        )
        if least < 1 or not matrix_of(ctm).is_square_on:
            self._needs_blending = True
        elif is_bilevel:
            self._would_blur_bits |= 1 < most <= 2
        else:
            self._needs_blending |= (is_coarse and most > 1) or 1 < least < 2
        return is_coarse

    def ready(self, image: Any, ctm: Any, colours: Colours, params: Any) -> Any:
        """The image to record in place of `image`."""
        is_large = image.w * image.h * image.n > MOST_HELD_BYTES
        if (is_large or image.bpc == 1) and colours.is_ready(image.colorspace):
            self.note_mask(image, ctm)
            return image
        octave = math.floor(math.log2(max(min(_enlargements(image, ctm)), 1e-6)))
        key = int(image.this), min(octave, 0), colours
        if key not in self._ready:
            self._ready[key] = self._converted(image, ctm, colours, params)
        ready = self._ready[key]
        is_coarse = self._note(image, ctm, ready.is_bilevel, ready.is_photo)
        pixmap = mupdf.fz_get_unscaled_pixmap_from_image(ready.image).m_internal
        pixmap.flags = pixmap.flags & ~INTERPOLATE | INTERPOLATE * is_coarse
        return ready.image.m_internal

    def _converted(self, image: Any, ctm: Any, colours: Colours, params: Any) -> _Ready:
        size = mupdf.FzMatrix(*matrix_of(ctm))  # a copy, which MuPDF changes
        pixmap = mupdf.FzPixmap(mupdf.ll_fz_get_pixmap_from_image(image, None, size.internal())[0])
        samples = mupdf.fz_pixmap_samples_memoryview(pixmap)
        is_bilevel = image.bpc == 1 or (len(samples) <= SEARCHED_BYTES and has_two_values(samples))
        is_art = is_bilevel or bool(mupdf.ll_fz_colorspace_is_indexed(image.colorspace))
        converted = colours.pixmap(pixmap, params, is_art)
        return _Ready(
            mupdf.FzImage(mupdf.ll_fz_keep_image(image)),
            mupdf.fz_new_image_from_pixmap(converted, mupdf.FzImage()),
            is_bilevel,
            is_photo=not is_art and min(image.w, image.h) >= SMALLEST_PHOTO,
        )

    def of_shading(self, shade: Any, ctm: Any, area: Any, colours: Colours, params: Any) -> Any:
        """Gives an image and its matrix, or None if nothing shows inside `area`.

        Only as a picture can a shading have its colours converted by us.
        """
        scale = min(1, SHADING_PIXELS_PER_INCH / self._pixels_per_inch)
        box = box_of(mupdf.ll_fz_bound_shade(shade, ctm))
        box = box_of(area) if shade.use_background else box.overlap(box_of(area))
        if not box.has_area:
            return None
        left, top = math.floor(box.left * scale), math.floor(box.bottom * scale)
        right, bottom = math.ceil(box.right * scale), math.ceil(box.top * scale)
        place = mupdf.FzIrect(left, top, right, bottom)
        space = colours.plain_space(shade.colorspace)
        pixmap = mupdf.FzPixmap(mupdf.ll_fz_new_pixmap_with_bbox(space, place.internal(), None, 1))
        mupdf.fz_clear_pixmap(pixmap)
        pixmap.m_internal.flags &= ~INTERPOLATE
        smaller = mupdf.FzMatrix(*matrix_of(ctm).then(Matrix(scale, 0, 0, scale, 0, 0)))
        with colours.keeping_values(shade.colorspace):
            device = mupdf.fz_new_draw_device(mupdf.FzMatrix(), pixmap)
            mupdf.ll_fz_fill_shade(device.m_internal, shade, smaller.internal(), 1, params)
            mupdf.fz_close_device(device)
        image = mupdf.fz_new_image_from_pixmap(
            colours.pixmap(pixmap, params, True), mupdf.FzImage()
        )
        numbers = right - left, 0, 0, bottom - top, left, top
        return image, mupdf.FzMatrix(*(number / scale for number in numbers))


def _enlargements(image: Any, ctm: Any) -> tuple[float, float]:
    return math.hypot(ctm.a, ctm.b) / image.w, math.hypot(ctm.c, ctm.d) / image.h
