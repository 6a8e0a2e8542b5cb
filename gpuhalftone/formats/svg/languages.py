"""Chooses among the parts of a drawing that are each for one language."""

from xml.etree.ElementTree import Element

from gpuhalftone.formats.svg.tree import name_of

CONDITION, ENGLISH = "systemLanguage", "en"


def _languages(element: Element) -> list[str]:
    tags = element.get(CONDITION, "").lower().split(",")
    return [tag.strip().partition("-")[0] for tag in tags]


def choose(root: Element) -> list[str]:
    """Takes English, so that every machine draws the same. Returns a warning if it cannot."""
    switched = {child for each in root.iter() if name_of(each) == "switch" for child in each}
    free = [each for each in root.iter() if CONDITION in each.attrib and each not in switched]
    choices = [list(each) for each in root.iter() if name_of(each) == "switch"]
    others = set()
    for choice in filter(None, [*choices, free]):
        language = ENGLISH
        if all(CONDITION in each.attrib and ENGLISH not in _languages(each) for each in choice):
            others.add(language := _languages(choice[0])[0])
        for each in choice:
            if language in _languages(each):
                each.attrib.pop(CONDITION, None)
    return [
        f"part of it has no English, and is drawn for the language {each!r:.20}"
        for each in sorted(others)
    ]
