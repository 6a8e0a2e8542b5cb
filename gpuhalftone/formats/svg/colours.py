"""Rewrites the colours of CSS Color 4 and 5, which resvg does not know, in sRGB."""

import re
from typing import Any
from xml.etree.ElementTree import Element

import tinycss2

PROPERTIES = {
    "fill", "stroke", "color", "stop-color", "flood-color", "lighting-color", "background-color",
    "filter",
}  # fmt: skip
NEW = r"(?:ok)?l(?:ab|ch)|hwb|color|color-mix|light-dark|device-cmyk|(?:rgb|hsl)a?(?=\([^,]*$)"
"""The names of the functions. `rgb` and `hsl` are new only when they have no commas."""
SPACES = {"xyz": "xyz-d65"}


def rewrite(root: Element) -> list[str]:
    """Returns a warning for each colour that cannot be worked out."""
    notes, known = [], dict[str, str]()
    for element in root.iter():
        for name in PROPERTIES.intersection(element.attrib):
            value = element.attrib[name]
            if value not in known and re.search(rf"(?i)\b({NEW})\(", value):
                try:
                    known[value] = _rewritten(tinycss2.parse_component_value_list(value))
                except (ValueError, AttributeError, RecursionError):
                    known[value] = value
                    notes.append(f"its colour {value!r:.80} cannot be worked out; give it in sRGB")
            element.set(name, known.get(value, value))
    return notes


def _rewritten(tokens: list[Any]) -> str:
    return "".join(map(_text_of, tokens)).strip()


def _text_of(token: Any) -> str:
    if token.type != "function":
        return str(token.serialize())
    if token.lower_name == "light-dark":  # paper is light
        return _rewritten(_arguments(token)[0])
    if not re.match(rf"(?i)({NEW})\(", token.serialize()):
        return f"{token.name}({_rewritten(token.arguments)})"
    colour = _colour_of(token).convert("srgb").fit(method="clip")
    red, green, blue = (round(255 * each) for each in colour.coords(nans=False))
    return f"rgba({red},{green},{blue},{colour.alpha(nans=False):.4f})"


def _arguments(function: Any) -> list[list[Any]]:
    """Splits them at their commas, and drops the spaces."""
    arguments: list[list[Any]] = [[]]
    for token in function.arguments:
        if token == ",":
            arguments.append([])
        elif token.type != "whitespace":
            arguments[-1].append(token)
    return arguments


def _colour_of(function: Any) -> Any:
    from coloraide import Color

    arguments = _arguments(function)
    if function.lower_name == "device-cmyk":  # by the formula that CSS gives for want of a profile
        cyan, magenta, yellow, black, *alpha = (
            min(max(token.value / (100 if token.type == "percentage" else 1), 0), 1)
            for argument in arguments
            for token in argument
            if token.type in ("number", "percentage")
        )
        return Color("srgb", [(1 - ink) * (1 - black) for ink in (cyan, magenta, yellow)], *alpha)
    if function.lower_name != "color-mix":
        return Color(function.serialize())
    (_, space), *parts = arguments
    first, second = (
        Color(_rewritten([each for each in part if each.type != "percentage"])) for part in parts
    )
    one, other = (
        next((each.value for each in part if each.type == "percentage"), None) for part in parts
    )
    one = one if one is not None else 50 if other is None else 100 - other
    total = one + (100 - one if other is None else other)
    within = SPACES.get(space.lower_value, space.lower_value)
    mixed = first.mix(second, 1 - one / (total or 1), space=within)
    return mixed.set("alpha", mixed.alpha(nans=False) * min(total / 100, 1))
