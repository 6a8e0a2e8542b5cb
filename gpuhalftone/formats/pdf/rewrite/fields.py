"""Form fields whose stored appearance is missing, or may be out of date."""

import pikepdf
from pikepdf import Name, Object, Stream

from gpuhalftone.formats.pdf.inspect.contents import (
    annotations_of,
    box_of,
    dictionary,
    is_set,
)

DEEPEST_FIELD = 64
PUSH_BUTTON, RADIO = 1 << 16, 1 << 15
TICK, DISC = b"4", b"l"
"""In ZapfDingbats."""


def widgets_of(page: Object) -> list[Object]:
    return [each for each in annotations_of(page) if each.get("/Subtype") == Name.Widget]


def lineage(widget: Object) -> list[Object]:
    """Returns a widget, and then each field over it."""
    fields = [widget]
    while len(fields) < DEEPEST_FIELD and (parent := dictionary(fields[-1], "/Parent")):
        fields.append(parent)
    return fields


def _inherited(widget: Object, key: str) -> Object | None:
    return next((field[key] for field in lineage(widget) if key in field), None)


def needs_appearances(pdf: pikepdf.Pdf) -> bool:
    """Says whether the file asks for its fields' appearances to be made anew."""
    return is_set(dictionary(pdf.Root, "/AcroForm"), "/NeedAppearances")


def drop_stale_text(pdf: pikepdf.Pdf) -> None:
    """Takes away the appearances of text and choices, if the file asks for them to be made anew.

    One stays if its value has letters that a renderer's own fonts may lack.
    """
    if not needs_appearances(pdf):
        return
    for widget in widgets_of(pdf.pages[0].obj):
        value = _inherited(widget, "/V")
        if _inherited(widget, "/FT") not in (Name.Tx, Name.Ch) or "/AP" not in widget:
            continue
        text = str(value) if isinstance(value, pikepdf.String) else ""
        if all(ord(letter) < 256 for letter in text) or not _shows_text(widget):
            del widget["/AP"]


def _shows_text(widget: Object) -> bool:
    shown = dictionary(widget, "/AP").get("/N")
    return isinstance(shown, Stream) and b"BT" in shown.read_bytes()


def draw_ticks(pdf: pikepdf.Pdf) -> None:
    """Gives an appearance to each box or radio button that is ticked, and has none."""
    for widget in widgets_of(pdf.pages[0].obj):
        flags, box = _inherited(widget, "/Ff"), box_of(widget.get("/Rect"))
        flags_set = flags if isinstance(flags, int) else 0
        state = widget.get("/AS", _inherited(widget, "/V"))
        is_box = _inherited(widget, "/FT") == Name.Btn and not flags_set & PUSH_BUTTON
        is_ticked = is_box and isinstance(state, Name) and state != Name.Off
        if not (is_ticked and box) or "/N" in dictionary(widget, "/AP"):
            continue
        caption = dictionary(widget, "/MK").get("/CA")
        mark = bytes(caption)[:1] if isinstance(caption, pikepdf.String) else b""
        size = 0.8 * min(box.width, box.height)
        place = (box.width - 0.8 * size) / 2, (box.height - 0.7 * size) / 2
        letter = (mark or (DISC if flags_set & RADIO else TICK)).hex().encode()
        font = {"/Type": Name.Font, "/Subtype": Name.Type1, "/BaseFont": Name.ZapfDingbats}
        widget.AP = {
            "/N": pdf.make_stream(
                b"0 g BT /Marks %f Tf %f %f Td <%b> Tj ET" % (size, *place, letter),
                Subtype=Name.Form,
                BBox=[0, 0, box.width, box.height],
                Resources={"/Font": {"/Marks": font}},
            )
        }
