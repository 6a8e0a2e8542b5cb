"""Fonts that a file lacks, and for which no other can stand in."""

import re

from pikepdf import Array, Dictionary, Name, Object

from gpuhalftone.formats.pdf.inspect.contents import dictionary

FONT_FILES = ("/FontFile", "/FontFile2", "/FontFile3")
SYMBOLIC = 4
STANDARD = re.compile("Symbol|ZapfDingbats|Arial|Helvetica|Times|Courier")
"""Every renderer has these, or their twins."""


def lost_font(font: Object) -> str | None:
    """Returns the font's name, if it is not embedded and no other can stand in for it; otherwise
    None.
    """
    kind = font.get("/Subtype")
    if kind == Name.Type0:
        parts = font.get("/DescendantFonts")
        part = parts[0] if isinstance(parts, Array) and len(parts) else parts
        descriptor = dictionary(part if isinstance(part, Dictionary) else font, "/FontDescriptor")
    elif kind in (Name.Type1, Name.TrueType, Name.MMType1):
        descriptor = dictionary(font, "/FontDescriptor")
    else:
        return None
    if any(key in descriptor for key in FONT_FILES):
        return None
    given = font.get("/BaseFont")
    name = given.unparse().decode("latin-1")[1:] if isinstance(given, Name) else "with no name"
    flags = descriptor.get("/Flags")
    has_own_glyphs = isinstance(flags, int) and flags & SYMBOLIC and not STANDARD.search(name)
    return name.replace("#20", " ") if kind == Name.Type0 or has_own_glyphs else None
