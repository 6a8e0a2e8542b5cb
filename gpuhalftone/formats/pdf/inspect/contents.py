"""Walks all that a page draws with, and none of what its resources only list."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple, cast

import pikepdf
from pikepdf import Array, Dictionary, Name, Object, Stream

from gpuhalftone.errors import ContentError
from gpuhalftone.formats.pdf.inspect.limits import MOST_STREAM_BYTES, read_within
from gpuhalftone.formats.pdf.inspect.tally import Tally, tally
from gpuhalftone.formats.pdf.space import IDENTITY, Box, Matrix

CATEGORIES = {
    b"Do": "/XObject",
    b"gs": "/ExtGState",
    b"sh": "/Shading",
    b"scn": "/Pattern",
    b"SCN": "/Pattern",
    b"Tf": "/Font",
    b"BDC": "/Properties",
    b"cs": "/ColorSpace",
    b"CS": "/ColorSpace",
    b"ID": "/ColorSpace",
}
"""The category of resource that each operator names."""
DEFAULT_SPACES = (b"/DefaultGray", b"/DefaultRGB", b"/DefaultCMYK")
"""These stand in for the device spaces, and so are used without being named."""
THREE_CHANNELS = (Name.DeviceRGB, Name.CalRGB, Name.Lab)
LINKS = {
    "/ColorSpace", "/CS", "/Shading", "/SMask", "/Mask", "/G", "/Group", "/Annots", "/MK",
    "/Function", "/Functions", "/DescendantFonts", "/FontDescriptor", "/FontFile", "/FontFile2",
    "/FontFile3",
}  # fmt: skip


class Content(NamedTuple):
    """The operators of a page, form, pattern, glyph or annotation."""

    owner: Object
    data: bytes
    resources: Object
    tally: Tally
    named: dict[tuple[str, bytes], Object]
    """The resources that it names, by category and name."""

    def resources_in(self, category: str) -> Iterator[tuple[bytes, Object]]:
        """Yields the dictionaries and streams of one category that it names, with their names."""
        for (own_category, name), found in self.named.items():
            if own_category == category and isinstance(found, Dictionary | Stream):
                yield name, found

    @property
    def uses(self) -> Iterator[tuple[Object, int]]:
        """Each dictionary or stream that it names, and how often."""
        for (operator, name), times in self.tally.uses.items():
            if isinstance(
                found := self.named.get((CATEGORIES[operator], name)), Dictionary | Stream
            ):
                yield found, times


class Missing(NamedTuple):
    """A picture or form that is drawn, and is not in the file."""

    name: str


def walk(page: Object) -> Iterator[Content | Missing | Object]:
    """Dictionaries, streams and colour spaces, each before what it leads to."""
    seen: set[tuple[int, int]] = set()
    room = MOST_STREAM_BYTES
    page_resources = dictionary(page, "/Resources")
    stack: list[tuple[object, Object, bool]] = [(page, page_resources, True)]
    while stack:
        item, resources, is_content = stack.pop()
        if not isinstance(item, Array | Dictionary | Stream) or item.objgen in seen:
            continue
        if item.is_indirect:
            seen.add(item.objgen)
        if isinstance(item, Array):
            stack += [(each, resources, False) for each in item.as_list()]
            yield item
            continue
        keys = item.keys()
        if "/Resources" in keys:
            resources = dictionary(item, "/Resources") or resources
        stack += [(item.get(key), resources, False) for key in sorted(keys & LINKS)]
        if "/AP" in keys or "/CharProcs" in keys:
            stack += [(each, resources, True) for each in drawings_of(item)]
        is_form = isinstance(item, Stream) and "/BBox" in keys and "/ShadingType" not in keys
        if is_content or is_form:
            data = _operators(item, room)
            room -= len(data)
            content = Content(item, data, resources, tally(data), {})
            names = [(CATEGORIES[operator], name) for operator, name in content.tally.uses]
            if "/ColorSpace" in resources or "/ColorSpace" in page_resources:
                names += [("/ColorSpace", each) for each in DEFAULT_SPACES]
            for category, name in names:
                found = look_up(resources, category, name)
                found = look_up(page_resources, category, name) if found is None else found
                if found is not None:
                    content.named[category, name] = found
                    stack.append((found, resources, False))
                elif category == "/XObject":
                    yield Missing(name.decode("latin-1"))
            yield content
        yield item


def contents_of(page: Object) -> dict[tuple[int, int], Content]:
    """Returns all the content that a page draws, by the number of the object that holds it."""
    return {item.owner.objgen: item for item in walk(page) if isinstance(item, Content)}


def annotations_of(page: Object) -> list[Object]:
    listed = page.get("/Annots")
    found: list[Object] = list(listed.as_list()) if isinstance(listed, Array) else []
    return [each for each in found if isinstance(each, Dictionary)]


def number_of(value: object) -> float:
    """Returns a number as a float, and 0 for anything else."""
    try:
        return float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return 0


def numbers_of(array: object) -> list[float]:
    return list(map(number_of, array.as_list())) if isinstance(array, Array) else []


def box_of(array: object) -> Box | None:
    """Returns the box that an array gives, or None if it gives none with any area."""
    if len(numbers := numbers_of(array)) < 4:
        return None
    x0, y0, x1, y1 = numbers[:4]
    box = Box(min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1))
    return box if box.has_area else None


def matrix_of(owner: Object) -> Matrix:
    numbers = numbers_of(owner.get("/Matrix"))
    return Matrix(*numbers) if len(numbers) == 6 else IDENTITY


def parsed_name(name: bytes) -> Name:
    """Returns the name that a content stream writes in this way."""
    return cast(Name, Object.parse(name))


def dictionary(owner: Object, key: str) -> Object:
    """Returns the dictionary under a key, or an empty one if the file has anything else there."""
    found = owner.get(key) if key in owner else None  # `get` is slow for a key that is missing
    return found if isinstance(found, Dictionary) else Dictionary()


def is_set(owner: Object, key: str) -> bool:
    """Says whether a key holds the value true."""
    value: object = owner.get(key)
    return value is True


def look_up(resources: Object, category: str, name: bytes) -> Object | None:
    """Returns the resource that a content stream calls by this name, or None."""
    with suppress(pikepdf.PdfError, ValueError):
        return dictionary(resources, category).get(parsed_name(name))
    return None


def family(space: object) -> object:
    """Returns the name that says what kind of colour space it is."""
    return space[0] if isinstance(space, Array) and len(space) else space


def icc_channels(space: object) -> object:
    """Returns the number of channels of an ICC colour space, or None for any other space."""
    is_icc = isinstance(space, Array) and len(space) > 1 and space[0] == Name.ICCBased
    return space[1].get("/N") if is_icc and isinstance(space[1], Stream) else None  # type: ignore[index]


def channels_of(space: Object | None) -> int:
    if family(space) == Name.DeviceN:
        return len(space[1])  # type: ignore[index]
    channels = icc_channels(space)
    if isinstance(channels, int):
        return channels
    if family(space) == Name.DeviceCMYK:
        return 4
    return 3 if family(space) in THREE_CHANNELS else 1


def drawings_of(item: Object) -> list[Object]:
    """Returns the glyphs of a Type 3 font, or the appearances of an annotation."""
    normal = dictionary(item, "/AP").get("/N")
    group = normal if isinstance(normal, Dictionary) else dictionary(item, "/CharProcs")
    return [each for each in (normal, *group.as_dict().values()) if isinstance(each, Stream)]


def _operators(owner: Object, room: int) -> bytes:
    contents = owner if isinstance(owner, Stream) else owner.get("/Contents")
    streams = contents.as_list() if isinstance(contents, Array) else [contents]
    parts = []
    try:
        for stream in (each for each in streams if isinstance(each, Stream)):
            parts.append(read_within(stream, room))
            room -= len(parts[-1])
    except (pikepdf.PdfError, pikepdf.DataDecodingError):
        raise ContentError("part of its content is damaged, and cannot be decoded") from None
    return b"\n".join(parts)
