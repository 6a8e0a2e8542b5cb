"""A copy of one page, which can be changed and handed to a renderer."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pikepdf
from pikepdf import Array, Dictionary, Name, Object

from gpuhalftone.formats.pdf.inspect.contents import dictionary
from gpuhalftone.formats.pdf.space import View
from gpuhalftone.scratch import scratch_errors

DRAWN_WITH = ("/Type", "/Contents", "/Resources", "/Group", "/Annots")
FORM_SETTINGS = ("/DA", "/DR", "/Q", "/NeedAppearances")
DEEPEST_FIELD = 64


@contextmanager
def extracted(source: pikepdf.Pdf, page: Object, view: View, path: Path) -> Iterator[pikepdf.Pdf]:
    """Gives a copy of one page, cut to the view, and saves it at `path` when the block ends."""
    with pikepdf.new() as copy:
        own = copy.copy_foreign(page)
        for key in set(own.keys()) - set(DRAWN_WITH):
            del own[key]
        own.Type, own.MediaBox, own.Rotate = Name.Page, Array(view.box), view.degrees
        copy.pages.append(pikepdf.Page(own))
        copy.pages[0].remove_unreferenced_resources()

        def copied(owner: Object, keys: tuple[str, ...]) -> Object:
            kept = Dictionary({key: owner[key] for key in keys if key in owner})
            return copy.copy_foreign(source.make_indirect(kept))

        for key, value in copied(source.Root, ("/OCProperties",)).items():
            copy.Root[key] = value
        if fields := _fields(copy.pages[0].obj):
            copy.Root.AcroForm = copied(dictionary(source.Root, "/AcroForm"), FORM_SETTINGS)
            copy.Root.AcroForm.Fields = Array(fields)
        yield copy
        # Through a file of ours, whose faults qpdf would otherwise report as the PDF's.
        with scratch_errors(), path.open("wb") as file:
            copy.save(
                file,
                compress_streams=False,
                stream_decode_level=pikepdf.StreamDecodeLevel.none,
                fix_metadata_version=False,
            )


def _fields(page: Object) -> list[Object]:
    """The topmost fields over the page's widgets."""
    annotations, fields = page.get("/Annots"), {}
    for field in annotations.as_list() if isinstance(annotations, Array) else []:
        if isinstance(field, Dictionary) and field.get("/Subtype") == Name.Widget:
            for _ in range(DEEPEST_FIELD):
                field = dictionary(field, "/Parent") or field
            fields[field.objgen] = field
    return list(fields.values())
