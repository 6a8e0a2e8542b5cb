"""Works out which ink each file holds, and refuses files that are not the plates of one page."""

import itertools
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from PIL import ImageColor

from gpuhalftone.colour.inks import (
    CMYK,
    GREY,
    PAPER,
    RGB,
    Ink,
    Inks,
    Shade,
    ink_key,
    safe_name,
    shade_of,
)
from gpuhalftone.colour.models import Model
from gpuhalftone.colour.palettes import to_colour
from gpuhalftone.colour.risograph import risograph_colour
from gpuhalftone.errors import ImageError, OptionError
from gpuhalftone.formats.plate_label import PlateLabel
from gpuhalftone.pages.prepare import Prepared

STANDARD_COLOURS = {ink.name: ink.colour for ink in (*CMYK, *RGB) if ink.colour}
UNKNOWN_SPOTS = ((230, 120, 30), (40, 150, 90), (130, 70, 170), (150, 110, 70))


class Plate(NamedTuple):
    path: Path
    page: Prepared
    label: PlateLabel | None


class Printed(NamedTuple):
    """Files in printing order, the inks of their planes, and those whose colour is a guess."""

    plates: Sequence[Plate]
    inks: Inks
    guessed: Sequence[str] = ()


def in_printing_order(plates: Sequence[Plate], colours: Mapping[str, Shade]) -> Printed:
    """Returns the inks of these files. `colours` are the user's, and come before any other."""
    if len(plates) == 1 and plates[0].page.inks != GREY:
        printed = Printed(plates, plates[0].page.inks)
    else:
        _check_one_page(plates)
        printed = _by_labels_and_names(plates, colours)
    inks = printed.inks
    if unused := set(colours) - set(inks.keys):
        raise OptionError(
            f"there is a colour for {min(unused)}, and the inks are {', '.join(inks.names)}"
        )
    return Printed(printed.plates, *with_known_colours(inks, colours))


def with_known_colours(inks: Inks, colours: Mapping[str, Shade]) -> tuple[Inks, list[str]]:
    """Gives every ink a colour, and also returns the names of those for which it is a guess."""
    members, guessed = [], []
    for ink, key, spare in zip(inks, inks.keys, itertools.cycle(UNKNOWN_SPOTS)):
        colour = colours.get(key) or ink.colour or _colour_by_name(ink.name)
        members.append(ink._replace(colour=colour or shade_of(spare)))
        guessed += [] if colour else [ink.name]
    return replace(inks, members=tuple(members)), guessed


def _not_one_page(first: Plate, second: Plate, reason: str) -> ImageError:
    return ImageError(
        f"{first.path} and {second.path} {reason}, so they are not plates of one page"
    )


def _check_one_page(plates: Sequence[Plate]) -> None:
    for plate in plates:
        if plate.page.inks != GREY:
            raise ImageError(
                f"{plate.path}: a plate is grey, and this is {plate.page.inks.model.upper()}"
            )
    for first, second in itertools.combinations(plates, 2):
        if reason := _difference(first, second):
            raise _not_one_page(first, second, reason)


def _difference(first: Plate, second: Plate) -> str | None:
    size, other_size = first.page.size, second.page.size
    if size[:2] != other_size[:2]:
        return "differ in size"
    if size.dpi and other_size.dpi and abs(size.dpi[0] / other_size.dpi[0] - 1) > 0.01:
        return "differ in resolution"
    one, other = first.label, second.label
    if not (one and other):
        return None
    if one.page != other.page:
        return f"are of pages {one.page} and {other.page}"
    if one.source != other.source:
        return "were made from different pictures"
    if one.stock != other.stock:
        return "were made for different stock"
    if one.order == other.order and one.ink != other.ink:
        return "were made for different sets of inks"
    return None


def _by_labels_and_names(plates: Sequence[Plate], colours: Mapping[str, Shade]) -> Printed:
    """Returns plates in printing order, with their inks.

    Labelled plates are printed in their own order, and any others then follow as given.
    """
    names = _ink_names([safe_name(plate.path.stem[-48:]) for plate in plates], colours)
    inks = [_ink_of(plate.label, name) for plate, name in zip(plates, names, strict=True)]
    pairs = list(zip(plates, inks, strict=True))
    for (first, one), (second, other) in itertools.combinations(pairs, 2):
        if ink_key(one.name) == ink_key(other.name):
            raise _not_one_page(first, second, f"both hold the ink {one.name}")
    _check_named_for_inks(pairs, colours)
    pairs.sort(key=lambda pair: (0, pair[0].label.order) if pair[0].label else (1, 0))
    stock = next((_shade(plate.label.stock) for plate in plates if plate.label), None)
    in_order, members = zip(*pairs, strict=True)
    return Printed(in_order, Inks(Model.SPOTS, members, stock or PAPER))


def _check_named_for_inks(pairs: Sequence[tuple[Plate, Ink]], colours: Mapping[str, Shade]) -> None:
    """Refuses a file with no label, unless its name shows it to be a plate.

    Beside a process ink of the same job, any name that is not a page's number may be a spot ink's.
    """
    known = {**STANDARD_COLOURS, **colours}
    has_process = any(not plate.label and ink_key(ink.name) in known for plate, ink in pairs)
    for plate, ink in pairs:
        if plate.label or ink_key(ink.name) in known:
            continue
        is_numbered = re.match(r"\d+([-_]|$)", ink.name)
        is_of_other_job = re.fullmatch(r"(?i)(?!pantone|hks).+[-_][cmyk]", ink.name)
        is_ink = has_process or _colour_by_name(ink.name) or "pantone" in ink.name.lower()
        if is_numbered or is_of_other_job or not is_ink:
            raise ImageError(
                f"{plate.path} records no ink, and its name gives none, so these files are not "
                f"known to be plates of one page; if they are, give --ink {ink.name}=COLOUR"
            )


def _shade(text: str | None) -> Shade | None:
    with suppress(OptionError):
        return shade_of(to_colour(text)) if text else None
    return None


def _ink_of(label: PlateLabel | None, name: str) -> Ink:
    return Ink(label.ink, _shade(label.colour), is_opaque=label.opaque) if label else Ink(name)


def _colour_by_name(name: str) -> Shade | None:
    words = [word for word in re.findall("[a-z]+", name.lower()) if word in ImageColor.colormap]
    named = risograph_colour(name) or (words[-1] if words else None)
    return STANDARD_COLOURS.get(ink_key(name)) or _shade(named)


def _ink_names(stems: list[str], colours: Mapping[str, Shade]) -> list[str]:
    """Returns what is left of each stem, without the words that they all start with.

    So `job-C.tif`, `job(Cyan).tif` and `job-Warm_Red.tif` each give their ink.
    """
    words = [re.split(r"(?<=[-_])", stem) for stem in stems]
    if len(stems) == 1:
        endings = ("".join(words[0][start:]) for start in range(len(words[0])))
        return [next((ending for ending in endings if ink_key(ending) in colours), "K")]
    while min(map(len, words)) > 1 and len({each[0] for each in words}) == 1:
        words = [each[1:] for each in words]
    return ["".join(each) for each in words]
