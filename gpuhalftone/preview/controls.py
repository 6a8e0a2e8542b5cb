"""Describes the page's controls, from the table of options."""

import math
from typing import Any

from gpuhalftone.api import available_methods
from gpuhalftone.colour.palettes import PANELS
from gpuhalftone.methods.catalogue import find
from gpuhalftone.options import DEFAULT_METHOD, METHOD_OPTIONS, Option
from gpuhalftone.pages.lengths import PAPERS
from gpuhalftone.preview.settings import FILE_OPTIONS
from gpuhalftone.request import GROUPS, REQUEST_OPTIONS

FIRST = {
    "Dots": ("method", "lpi", "angle", "shape", "min_dot", "size", "matrix", "filter", "refine"),
    "Device": ("dpi", "paper", "color", "inks", "stock", "underbase", "palette", "gamut"),
    "Tone": ("gamma", "contrast", "shadows", "highlights", "sharpen"),
}
"""These are shown at once, where they apply. Every other is folded away in its group."""
NEEDS = {"stock": ("inks", "knockout"), "underbase": ("inks",), "gamut": ("palette",)}
"""Controls that are hidden until one of these others has a value."""
LABELS = {"dpi": "DPI", "lpi": "LPI", "color": "Colour"}
SUGGESTIONS = {"palette": list(PANELS), "paper": [name.title() for name in PAPERS]}
SLIDER_ENDS = {"gamma": (0.3, 3), "contrast": (0, 3), "saturation": (0, 3), "sharpen": (0, 4)}
"""The useful part of a range that is far longer. A field still takes any value."""


def controls() -> dict[str, Any]:
    """Returns the groups of controls, in the order in which they are shown."""
    options = METHOD_OPTIONS | REQUEST_OPTIONS
    groups = {**FIRST, **{group.title.capitalize(): tuple(group.options) for group in GROUPS}}
    groups["To study the papers' methods"] = tuple(METHOD_OPTIONS)
    described = []
    for title, names in groups.items():
        own = [_control(options.pop(name)) for name in names if name in options]
        described.append({"title": title, "isOpen": title in FIRST, "controls": own})
    return {"groups": described, "usualMethod": DEFAULT_METHOD}


def _control(option: Option) -> dict[str, Any]:
    name, methods = option.name, available_methods()
    choices = methods if name == "method" else [str(each) for each in option.choices]
    kind = {bool: "switch", int: "number", float: "number"}.get(option.kind, "text")
    has_slider = option.kind is float and math.isfinite(option.high - option.low)
    resting = 0 if name == "sharpen" else option.default
    takers = [each for each in methods if name in find(each).defaults]
    return {
        "name": name,
        "label": LABELS.get(name, name.replace("_", " ").capitalize()),
        "help": option.summary.partition(": ")[2],
        "kind": "choice" if choices else "password" if name == "password" else kind,
        "choices": choices or SUGGESTIONS.get(name, []),
        "usual": f"{resting:g}" if type(resting) in (int, float) else "",
        "slider": SLIDER_ENDS.get(name, (option.low, option.high)) if has_slider else None,
        "takesFile": name in FILE_OPTIONS,
        "methods": None if name in REQUEST_OPTIONS else takers,
        "needs": NEEDS.get(name, ()),
    }
