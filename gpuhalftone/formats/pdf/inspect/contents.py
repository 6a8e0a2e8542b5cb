"""Walks all that a page draws with, and none of what its resources only list."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple, cast

import pikepdf
from pikepdf import Array, Dictionary, Name, Object, Stream

from gpuhalftone.errors import ContentError
from gpuhalftone.formats.pdf.inspect.limits import MOST_STREAM_BYTES, check_decoded_size

NAME = rb"/[^\s/<>\[\](){}%]*"
USES = re.compile(
    rb"(%s)(?:\s+(Do|gs|sh|cs|CS|scn|SCN)\b|\s+[-+\d.]+\s+(Tf)\b|(?<=/CS)\s*(%s)|(?<=/ColorSpace)\s*(%s))"
    % (NAME, NAME, NAME)
)
CATEGORIES = {
    b"Do": "/XObject",
    b"gs": "/ExtGState",
    b"sh": "/Shading",
    b"scn": "/Pattern",
    b"SCN": "/Pattern",
    b"Tf": "/Font",
}
"""By operator. Any other use names a colour space."""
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
    uses: tuple[tuple[Object, int], ...] = ()
    """Each dictionary or stream that it names, and how often."""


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
        resources = dictionary(item, "/Resources") or resources
        stack += [(item.get(key), resources, False) for key in sorted(item.keys() & LINKS)]
        stack += [(each, resources, True) for each in drawings_of(item)]
        if is_content or (
            isinstance(item, Stream) and "/BBox" in item and "/ShadingType" not in item
        ):
            data, uses = _operators(item, room), []
            room -= len(data)
            for category, name, times in _uses(data):
                found = look_up(resources, category, name)
                found = look_up(page_resources, category, name) if found is None else found
                stack.append((found, resources, False))
                if found is None and category == "/XObject":
                    yield Missing(name.decode("latin-1"))
                elif isinstance(found, Dictionary | Stream):
                    uses.append((found, times))
            yield Content(item, data, resources, tuple(uses))
        yield item


def dictionary(owner: Object, key: str) -> Object:
    """The dictionary under a key, or an empty one if the file has anything else there."""
    found = owner.get(key)
    return found if isinstance(found, Dictionary) else Dictionary()


def is_set(owner: Object, key: str) -> bool:
    """Whether a key holds the value true."""
    value: object = owner.get(key)
    return value is True


def look_up(resources: Object, category: str, name: bytes) -> Object | None:
    """The resource that a content stream calls by this name, or None."""
    with suppress(pikepdf.PdfError, ValueError):
        return dictionary(resources, category).get(cast(Name, Object.parse(name)))
    return None


def family(space: object) -> object:
    """The name that says what kind of colour space it is."""
    return space[0] if isinstance(space, Array) and len(space) else space


def icc_channels(space: object) -> object:
    """The number of channels of an ICC colour space, or None for any other space."""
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
    """The glyphs of a Type 3 font, or the appearances of an annotation."""
    normal = dictionary(item, "/AP").get("/N")
    group = normal if isinstance(normal, Dictionary) else dictionary(item, "/CharProcs")
    return [each for each in (normal, *group.as_dict().values()) if isinstance(each, Stream)]


def _operators(owner: Object, room: int) -> bytes:
    contents = owner if isinstance(owner, Stream) else owner.get("/Contents")
    streams = contents.as_list() if isinstance(contents, Array) else [contents]
    parts = []
    try:
        for stream in (each for each in streams if isinstance(each, Stream)):
            check_decoded_size(stream, room)
            parts.append(stream.read_bytes(pikepdf.StreamDecodeLevel.specialized))
            room -= len(parts[-1])
    except (pikepdf.PdfError, pikepdf.DataDecodingError):
        raise ContentError("part of its content is damaged, and cannot be decoded") from None
    return b"\n".join(parts)


def _uses(data: bytes) -> Iterator[tuple[str, bytes, int]]:
    counts = Counter(found.groups(b"") for found in USES.finditer(data))
    for (name, operator, font, *inline), times in counts.items():
        yield CATEGORIES.get(operator or font, "/ColorSpace"), b"".join(inline) or name, times
