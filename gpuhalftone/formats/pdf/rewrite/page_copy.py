"""A copy of one page, which can be changed and handed to a renderer.

It is never written to a file, since it may be of a page that was encrypted.
"""

import io
import itertools
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress

import pikepdf
from pikepdf import Array, Dictionary, Name, Object

from gpuhalftone.formats.pdf.inspect.contents import dictionary, look_up, parsed_name
from gpuhalftone.formats.pdf.inspect.survey import Survey
from gpuhalftone.formats.pdf.inspect.tally import tally
from gpuhalftone.formats.pdf.rewrite.fields import lineage, widgets_of
from gpuhalftone.formats.pdf.space import View

Change = Callable[[pikepdf.Pdf], None]

DRAWN_WITH = ("/Contents", "/Resources", "/Group", "/Annots")
KEEPS_EMPTY_FILTERS = tuple(map(int, pikepdf.__version__.split(".")[:2])) < (10, 5)
"""Such a pikepdf leaves a filter on an empty stream, which Ghostscript refuses."""
FORM_SETTINGS = ("/DA", "/Q", "/NeedAppearances")


def copy_of(
    source: pikepdf.Pdf, page: Object, found: Survey, view: View, changes: Iterable[Change]
) -> bytes:
    """Returns a PDF of one page, cut to the view, with the changes made to it."""

    def copied(owner: Object, keys: tuple[str, ...]) -> Object:
        kept = Dictionary({key: owner[key] for key in keys if key in owner})
        return copy.copy_foreign(source.make_indirect(kept))

    with pikepdf.new() as copy:
        with _only_what_is_drawn(page, found):
            own = copied(page, DRAWN_WITH)
        own.Type, own.MediaBox, own.Rotate = Name.Page, Array(view.box), view.degrees
        copy.pages.append(pikepdf.Page(own))
        if "/OCProperties" in source.Root:
            copy.Root.OCProperties = copied(source.Root, ("/OCProperties",)).OCProperties
        if widgets := widgets_of(own):
            topmost = {field.objgen: field for *_, field in map(lineage, widgets)}
            form = dictionary(source.Root, "/AcroForm")
            copy.Root.AcroForm = copied(form, FORM_SETTINGS)
            fonts = _picked(dictionary(form, "/DR"), _fonts_of_fields(form, widgets))
            copy.Root.AcroForm.DR = copy.copy_foreign(source.make_indirect(fonts))
            copy.Root.AcroForm.Fields = Array(topmost.values())
        for change in changes:
            change(copy)
        if KEEPS_EMPTY_FILTERS:
            _unfilter_empty_streams(copy)
        copy.save(
            file := io.BytesIO(),
            compress_streams=False,
            stream_decode_level=pikepdf.StreamDecodeLevel.none,
            fix_metadata_version=False,
        )
    return file.getvalue()


def _fonts_of_fields(form: Object, widgets: list[Object]) -> set[tuple[str, bytes]]:
    """Returns the fonts with which a renderer may draw these fields afresh."""
    owners = [form, *(field for widget in widgets for field in lineage(widget))]
    styles = {bytes(each.DA) for each in owners if isinstance(each.get("/DA"), pikepdf.String)}
    return {("/Font", name) for style in styles for _, name in tally(style).uses}


def _unfilter_empty_streams(pdf: pikepdf.Pdf) -> None:
    for item in pdf.objects:
        if isinstance(item, pikepdf.Stream) and "/Filter" in item and not item.read_raw_bytes():
            item.write(b"")


@contextmanager
def _only_what_is_drawn(page: Object, found: Survey) -> Iterator[None]:
    """Hides from a page the resources and fields that it shares with others, and does not use.

    Otherwise the cost of copying it would grow with the length of the file.
    """
    used = {key for content in found.contents.values() for key in content.named}
    with ExitStack() as stack:

        def swap(owner: Object, key: str, value: Object) -> None:
            stack.callback(owner.__setitem__, key, owner[key])
            owner[key] = value

        for owner in found.resource_owners:
            swap(owner, "/Resources", _picked(dictionary(owner, "/Resources"), used))
        families: dict[tuple[int, int], tuple[Object, dict[tuple[int, int], Object]]] = {}
        for fields in map(lineage, widgets_of(page)):
            for child, parent in itertools.pairwise(fields):
                families.setdefault(parent.objgen, (parent, {}))[1][child.objgen] = child
        for parent, children in families.values():
            if "/Kids" in parent:
                swap(parent, "/Kids", Array(children.values()))
        yield


def _picked(resources: Object, used: Iterable[tuple[str, bytes]]) -> Object:
    picked = Dictionary()
    for category, name in used:
        if (resource := look_up(resources, category, name)) is not None:
            with suppress(ValueError):
                picked[category] = dictionary(picked, category)
                picked[category][parsed_name(name)] = resource
    return picked
