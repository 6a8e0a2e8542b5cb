"""Applies an SVG's style sheets, and leaves the results on its elements as attributes.

resvg knows few selectors, and no variables or media queries.
"""

import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import cssselect2
import tinycss2

from gpuhalftone.errors import LimitError
from gpuhalftone.formats.svg.tree import name_of

ONLY_IN_STYLE = {"mix-blend-mode", "isolation", "font-kerning", "font", "marker"}
"""resvg reads these from `style`, and not from attributes."""
NOT_PROPERTIES = {"id", "href", "class", "style", "xmlns"}
VARIABLE = re.compile(r"var\(\s*(--[\w-]+)\s*(?:,((?:[^()]|\([^()]*\))*))?\)")
LONGEST_VALUE, MOST_SUBSTITUTIONS = 100_000, 32


class Declaration(NamedTuple):
    name: str
    value: str
    is_important: bool


def settle(root: Element) -> list[str]:
    """Returns warnings of what could not be applied."""
    notes: list[str] = []
    matcher, has_rules = cssselect2.Matcher(), False
    sheets = [each for each in root.iter() if name_of(each) == "style"]
    for sheet in sheets:
        if sheet.get("type", "text/css") in ("text/css", "") and _is_for_print(
            sheet.get("media", "")
        ):
            rules = tinycss2.parse_stylesheet("".join(sheet.itertext()), True, True)
            for selector, declarations in _selectors(rules, notes):
                matcher.add_selector(selector, declarations)
                has_rules = True
    matched: dict[Element, list[Declaration]] = {}
    for each in cssselect2.ElementWrapper.from_xml_root(root).iter_subtree() if has_rules else ():
        found = (payload for *_, pseudo, payload in matcher.match(each) if not pseudo)
        matched[each.etree_element] = [item for payload in found for item in payload]
    _apply(root, matched, {}, notes)
    for sheet in sheets:
        sheet.clear()
    return list(dict.fromkeys(notes))


def _is_for_print(media: str) -> bool:
    queries = [query.strip().removeprefix("only ") for query in media.lower().split(",")]
    return any(query in ("", "all", "print", "(prefers-color-scheme: light)") for query in queries)


def _selectors(rules: Iterable[Any], notes: list[str]) -> Iterator[tuple[Any, list[Declaration]]]:
    for rule in rules:
        if rule.type == "qualified-rule":
            try:
                selectors = cssselect2.compile_selector_list(rule.prelude)
            except cssselect2.SelectorError:
                selector = tinycss2.serialize(rule.prelude).strip()
                notes.append(f"its style rule for {selector!r:.60} cannot be applied")
                continue
            declarations = _declarations(rule.content)
            yield from ((selector, declarations) for selector in selectors)
        elif rule.type == "at-rule" and rule.lower_at_keyword == "media":
            if _is_for_print(tinycss2.serialize(rule.prelude)):
                yield from _selectors(
                    tinycss2.parse_rule_list(rule.content or [], True, True), notes
                )
        elif rule.type == "at-rule" and rule.lower_at_keyword not in ("charset", "namespace"):
            notes.append(f"its @{rule.lower_at_keyword} style rule is not loaded or applied")


def _declarations(content: Any) -> list[Declaration]:
    return [
        Declaration(
            each.name if each.name.startswith("--") else each.lower_name,
            tinycss2.serialize(each.value).strip(),
            each.important,
        )
        for each in tinycss2.parse_declaration_list(content, True, True)
        if each.type == "declaration"
    ]


def _apply(
    element: Element,
    matched: dict[Element, list[Declaration]],
    variables: dict[str, str],
    notes: list[str],
) -> None:
    own = element.attrib.pop("style", "")
    declared = matched.get(element, []) + (_declarations(own) if own else [])
    values: dict[str, str] = {}
    for name, value, _ in sorted(declared, key=lambda each: each.is_important):
        values.pop(name, None)  # so that a shorthand and its parts keep their order
        values[name] = value
    if defined := {name: value for name, value in values.items() if name.startswith("--")}:
        variables = variables | defined
    for name, value in values.items():
        if re.fullmatch(r"[a-z][a-z-]*", name) and name not in NOT_PROPERTIES:
            element.set(name, _as_attribute(name, _substituted(value, variables, notes)))
    for name, value in list(element.attrib.items()):
        if name != "href" and "var(" in value:
            element.set(name, _substituted(value, variables, notes))
    if ONLY_IN_STYLE & set(values):
        kept = (
            name
            for name in values
            if name in ONLY_IN_STYLE or name.startswith(("font-", "marker-"))
        )
        element.set("style", ";".join(f"{name}:{element.get(name)}" for name in kept))
    for child in element:
        _apply(child, matched, variables, notes)


def _as_attribute(name: str, value: str) -> str:
    """Writes a CSS value as an attribute has it.

    CSS gives units to a transform's numbers, and wraps a path's data.
    """
    if name == "transform":
        return re.sub(r"(?<=[\d.])(px|deg)", "", value)
    if name == "d" and (found := re.fullmatch(r"""(?s)path\(\s*["'](.*)["']\s*\)""", value)):
        return found[1]
    return value


def _substituted(value: str, variables: dict[str, str], notes: list[str]) -> str:
    def replacement(found: re.Match[str]) -> str:
        if found[1] not in variables and found[2] is None:
            notes.append(f"its CSS variable {found[1]:.60} has no value where it is used")
        return variables.get(found[1], (found[2] or "inherit").strip())

    for _ in range(MOST_SUBSTITUTIONS):
        if not VARIABLE.search(value):
            return value
        if len(value) > LONGEST_VALUE:
            break
        value = VARIABLE.sub(replacement, value)
    raise LimitError("a CSS variable of the SVG refers to itself, or expands without end")
