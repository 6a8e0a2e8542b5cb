"""A picture for a transfer. Its opacity is halftoned, and its dots keep the unmixed colour."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gpuhalftone.arrays import full_scale
from gpuhalftone.colour.inks import Inks, shade_of
from gpuhalftone.colour.light import BLACK_STOCK, DARK_STOCK, luminance, to_linear, to_srgb
from gpuhalftone.engine.bands import Spool
from gpuhalftone.engine.stages import Keep
from gpuhalftone.operations.halftoning import Operation
from gpuhalftone.pages.cutting import PutBy
from gpuhalftone.pages.page import Canvas, Drawing, Page, Strips
from gpuhalftone.pages.separation import applied

LAYERS = Inks.of_planes(4)
"""Red, green and blue, each multiplied by the opacity, and then the opacity."""
CLOTH_SLACK = 4 / 255
"""A colour that is so near to the cloth's is taken for it, as it must be in a JPEG."""
LEAST_ROOM = 0.25
"""A channel that is nearly at its end in the cloth cannot call for solid dots on its own."""


def with_transparency(drawing: Drawing, canvas: Canvas) -> Page:
    """Draws a page with its alpha, which for a PDF shows in how it differs on black and white."""
    first = drawing.draw(canvas._replace(background=(0, 0, 0)))
    if first.alpha:
        return first
    on_black = Spool(strip.transpose(2, 0, 1) for strip in PutBy(first.strips()).again())
    second = drawing.draw(canvas._replace(background=(255, 255, 255)))

    def strips() -> Strips:
        top = 0
        for light in second.strips():
            dark = on_black.rows(top, top := top + len(light)).transpose(1, 2, 0)
            yield np.dstack([dark, ~(light - np.minimum(dark, light)).min(axis=2)])

    return replace(second, strips=strips, alpha="premultiplied")


def layered(page: Page, to_srgb: Sequence[Operation], stock: tuple[int, ...] | None) -> Page:
    """Returns a page of RGB as `LAYERS`, with the stock's colour taken out of it."""

    def strips() -> Strips:
        is_solid = True
        for strip in page.strips():
            full, planes = full_scale(strip), strip.transpose(2, 0, 1)
            opacity = planes[3] / np.float32(full) if page.alpha else np.ones(strip.shape[:2], "f4")
            colours = planes[:3]
            if page.alpha == "premultiplied":
                straight = colours / np.maximum(opacity, 1 / full) + 0.5
                colours = np.minimum(straight, full).astype(strip.dtype)
            colours = applied(to_srgb, colours)
            shades = colours / np.float32(full)
            if stock:
                shades, needed = _unmixed(colours, np.array(shade_of(stock))[:, None, None])
                opacity = opacity * needed
            is_solid &= bool(opacity.min() == 1)
            layers = np.concatenate([shades * opacity, opacity[None]])
            yield (layers * 65535 + 0.5).astype(np.uint16).transpose(1, 2, 0)
        if is_solid:
            advice = "" if stock else "; give --stock to knock out the colour of the cloth"
            page.late_notes.append(f"nothing was knocked out, since none of it is clear{advice}")

    return replace(page, strips=strips, inks=LAYERS, alpha=None)


def _unmixed(colours: np.ndarray, cloth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns colours and opacities whose dots on the cloth look like these colours."""
    brightness, full = luminance(cloth.ravel()), full_scale(colours)
    mixing = to_linear if brightness < DARK_STOCK else np.asarray
    levels, ground = mixing(np.linspace(0, 1, full + 1)), mixing(cloth)
    lighter, darker = mixing(cloth + CLOTH_SLACK)[:, 0], mixing(cloth - CLOTH_SLACK)[:, 0]
    needs = np.maximum((levels - lighter) / np.maximum(1 - lighter, LEAST_ROOM), 0)
    if brightness >= BLACK_STOCK:  # black cloth serves for all that is darker
        needs = np.maximum(needs, (darker - levels) / np.maximum(darker, mixing(LEAST_ROOM)))
    least = np.max([row.astype("f4")[plane] for row, plane in zip(needs, colours, strict=True)], 0)
    # Any more opacity looks the same. It reaches a solid early, so that flat artwork has no holes.
    opacity = np.minimum(least * (1 + 2 * least), 1)
    ground = ground.astype(np.float32)
    unmixed = (ground + (levels.astype("f4")[colours] - ground) / np.maximum(opacity, 1e-4)).clip(
        0, 1
    )
    return to_srgb(unmixed).astype("f4") if brightness < DARK_STOCK else unmixed, opacity


class Transfer:
    """Parts the layers, so that only the opacity is halftoned, and then joins its dots to them."""

    def __init__(self) -> None:
        self._layers = Keep()

    def opacity(self, layers: Iterator[np.ndarray]) -> Iterator[np.ndarray]:
        """Yields the opacity as one plane of lightness, in which a dot is dark."""
        return (~band[3:] for band in self._layers(layers))

    def coloured(self, dots: Iterator[np.ndarray]) -> Iterator[np.ndarray]:
        """Yields 8-bit RGB and alpha, from packed dots."""
        layers, top = Spool(self._layers.again()), 0
        for band in dots:
            own = layers.rows(top, top := top + band.shape[1])
            result = np.empty(own.shape, np.uint8)
            scale = 255 / np.maximum(own[3], 1).astype(np.float32)
            for plane in range(3):
                result[plane] = np.minimum(own[plane] * scale + 0.5, 255)
            result[3] = np.unpackbits(~band[0], axis=1, count=own.shape[2]) * np.uint8(255)
            yield result
