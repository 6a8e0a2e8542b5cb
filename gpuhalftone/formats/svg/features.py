"""Finds what resvg would leave out of a drawing without a word."""

import base64
import binascii
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from gpuhalftone.formats.svg.tree import name_of

TO_PATHS = "convert the text to paths first, with `inkscape --export-text-to-path`"
TO_PDF = "print it to PDF from a browser, or export a PDF from the program that made it"
ELEMENTS = {
    "flowRoot": ("flowed text", TO_PATHS),
    "foreignObject": ("HTML", TO_PDF),
    "font": ("an SVG font", TO_PATHS),
    "altGlyph": ("an alternative glyph", TO_PATHS),
    **dict.fromkeys(("meshgradient", "meshGradient", "mesh"), ("a mesh gradient", TO_PDF)),
    **dict.fromkeys(("hatch", "solidcolor", "solidColor"), ("a paint of SVG 2", TO_PDF)),
    **dict.fromkeys(("animate", "animateTransform", "animateMotion", "set"), ("animation", TO_PDF)),
    "script": ("a script", TO_PDF),
    "color-profile": ("a colour profile", TO_PDF),
}
"""What each is, and what to do about it."""
PROPERTIES = {
    "clip": "auto",
    "direction": "ltr",
    "font-size-adjust": "none",
    "glyph-orientation-horizontal": "0|0deg",
    "glyph-orientation-vertical": "auto",
    "kerning": "auto|0",
    "text-shadow": "none",
    "text-transform": "none",
    "unicode-bidi": "normal",
    "transform-box": "view-box",
}
"""With the values that change nothing."""
PICTURES = rb"(?s)\x89PNG|\xff\xd8|GIF8|RIFF....WEBP|\x1f\x8b|(\xef\xbb\xbf)?\s*<"


def undrawable(root: Element) -> list[str]:
    """Returns warnings, and removes every link to something outside the file."""
    notes = [note for element in root.iter() for note in _notes_of(element)]
    outside = [
        element.attrib.pop("href")
        for element in root.iter()
        if name_of(element) != "a"
        and not element.get("href", "#").lstrip().startswith(("#", "data:"))
    ]
    if any(outside):
        notes.append(f"it links to {max(outside)!r:.80}, which is not loaded; embed it in the SVG")
    return list(dict.fromkeys(notes))


def _notes_of(element: Element) -> Iterator[str]:
    name = name_of(element)
    if name in ELEMENTS and (name != "flowRoot" or "".join(element.itertext()).strip()):
        what, remedy = ELEMENTS[name]
        yield f"it holds {what} ({name}), which cannot be drawn; {remedy}"
    for key in PROPERTIES.keys() & element.attrib.keys():
        if not re.fullmatch(f"{PROPERTIES[key]}|inherit|initial|", element.attrib[key]):
            yield f"its property {key} is not applied; {TO_PDF}"
    wraps = element.get("inline-size", "0") != "0" or "url" in element.get("shape-inside", "")
    if name == "text" and wraps and not any("y" in line.attrib for line in element):
        yield f"its wrapped text (inline-size or shape-inside) is drawn on one line; {TO_PATHS}"
    link = re.match(r"\s*data:([^,]*);base64,", element.get("href", ""))
    if name == "image" and link and not _is_drawable(link.string[link.end() : link.end() + 99]):
        yield f"an embedded picture ({link[1]:.40}) cannot be drawn; embed it as PNG or JPEG"


def _is_drawable(start: str) -> bool:
    try:
        return bool(re.match(PICTURES, base64.b64decode("".join(start.split())[:16])))
    except (binascii.Error, ValueError):
        return False
