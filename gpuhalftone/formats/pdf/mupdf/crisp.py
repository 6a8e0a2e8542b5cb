"""Reduces a bilevel picture without making greys of its edges, which would print ragged."""

from typing import TYPE_CHECKING, Any

from pymupdf import mupdf

from gpuhalftone.formats.pdf.mupdf import low_level as fz

if TYPE_CHECKING:
    from PIL import Image

MODES = {1: "L", 3: "RGB", 4: "CMYK"}
MOST_EDGES = 0.4
"""For each new pixel, both across and down. A picture with more is itself a halftone."""
SAMPLED_LINES = 32


def reduced_crisply(image: Any, size: tuple[int, int]) -> Any:
    """Returns a picture or mask at a new size, in its own two colours.

    A line that falls between the new pixels is kept, as a grey. A halftone is returned as it is,
    since its tones are what matter.
    """
    from PIL import Image, ImageFilter

    pixmap = fz.whole_pixmap(image)
    space, has_alpha = fz.pointer(pixmap).colorspace, pixmap.alpha()
    if space and has_alpha:
        return image
    mode, samples = MODES[pixmap.n()], mupdf.fz_pixmap_samples_memoryview(pixmap)
    picture = Image.frombuffer(mode, (pixmap.w(), pixmap.h()), samples, "raw", mode, 0, 1)
    if _is_halftone(picture, size):
        return image
    crisp = picture.resize(size, Image.Resampling.NEAREST)
    around = crisp.convert("L").filter(ImageFilter.BoxBlur(1))
    plain = crisp.convert("L").getextrema()
    has_no_edge = around.point([255 * (level in plain) for level in range(256)])
    crisp.paste(picture.resize(size, Image.Resampling.BOX), mask=has_no_edge)
    result = mupdf.FzPixmap(fz.new_pixmap(space, *size, None, has_alpha))
    mupdf.fz_pixmap_samples_memoryview(result)[:] = crisp.tobytes()
    reduced = mupdf.fz_new_image_from_pixmap(result, mupdf.FzImage())
    fz.pointer(reduced).imagemask = fz.pointer(image).imagemask
    return reduced


def _is_halftone(picture: "Image.Image", size: tuple[int, int]) -> bool:
    from PIL import Image, ImageChops

    def edges_along(sampled: tuple[int, int], step: tuple[int, int]) -> float:
        lines = picture.resize(sampled, Image.Resampling.NEAREST).convert("L")
        same = ImageChops.difference(lines, ImageChops.offset(lines, *step)).histogram()[0]
        return (lines.width * lines.height - same) / SAMPLED_LINES

    across = edges_along((picture.width, SAMPLED_LINES), (1, 0)) / size[0]
    down = edges_along((SAMPLED_LINES, picture.height), (0, 1)) / size[1]
    return min(across, down) > MOST_EDGES
