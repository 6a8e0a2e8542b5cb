"""What a page holds that decides how to draw it."""

from dataclasses import dataclass, field
from urllib.parse import unquote_to_bytes

import pikepdf
from pikepdf import Array, Name, Object, Stream

from gpuhalftone.errors import ContentError
from gpuhalftone.formats.pdf.inspect.contents import (
    DEFAULT_SPACES,
    Content,
    Missing,
    annotations_of,
    channels_of,
    family,
    icc_channels,
    is_set,
    number_of,
    walk,
)
from gpuhalftone.formats.pdf.inspect.damage import is_cut_short
from gpuhalftone.formats.pdf.inspect.fonts import lost_font
from gpuhalftone.formats.pdf.inspect.layers import is_conditional
from gpuhalftone.formats.pdf.inspect.limits import MOST_STREAM_BYTES, check_decoded_size
from gpuhalftone.formats.pdf.inspect.nesting import Nesting
from gpuhalftone.formats.pdf.inspect.spaces import CALIBRATED, is_like_srgb, is_rgb
from gpuhalftone.formats.pdf.inspect.tally import Sign, Tally, tally

MESHES = (4, 5, 6, 7)
PLAIN_BLENDS = (None, Name.Normal, Name.Compatible)
DARKENING_BLENDS = (Name.Multiply, Name.Darken)
"""These do much the same in inks as in RGB."""
CMYK_NAMES = (b"/DeviceCMYK", b"/CMYK")
NOT_SPOTS = ("Cyan", "Magenta", "Yellow", "Black", "All", "None")
ANNOTATION_COLOURS = {"/C", "/IC", "/BC", "/BG"}
TELLING_KEYS = ANNOTATION_COLOURS | {
    "/ColorSpace", "/DA", "/OP", "/op", "/CA", "/ca", "/OC", "/CharProcs", "/ShadingType", "/BM",
    "/Width",
}  # fmt: skip
"""A dictionary with none of these needs no closer look."""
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
    has_cmyk_profiles: bool = False
    has_own_spaces: bool = False
    """Whether it names a colour space other than a device's, sRGB, a grey, or named inks."""
    has_grey_profiles: bool = False
    has_colorant_none: bool = False
    has_lab: bool = False
    has_calibrations: bool = False
    """Whether it has a CalGray, a CalRGB or a default space, which is far from sRGB."""
    has_conditional_layers: bool = False
    has_opacity: bool = False
    own_signs: Sign = Sign.NONE
    """Those of the page's own content."""
    other_signs: Sign = Sign.NONE
    has_any_picture: bool = False
    has_pictures: bool = False
    """Whether any has more than one bit."""
    has_colour_pictures: bool = False
    reuses_pictures: bool = False
    """Whether any was first met on another page."""
    has_shadings: bool = False
    has_meshes: bool = False
    has_blend_modes: bool = False
    has_light_blends: bool = False
    """Whether any blend mode gives another colour in inks than it does in RGB."""
    has_annotations: bool = False
    """Whether it has any but links. A renderer may make up their colours and their blending."""
    depth: int = 0
    """Of forms, patterns, masks and glyphs inside one another."""
    stored_bytes: int = PAGE_BYTES
    notes: list[str] = field(default_factory=list)
    contents: dict[tuple[int, int], Content] = field(default_factory=dict)
    """By the number of the object that holds each."""
    resource_owners: list[Object] = field(default_factory=list)

    @property
    def signs(self) -> Sign:
        return self.own_signs | self.other_signs


def survey(page: Object, checked: dict[tuple[int, int], tuple[int, int]]) -> Survey:
    """Raises an error if the page has lost pixels, or is past a limit.

    `checked` holds the streams that have been found sound, each with the first page that had it.
    """
    found = Survey()
    found.has_annotations = any(each.get("/Subtype") != Name.Link for each in annotations_of(page))
    for item in walk(page):
        if isinstance(item, Missing):
            found.notes.append(f"it draws {item.name}, which is not in the file")
        elif isinstance(item, Content):
            _look_at_content(item, found)
        elif isinstance(item, Array):
            _look_at_space(item, found)
        else:
            _look_at(item, found)
            if isinstance(item, Stream):
                if item.objgen not in checked and _check_stream(item, found):
                    checked[item.objgen] = page.objgen
                _count_picture(item, checked.get(item.objgen, page.objgen) != page.objgen, found)
    nesting = Nesting(found.contents.values())
    if nesting.draws_itself:
        found.notes.append("a form on it draws itself, which renderers cut off in different ways")
    found.depth, found.spots = nesting.depth, dict.fromkeys(sorted(found.spots))
    return found


def sets_cmyk(counted: Tally) -> bool:
    """Says whether some content gives a colour or a picture in CMYK."""
    return Sign.CMYK in counted.signs or any(name in CMYK_NAMES for _, name in counted.uses)


