"""From a page as it was read to bands that are ready to halftone."""

from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np

from gpuhalftone.errors import LimitError
from gpuhalftone.machine import free_host_bytes
from gpuhalftone.pages.page import CHANNELS, Page, Rows
from gpuhalftone.pages.settings import Settings
from gpuhalftone.pages.size import Size, output_size
from gpuhalftone.pages.tone import Tone

HARD_EDGE_DPI = 300
"""From here up, a two-level page is drawn without grey edges, which would come out ragged."""


@dataclass(frozen=True)
class Prepared:
    page: Page
    settings: Settings
    size: Size
    color: str
    tone: Tone

    @classmethod
    def of(cls, page: Page, settings: Settings) -> "Prepared":
        """Settles the size and colour, and checks the limits. It decodes nothing."""
        size = output_size(page, settings.dpi, settings.width, settings.height)
        if page.inches and max(page.inches) > settings.max_page_inches:
            raise LimitError(
                f"a page is {max(page.inches):,.0f} inches long, and the limit is "
                f"{settings.max_page_inches:g}; raise it with --max-page-inches"
            )
        for width, height in ((page.width, page.height), size[:2]):
            if width * height > settings.max_pixels:
                raise LimitError(
                    f"a page of {width:,} x {height:,} pixels is past the limit of "
                    f"{settings.max_pixels:,}; raise it with --max-pixels"
                )
        if page.held_bytes > 1 << 28 and page.held_bytes > (free := free_host_bytes()):
            raise LimitError(
                f"this kind of file is decoded whole, which needs {page.held_bytes / 1e9:.1f} GB "
                f"of memory, and {free / 1e9:.1f} GB is free"
            )
        color = settings.output_color(page.color)
        return cls(page, settings, size, color, Tone(settings, color))

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(CHANNELS[self.color]), self.size.height, self.size.width

    def bands(self, levels: int = 256) -> Iterator[np.ndarray]:
        """Planes x rows x columns of lightness, for output with so many levels."""
        return map(self.tone, self._strips(levels))

    def _strips(self, levels: int) -> Rows:
        page, settings, (width, height, dpi) = self.page, self.settings, self.size
        rows, color, size = (
            page.rows() if page.rows else None,
            page.color,
            (page.width, page.height),
        )
        if page.render:
            color, size = "gray" if self.color == "gray" else "rgb", (width, height)
            smooth = levels > 2 or min(dpi or (0,)) < HARD_EDGE_DPI
            rows = page.render(width, height, color, settings.background, smooth)
        if rows and (color, size) == (self.color, (width, height)):
            yield from rows
            return

        from gpuhalftone.pages import colour, vips

        opened = (
            nullcontext(page.image()) if page.image else vips.spooled(rows or iter(()), size[1])
        )
        with opened as image:
            image = colour.convert(image, color, self.color, settings.profile, settings.background)
            yield from vips.to_rows(vips.resized(image, width, height))
