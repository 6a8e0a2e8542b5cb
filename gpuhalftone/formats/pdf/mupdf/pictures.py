"""Decodes and converts each picture once, and not for each band."""

import math
from typing import Any, NamedTuple

from pymupdf import mupdf

from gpuhalftone.formats.pdf.inspect.bilevel import SEARCHED_BYTES, has_two_values
from gpuhalftone.formats.pdf.mupdf import low_level as fz
from gpuhalftone.formats.pdf.mupdf.colours import Colours
from gpuhalftone.formats.pdf.mupdf.crisp import reduced_crisply
from gpuhalftone.formats.pdf.rewrite.shapes import snapped
from gpuhalftone.formats.pdf.space import Box, Matrix

INTERPOLATE = mupdf.FZ_PIXMAP_FLAG_INTERPOLATE
UNIT = Box(0, 0, 1, 1)
MOST_HELD_BYTES = 1 << 26
"""A larger picture that needs no converting is left for MuPDF to decode a band at a time."""
MOST_BILEVEL_PIXELS = 80_000_000
"""That is A3 at 600 dpi."""
LOSSY = (mupdf.FZ_IMAGE_JPEG, mupdf.FZ_IMAGE_JPX)
SMALLEST_PHOTO = 64
COARSE_PIXELS_PER_INCH = 200
"""A photograph with fewer is interpolated, since its pixels would show as squares."""
SHADING_PIXELS_PER_INCH = 300