def _look_at_content(content: Content, found: Survey) -> None:
    found.contents[content.owner.objgen] = content
    if isinstance(content.owner, Stream):
        found.other_signs |= content.tally.signs
    else:
        found.own_signs = content.tally.signs
    found.has_inks |= sets_cmyk(content.tally)
    if Sign.INLINE_PICTURE in content.tally.signs:
        found.has_any_picture = found.has_pictures = found.has_colour_pictures = True
    found.stored_bytes += len(content.data)
    for (category, name), resource in content.named.items():
        if category == "/Properties":
            found.has_conditional_layers |= is_conditional(resource)
        elif category == "/ColorSpace":
            _look_at_named_space(name, resource, found)
    if any(name == b"/DeviceRGB" for _, name in content.tally.uses):
        found.other_signs |= Sign.RGB  # whose first colour is black, with no numbers given


def _look_at_named_space(name: bytes, space: Object, found: Survey) -> None:
    if family(space) == Name.Pattern and isinstance(space, Array) and len(space) > 1:
        space = space[1]
    found.has_inks |= space == Name.DeviceCMYK
    found.other_signs |= Sign.RGB if is_rgb(space) else Sign.NONE
    if is_like_srgb(space) or inks_of(space):
        return
    found.has_calibrations |= name in DEFAULT_SPACES
    found.has_lab |= family(space) == Name.Lab
    found.has_grey_profiles |= icc_channels(space) == 1
    found.has_own_spaces |= icc_channels(space) != 1


def _look_at_space(array: Object, found: Survey) -> None:
    inks = [ink_name(ink) for ink in inks_of(array)]
    found.has_named_inks |= bool(inks)
    found.has_colorant_none |= "None" in inks
    found.spots |= dict.fromkeys(ink for ink in inks if ink not in NOT_SPOTS)
    found.has_cmyk_profiles |= icc_channels(array) == 4
    found.has_inks |= bool(inks) or found.has_cmyk_profiles or Name.DeviceCMYK in array.as_list()
    found.has_calibrations |= family(array) in CALIBRATED and not is_like_srgb(array)


def _look_at(item: Object, found: Survey) -> None:
    keys = item.keys()
    if "/Resources" in keys:
        found.resource_owners.append(item)
    if keys & {"/BaseFont", "/DescendantFonts", "/FontDescriptor"}:
        _look_at_font(item, found)
    if not keys & TELLING_KEYS:
        return
    entries = {key: item[key] for key in keys & TELLING_KEYS}  # pikepdf is slow to miss a key
    found.has_inks |= entries.get("/ColorSpace") == Name.DeviceCMYK
    colours, style = (entries[key] for key in keys & ANNOTATION_COLOURS), entries.get("/DA")
    if any(isinstance(each, Array) and len(each) == 4 for each in colours) or (
        isinstance(style, pikepdf.String) and sets_cmyk(tally(bytes(style)))
    ):
        found.has_inks = True
        found.other_signs |= Sign.MIXED_INKS
    found.overprints |= any(is_set(item, key) for key in keys & {"/OP", "/op"})
    found.has_opacity |= any(number_of(entries[key]) < 1 for key in keys & {"/CA", "/ca"})
    found.has_conditional_layers |= is_conditional(entries.get("/OC"))
    found.has_drawn_glyphs |= "/CharProcs" in keys
    found.has_shadings |= "/ShadingType" in keys
    found.has_meshes |= entries.get("/ShadingType") in MESHES
    if (blend := entries.get("/BM")) not in PLAIN_BLENDS:
        found.has_blend_modes = True
        found.has_light_blends |= blend not in DARKENING_BLENDS
    if "/Subtype" in keys and item.Subtype == Name.Image:
        _look_at_picture(item, found)


def _look_at_picture(picture: Object, found: Survey) -> None:
    found.has_any_picture = True
    found.has_pictures |= picture.get("/BitsPerComponent", 1) != 1
    if not is_set(picture, "/ImageMask"):
        space = picture.get("/ColorSpace")
        is_grey = space is not None and channels_of(space) == 1 and family(space) != Name.Indexed
        found.has_colour_pictures |= not is_grey


def _look_at_font(font: Object, found: Survey) -> None:
    if name := lost_font(font):
        found.notes.append(
            f'the font "{name}" is not embedded, so its letters may be wrong. Export again with '
            "fonts embedded."
        )


def _check_stream(stream: Object, found: Survey) -> bool:
    """Says whether a stream is beyond doubt. Any other is noted on every page that has it."""
    if stream.get("/Subtype") != Name.Image:
        check_decoded_size(stream, MOST_STREAM_BYTES)
        return True
    if is_short := is_cut_short(stream):
        raise ContentError("a picture on it is cut short")
    if is_short is None:
        found.notes.append("a picture on it does not end as it should, and may be cut short")
    return is_short is not None


def _count_picture(stream: Object, is_reused: bool, found: Survey) -> None:
    if stream.get("/Subtype") != Name.Image:
        return
    found.reuses_pictures |= is_reused
    if not is_reused and isinstance(length := stream.get("/Length"), int):
        found.stored_bytes += length


def inks_of(space: Object) -> list[Object]:
    """Returns the names in a Separation or DeviceN colour space."""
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
