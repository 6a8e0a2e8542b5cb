"""What a page holds that decides how to draw it."""

import re
from dataclasses import dataclass, field
from urllib.parse import unquote_to_bytes

from pikepdf import Array, Name, Object, Stream

from gpuhalftone.formats.pdf.annotations import lost_by_pdfium
from gpuhalftone.formats.pdf.contents import Content, Missing, family, icc_channels, is_set, walk
from gpuhalftone.formats.pdf.damage import is_cut_short

CMYK_OPERATOR = re.compile(rb"[kK](?<=[\d.]\s[kK])(?![\w'\"*])|[kK](?<=\s\s[kK])(?![\w'\"*])|CMYK")
NOT_SPOTS = ("Cyan", "Magenta", "Yellow", "Black", "All", "None")
ANNOTATION_COLOURS = ("/C", "/IC", "/BC", "/BG")
PAGE_BYTES = 1 << 15
"""About what a renderer holds for a page, beside its streams."""


@dataclass
class Survey:
    has_inks: bool = False
    """Whether any colour is given as CMYK, or as a tint of a named ink."""
    spots: dict[str, None] = field(default_factory=dict)
    overprints: bool = False
    has_drawn_glyphs: bool = False
    has_tiles: bool = False
    lost_by_pdfium: set[str] = field(default_factory=set)
    """Kinds of annotation."""
    stored_bytes: int = PAGE_BYTES
    notes: list[str] = field(default_factory=list)


def survey(page: Object, checked: set[tuple[int, int]]) -> Survey:
    """Raises ValueError if the page has lost pixels. `checked` holds the pictures found whole."""
    found = Survey()
    for item in walk(page):
        if isinstance(item, Missing):
            found.notes.append(f"it draws {item.name}, which is not in the file")
        elif isinstance(item, Content):
            found.has_inks |= bool(CMYK_OPERATOR.search(item.data))
            found.stored_bytes += len(item.data)
        elif isinstance(item, Array):
            inks = [ink_name(ink) for ink in inks_of(item)]
            found.spots |= dict.fromkeys(ink for ink in inks if ink not in NOT_SPOTS)
            found.has_inks |= (
                bool(inks) or icc_channels(item) == 4 or Name.DeviceCMYK in item.as_list()
            )
        else:
            _look_at(item, found, checked)
    found.spots = dict.fromkeys(sorted(found.spots))
    return found


def _look_at(item: Object, found: Survey, checked: set[tuple[int, int]]) -> None:
    found.has_inks |= item.get("/ColorSpace") == Name.DeviceCMYK
    found.has_inks |= any(
        isinstance(colour, Array) and len(colour) == 4
        for colour in map(item.get, ANNOTATION_COLOURS)
    )
    found.has_inks |= "/DA" in item and bool(CMYK_OPERATOR.search(item.DA.unparse()))
    found.overprints |= is_set(item, "/OP") or is_set(item, "/op")
    found.lost_by_pdfium.update(filter(None, [lost_by_pdfium(item)]))
    found.has_tiles |= item.get("/PatternType") == 1
    found.has_drawn_glyphs |= item.get("/Subtype") == Name.Type3
    if (
        isinstance(item, Stream)
        and item.get("/Subtype") == Name.Image
        and item.objgen not in checked
    ):
        if is_short := is_cut_short(item):
            raise ValueError("a picture on it is cut short")
        if is_short is None:
            found.notes.append("a picture on it does not end as it should, and may be cut short")
        checked.add(item.objgen)
        found.stored_bytes += int(item.get("/Length", 0))


def inks_of(space: Object) -> list[Object]:
    """The names in a Separation or DeviceN colour space."""
    if family(space) not in (Name.Separation, Name.DeviceN) or len(space) < 2:
        return []
    names = space[1].as_list() if isinstance(space[1], Array) else [space[1]]
    return [name for name in names if isinstance(name, Name)]


def ink_name(name: Object) -> str:
    data = unquote_to_bytes(name.unparse()[1:].replace(b"%", b"%25").replace(b"#", b"%"))
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("latin-1")
