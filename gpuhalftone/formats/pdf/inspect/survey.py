"""What a page holds that decides how to draw it."""

import re
from dataclasses import dataclass, field
from urllib.parse import unquote_to_bytes

from pikepdf import Array, Name, Object, Stream

from gpuhalftone.errors import ContentError
from gpuhalftone.formats.pdf.inspect.contents import (
    Content,
    Missing,
    channels_of,
    family,
    icc_channels,
    is_set,
    walk,
)
from gpuhalftone.formats.pdf.inspect.damage import is_cut_short
from gpuhalftone.formats.pdf.inspect.fonts import lost_font
from gpuhalftone.formats.pdf.inspect.limits import MOST_STREAM_BYTES, check_decoded_size
from gpuhalftone.formats.pdf.inspect.nesting import Nesting

MESHES = (4, 5, 6, 7)
PLAIN_BLENDS = (None, Name.Normal, Name.Compatible)
CMYK_OPERATOR = re.compile(rb"[kK](?<=[\d.]\s[kK])(?![\w'\"*])|[kK](?<=\s\s[kK])(?![\w'\"*])|CMYK")
INLINE_PICTURE = re.compile(rb"\bBI\s*/")
NOT_SPOTS = ("Cyan", "Magenta", "Yellow", "Black", "All", "None")
ANNOTATION_COLOURS = ("/C", "/IC", "/BC", "/BG")
PAGE_BYTES = 1 << 15
"""About what a renderer holds for a page, beside its streams."""


@dataclass
class Survey:
    """What a page holds, as far as that decides how it is drawn."""

    has_inks: bool = False
    """Whether any colour is given as CMYK, or as a tint of a named ink."""
    has_named_inks: bool = False
    spots: dict[str, None] = field(default_factory=dict)
    overprints: bool = False
    has_drawn_glyphs: bool = False
    has_tiles: bool = False
    has_pictures: bool = False
    has_colour_pictures: bool = False
    has_shadings: bool = False
    has_meshes: bool = False
    has_blend_modes: bool = False
    depth: int = 0
    """Of forms, patterns, masks and glyphs inside one another."""
    stored_bytes: int = PAGE_BYTES
    notes: list[str] = field(default_factory=list)


def survey(page: Object, checked: set[tuple[int, int]]) -> Survey:
    """Raises an error if the page has lost pixels, or is past a limit.

    `checked` holds the streams that have been found sound.
    """
    found, contents = Survey(), []
    for item in walk(page):
        if isinstance(item, Missing):
            found.notes.append(f"it draws {item.name}, which is not in the file")
        elif isinstance(item, Content):
            contents.append(item)
            found.has_inks |= bool(CMYK_OPERATOR.search(item.data))
            if b"BI" in item.data and INLINE_PICTURE.search(item.data):
                found.has_pictures = found.has_colour_pictures = True
            found.stored_bytes += len(item.data)
        elif isinstance(item, Array):
            inks = [ink_name(ink) for ink in inks_of(item)]
            found.has_named_inks |= bool(inks)
            found.spots |= dict.fromkeys(ink for ink in inks if ink not in NOT_SPOTS)
            found.has_inks |= (
                bool(inks) or icc_channels(item) == 4 or Name.DeviceCMYK in item.as_list()
            )
        else:
            _look_at(item, found)
            if isinstance(item, Stream) and item.objgen not in checked:
                _check_stream(item, found)
                checked.add(item.objgen)
    nesting = Nesting(contents)
    if nesting.draws_itself:
        found.notes.append("a form on it draws itself, which renderers cut off in different ways")
    found.depth, found.spots = nesting.depth, dict.fromkeys(sorted(found.spots))
    return found


def _look_at(item: Object, found: Survey) -> None:
    found.has_inks |= item.get("/ColorSpace") == Name.DeviceCMYK
    found.has_inks |= any(
        isinstance(colour, Array) and len(colour) == 4
        for colour in map(item.get, ANNOTATION_COLOURS)
    )
    found.has_inks |= "/DA" in item and bool(CMYK_OPERATOR.search(item.DA.unparse()))
    found.overprints |= is_set(item, "/OP") or is_set(item, "/op")
    found.has_tiles |= item.get("/PatternType") == 1
    found.has_drawn_glyphs |= item.get("/Subtype") == Name.Type3
    found.has_shadings |= "/ShadingType" in item
    found.has_meshes |= item.get("/ShadingType") in MESHES
    found.has_blend_modes |= item.get("/BM") not in PLAIN_BLENDS
    if item.get("/Subtype") == Name.Image and item.get("/BitsPerComponent", 1) != 1:
        found.has_pictures = True
    if item.get("/Subtype") == Name.Image and not is_set(item, "/ImageMask"):
        space = item.get("/ColorSpace")
        is_grey = space is not None and channels_of(space) == 1 and family(space) != Name.Indexed
        found.has_colour_pictures |= not is_grey
    if name := lost_font(item):
        found.notes.append(
            f'the font "{name}" is not embedded, so its letters may be wrong. Export again with '
            "fonts embedded."
        )


def _check_stream(stream: Object, found: Survey) -> None:
    if stream.get("/Subtype") != Name.Image:
        check_decoded_size(stream, MOST_STREAM_BYTES)
        return
    if is_short := is_cut_short(stream):
        raise ContentError("a picture on it is cut short")
    if is_short is None:
        found.notes.append("a picture on it does not end as it should, and may be cut short")
    length = stream.get("/Length")
    found.stored_bytes += length if isinstance(length, int) else 0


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
