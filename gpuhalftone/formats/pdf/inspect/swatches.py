"""Makes a small PDF that holds a solid of each of a page's spot inks."""

import io
from collections.abc import Sequence

import pikepdf
from pikepdf import Array, Dictionary, Object

from gpuhalftone.formats.pdf.inspect.contents import walk
from gpuhalftone.formats.pdf.inspect.survey import ink_name, inks_of


def swatches(source: pikepdf.Pdf, page: Object, spots: Sequence[str]) -> bytes:
    """Returns a PDF whose page has one shape for each ink, in the colour that stands for it."""
    spaces = [item for item in walk(page) if isinstance(item, Array) and inks_of(item)]
    spaces.sort(key=lambda space: len(inks_of(space)))  # an ink's own space describes it best
    named, content = Dictionary(), []
    for place, spot in enumerate(spots):
        space = next(each for each in spaces if spot in map(ink_name, inks_of(each)))
        tints = " ".join("1" if ink_name(ink) == spot else "0" for ink in inks_of(space))
        named[f"/S{place}"] = space
        content.append(f"/S{place} cs {tints} scn 0 0 1 1 re f")
    with pikepdf.new() as copy:
        own = copy.add_blank_page()
        own.Resources = Dictionary(ColorSpace=copy.copy_foreign(source.make_indirect(named)))
        own.Contents = copy.make_stream("\n".join(content).encode())
        copy.save(file := io.BytesIO())
    return file.getvalue()
