"""Cuts large type into lines. MuPDF would trace all of its glyphs again for every band."""

import itertools
from collections.abc import Iterator
from typing import Any

from pymupdf import mupdf

from gpuhalftone.formats.pdf.mupdf import low_level as fz

LARGEST_CACHED_GLYPH = 256


def short_texts(text: Any, ctm: Any) -> Iterator[Any]:
    """Yields a text as it is if its glyphs are small, and otherwise a line at a time."""
    spans, span = [], text.head
    while span:
        spans.append(span)
        span = span.next
    scale = fz.matrix_expansion(ctm)
    if all(fz.matrix_expansion(each.trm) * scale <= LARGEST_CACHED_GLYPH for each in spans):
        yield text
        return
    to_pixels = fz.matrix_of(ctm)
    for span in spans:
        font, place = span.font, mupdf.FzMatrix(*fz.matrix_of(span.trm))
        direction = span.wmode, span.bidi_level, span.markup_dir, span.language
        items = map(mupdf.FzTextSpan(span).items, range(span.len))
        glyphs = [(item.x, item.y, item.gid, item.ucs) for item in items]
        for _, line in itertools.groupby(
            glyphs, lambda glyph: to_pixels.point(*glyph[:2])[1] // LARGEST_CACHED_GLYPH
        ):
            part = mupdf.FzText()
            for place.e, place.f, glyph, letter in line:
                fz.show_glyph(fz.pointer(part), font, fz.value(place), glyph, letter, *direction)
            yield fz.pointer(part)
