"""Chooses installed fonts for a drawing's text, since resvg leaves out text that has none."""

import functools
import re
from xml.etree.ElementTree import Element
from xml.sax.saxutils import quoteattr

from gpuhalftone.formats.svg import painting
from gpuhalftone.formats.svg.tree import name_of

SAME_METRICS = {
    "serif": ("Times New Roman", "Times", "Liberation Serif", "Tinos", "Nimbus Roman"),
    "sans-serif": ("Arial", "Helvetica", "Liberation Sans", "Arimo", "Nimbus Sans"),
    "monospace": ("Courier New", "Courier", "Liberation Mono", "Cousine", "Nimbus Mono PS"),
}
OTHERS = {
    "serif": ("DejaVu Serif", "Noto Serif", "FreeSerif"),
    "sans-serif": ("DejaVu Sans", "Noto Sans", "FreeSans", "Roboto", "Ubuntu", "Cantarell"),
    "monospace": ("DejaVu Sans Mono", "Noto Sans Mono", "FreeMono"),
}
GENERIC = (*SAME_METRICS, "cursive", "fantasy")
SIDE = 16
"""Of the square in which each font is tried, in pixels."""


def choose(root: Element) -> tuple[dict[str, str], list[str]]:
    """Returns resvg's options and any warnings. Each list of fonts gets one to fall back on."""
    if not any(name_of(element) in ("text", "image") for element in root.iter()):
        return {}, []
    lists = {each: _families(each) for each in root.iter() if _families(each)}
    named = {family for families in lists.values() for family in families} - {*GENERIC}
    usual = [family for kind in OTHERS for family in SAME_METRICS[kind] + OTHERS[kind]]
    installed = _installed((*usual, *sorted(named)))
    has_text = any(
        "".join(each.itertext()).strip() for each in root.iter() if name_of(each) == "text"
    )
    if not installed:
        note = "no common font is installed, so its text is left out; install DejaVu or Liberation"
        return {}, [note] * has_text
    chosen = {
        kind: next(
            (each for each in SAME_METRICS[kind] + OTHERS[kind] if each in installed), installed[0]
        )
        for kind in OTHERS
    }
    notes = []
    for element, families in lists.items():
        if not {*families} & {*installed, *GENERIC}:
            stand_in = chosen[kind := _kind_of(families[0])]
            if "font-family" in element.attrib:
                element.set("font-family", kind)
            if has_text and not {families[0], stand_in} <= {*SAME_METRICS[kind]}:
                notes.append(f"the font {families[0]:.60} is not installed, so {stand_in} is used")
    options = {
        f"{kind.replace('-', '_')}_family": chosen.get(kind, chosen["serif"]) for kind in GENERIC
    }
    return options | {"font_family": chosen["serif"]}, list(dict.fromkeys(notes))


def _families(element: Element) -> list[str]:
    after_size = re.search(r"\d[a-z%]+(?:\s*/\s*\S+)?\s+(.*)", element.get("font", ""))
    listed = element.get("font-family") or (after_size[1] if after_size else "")
    names = (name.strip(" \t\n'\"") for name in listed.split(","))
    return [name for name in names if name not in ("", "inherit")]


def _kind_of(family: str) -> str:
    if re.search(r"(?i)mono|courier|consol|code", family):
        return "monospace"
    is_serif = re.search(r"(?i)(?<!sans[- ])serif|times|roman|georgia|garamond|cambria", family)
    return "serif" if is_serif else "sans-serif"


@functools.lru_cache(maxsize=8)
def _installed(families: tuple[str, ...]) -> list[str]:
    """Finds which fonts are installed. resvg has no list of fonts, so each is asked for a letter,
    with none to fall back on.
    """
    letters = "".join(
        f'<text y="{SIDE * at + SIDE * 3 // 4}" font-size="{SIDE // 2}" '
        f"font-family={quoteattr(repr(family))}>H</text>"
        for at, family in enumerate(families)
    )
    options = {"serif_family": "no such family"}
    pixels = painting.draw_whole(SIDE, SIDE * len(families), letters, options)
    opacity = pixels[..., -1].reshape(len(families), -1)
    return [family for family, drawn in zip(families, opacity, strict=True) if drawn.any()]
