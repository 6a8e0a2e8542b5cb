"""Parses an SVG, within limits on how deep it nests and how far its references expand."""

import codecs
import re
from collections.abc import Iterator
from typing import cast
from xml.etree.ElementTree import Element, ParseError, XMLPullParser

from gpuhalftone.errors import ContentError, LimitError, decoding
from gpuhalftone.formats.read.stored import Stored

NAMESPACE = "{http://www.w3.org/2000/svg}"
XLINK = "{http://www.w3.org/1999/xlink}href"
DEEPEST = 256
MOST_ELEMENTS = 1_000_000
"""With each `use` counted as what it stands for. This is resvg's own limit."""
MOST_PAINTED = 50_000_000
"""With each pattern, mask and marker counted too, wherever it is applied."""
CHUNK = 1 << 20
UTF16_STARTS = {
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    b"<\0": "utf-16-le",
    b"\0<": "utf-16-be",
}


def name_of(element: Element) -> str:
    """Returns an element's name. An element of another namespace keeps that in its name."""
    return element.tag.removeprefix(NAMESPACE)


def by_id(root: Element) -> dict[str, Element]:
    return {each.attrib["id"]: each for each in reversed(list(root.iter())) if "id" in each.attrib}


def painted_with(element: Element) -> Iterator[str]:
    """Yields the ids of its patterns, masks, markers and the like."""
    for name, value in element.attrib.items():
        if name != "href" and "url(" in value:
            yield from re.findall(r"""url\(\s*["']?#([^"')\s]+)""", value)


def parse(path: Stored) -> tuple[Element, str]:
    """Returns the root, in which every link is a plain `href`, and the start of the file's text."""
    text = _text_of(path.read_bytes()).lstrip()
    try:
        root = _root_of(text)
    except ParseError as error:
        raise ContentError(f"the SVG is truncated or is not well formed: {error}") from None
    for element in root.iter():
        if not element.tag.startswith("{"):
            element.tag = NAMESPACE + element.tag
        if XLINK in element.attrib:
            element.attrib.setdefault("href", element.attrib.pop(XLINK))
    if name_of(root) != "svg":
        raise ContentError("this is XML that holds an SVG; save the drawing as a file of its own")
    return root, text[:4096]


def _text_of(data: bytes) -> str:
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["'](?!(?i:utf))([\w.-]+)""", data)
    encoding = UTF16_STARTS.get(data[:2]) or (declared[1].decode() if declared else "utf-8-sig")
    with decoding("the SVG's text", UnicodeError, LookupError):
        return data.decode(encoding)


def _root_of(text: str) -> Element:
    parser: XMLPullParser[Element] = XMLPullParser(["start", "end"])
    root, depth, count, start = None, 0, 0, 0
    while start < len(text):
        # Expat starts an unfinished tag again with each chunk, so chunks end between tags.
        end = text.find("<", start + CHUNK) % (len(text) + 1)
        parser.feed(text[start:end])
        start = end
        for event, element in cast(Iterator[tuple[str, Element]], parser.read_events()):
            root = element if root is None else root
            depth += 1 if event == "start" else -1
            count += event == "start"
            _check(depth, count, MOST_ELEMENTS)
    parser.close()
    assert root is not None
    return root


def _check(depth: int, count: int, most: int) -> None:
    if depth > DEEPEST:
        raise LimitError(f"the SVG nests more than {DEEPEST} deep, which is the limit")
    if count > most:
        raise LimitError(f"the SVG expands to more than {most:,} elements, which is the limit")


def check_expansion(root: Element) -> None:
    """Counts what would be drawn, without expanding it."""
    targets = by_id(root)
    counts: dict[Element, tuple[int, int]] = {}
    open_elements: set[Element] = set()

    def count(element: Element, depth: int) -> tuple[int, int]:
        if element in counts:
            return counts[element]
        _check(depth, 0, MOST_ELEMENTS)
        open_elements.add(element)
        parts, link = list(element), element.get("href", "")[1:]
        if name_of(element) == "use" and link in targets:
            if targets[link] in open_elements:
                raise ContentError(f"the SVG nests without end: #{link:.60} uses itself")
            parts.append(targets[link])
        used = painted = 1
        for part in parts:
            more = count(part, depth + 1) if part not in open_elements else (0, 0)
            used, painted = used + more[0], painted + more[1]
        for paint in map(targets.get, painted_with(element)):
            if paint is not None and paint not in open_elements:
                painted += count(paint, depth + 1)[1]
        open_elements.remove(element)
        _check(depth, used, MOST_ELEMENTS)
        _check(depth, painted, MOST_PAINTED)
        counts[element] = used, painted
        return used, painted

    count(root, 1)