def fitted(ctm: Any) -> Any:
    """Fits an upright picture to whole pixels.

    Otherwise it may be stretched by one, which blurs it.
    """
    matrix = fz.matrix_of(ctm)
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

    def __init__(self, pixels_per_inch: float, keeps_crisp: bool) -> None:
        self._pixels_per_inch, self._keeps_crisp = pixels_per_inch, keeps_crisp
        self._ready: dict[tuple[int, int, Colours], _Ready] = {}
        self._reduced: dict[tuple[int, int, int], tuple[Any, Any]] = {}
        """Bilevel pictures and what they became, by their addresses and their new sizes."""
        self._would_blur_bits = self._needs_blending = False

    @property
    def repeats_pixels(self) -> bool:
        """Whether the page's pictures are to be scaled with no blending, which is also quicker.

        MuPDF has one such switch for a page, and by itself blends whatever it less than doubles.
        """
        return self._would_blur_bits or not self._needs_blending

    def ready_mask(self, image: Any, ctm: Any) -> Any:
        """Returns the image to record for a mask, or for a picture that needs no converting."""
        is_bilevel = image.bpc == 1
        image = self._crisp(image, ctm) if is_bilevel else image
        self._note(image, ctm, is_bilevel, is_photo=False)
        return image

    def _is_reduced(self, image: Any, ctm: Any) -> bool:
        """Says whether a picture, if it is bilevel, would be reduced to greys that must not be."""
        is_upright = self._keeps_crisp and fz.matrix_of(ctm).is_square_on
        is_held = image.w * image.h <= MOST_BILEVEL_PIXELS
        return bool(is_upright and is_held and round(min(_enlargements(image, ctm)), 4) < 1)

    def _crisp(self, image: Any, ctm: Any) -> Any:
        """Returns a bilevel picture at the size at which it is drawn, if that is smaller."""
        size = round(abs(ctm.a + ctm.b)), round(abs(ctm.c + ctm.d))
        if not self._is_reduced(image, ctm) or math.prod(size) > MOST_BILEVEL_PIXELS:
            return image
        if (key := (fz.address(image), *size)) not in self._reduced:
            original = mupdf.FzImage(fz.keep_image(image))
            self._reduced[key] = original, reduced_crisply(original, size)
        return fz.pointer(self._reduced[key][1])

    def _note(self, image: Any, ctm: Any, is_bilevel: bool, is_photo: bool) -> bool:
        """Returns whether the picture is so coarse that its pixels would show as squares."""
        least, most = sorted(round(each, 4) for each in _enlargements(image, ctm))
        is_coarse = bool(image.interpolate and not is_bilevel) or (
            is_photo and self._pixels_per_inch < COARSE_PIXELS_PER_INCH * least
        )
        if least < 1 or not fz.matrix_of(ctm).is_square_on:
            self._needs_blending = True
        elif is_bilevel:
            self._would_blur_bits |= 1 < most <= 2
        else:
            self._needs_blending |= (is_coarse and most > 1) or 1 < least < 2
        return is_coarse

    def ready(self, image: Any, ctm: Any, colours: Colours, params: Any) -> Any:
        """Returns the image to record in place of `image`."""
        is_large = image.w * image.h * image.n > MOST_HELD_BYTES
        if (is_large or image.bpc == 1) and colours.is_ready(image.colorspace):
            return self.ready_mask(image, ctm)
        octave = math.floor(math.log2(max(min(_enlargements(image, ctm)), 1e-6)))
        key = fz.address(image), min(octave, 0), colours
        if key not in self._ready:
            self._ready[key] = self._converted(image, ctm, colours, params)
        ready = self._ready[key]
        if ready.is_bilevel and self._is_reduced(image, ctm):
            image = self._crisp(fz.pointer(ready.image), ctm)
            self._note(image, ctm, is_bilevel=True, is_photo=False)
            return image
        is_coarse = self._note(image, ctm, ready.is_bilevel, ready.is_photo)
        pixmap = fz.pointer(fz.whole_pixmap(ready.image))
        pixmap.flags = pixmap.flags & ~INTERPOLATE | INTERPOLATE * is_coarse
        return fz.pointer(ready.image)

    def _converted(self, image: Any, ctm: Any, colours: Colours, params: Any) -> _Ready:
        pixmap, is_bilevel = None, image.bpc == 1
        is_lossy = fz.compressed_image_type(image) in LOSSY
        may_be_bilevel = not is_lossy and image.w * image.h * image.n <= SEARCHED_BYTES
        if (is_bilevel or may_be_bilevel) and self._is_reduced(image, ctm):
            pixmap = _decoded(image, Matrix(image.w, 0, 0, image.h, 0, 0))
            is_bilevel = is_bilevel or _has_two_values(pixmap)
        if pixmap is None or not is_bilevel:
            pixmap = _decoded(image, fz.matrix_of(ctm))
            is_bilevel = is_bilevel or _has_two_values(pixmap)
        is_art = is_bilevel or bool(fz.colorspace_is_indexed(image.colorspace))
        converted = colours.pixmap(pixmap, params, is_art)
        return _Ready(
            mupdf.FzImage(fz.keep_image(image)),
            mupdf.fz_new_image_from_pixmap(converted, mupdf.FzImage()),
            is_bilevel,
            is_photo=not is_art and min(image.w, image.h) >= SMALLEST_PHOTO,
        )

    def of_shading(self, shade: Any, ctm: Any, area: Any, colours: Colours, params: Any) -> Any:
        """Gives an image and its matrix, or None if nothing shows inside `area`.

        Only as a picture can a shading have its colours converted by us.
        """
        scale = min(1, SHADING_PIXELS_PER_INCH / self._pixels_per_inch)
        box = fz.box_of(fz.bound_shade(shade, ctm))
        box = fz.box_of(area) if shade.use_background else box.overlap(fz.box_of(area))
        if not box.has_area:
            return None
        left, top = math.floor(box.left * scale), math.floor(box.bottom * scale)
        right, bottom = math.ceil(box.right * scale), math.ceil(box.top * scale)
        place = mupdf.FzIrect(left, top, right, bottom)
        space = colours.plain_space(shade.colorspace)
        pixmap = mupdf.FzPixmap(fz.new_pixmap_with_bbox(space, fz.value(place), None, 1))
        mupdf.fz_clear_pixmap(pixmap)
        fz.pointer(pixmap).flags &= ~INTERPOLATE
        smaller = mupdf.FzMatrix(*fz.matrix_of(ctm).then(Matrix(scale, 0, 0, scale, 0, 0)))
        with colours.keeping_values(shade.colorspace):
            device = mupdf.fz_new_draw_device(mupdf.FzMatrix(), pixmap)
            fz.fill_shade(fz.pointer(device), shade, fz.value(smaller), 1, params)
            mupdf.fz_close_device(device)
        image = mupdf.fz_new_image_from_pixmap(
            colours.pixmap(pixmap, params, True), mupdf.FzImage()
        )
        numbers = right - left, 0, 0, bottom - top, left, top
        return image, mupdf.FzMatrix(*(number / scale for number in numbers))


def _decoded(image: Any, ctm: Matrix) -> Any:
    """Decodes a picture, at a half or less of its size if it is drawn so small."""
    size = mupdf.FzMatrix(*ctm)  # which MuPDF changes
    return mupdf.FzPixmap(fz.get_pixmap_from_image(image, None, fz.value(size))[0])


def _has_two_values(pixmap: Any) -> bool:
    samples = mupdf.fz_pixmap_samples_memoryview(pixmap)
    return len(samples) <= SEARCHED_BYTES and has_two_values(samples)


def _enlargements(image: Any, ctm: Any) -> tuple[float, float]:
    return math.hypot(ctm.a, ctm.b) / image.w, math.hypot(ctm.c, ctm.d) / image.h
