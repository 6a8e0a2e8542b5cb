"""A palette from whatever names it: a panel, a list, text, GIMP's format, or an indexed picture."""

import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from gpuhalftone.errors import OptionError, file_errors
from gpuhalftone.methods.palettes import MAX_ENTRIES, PANELS, Colour, Palette, to_colour
from gpuhalftone.options import unknown
from gpuhalftone.pages.text import COMMENT, read_text

PICTURES = (b"\x89PNG", b"GIF8", b"BM", b"II*\0", b"MM\0*")
HEX = r"(?:#[\da-f]{3}|#?[\da-f]{6})"


def to_palette(given: Any) -> Palette:
    if isinstance(given, Palette):
        return given
    if isinstance(given, str) and given.lower() in PANELS:
        return PANELS[given.lower()]
    if isinstance(given, os.PathLike) or (isinstance(given, str) and os.path.exists(given)):  # noqa: PTH110
        return _from_file(Path(given))
    if isinstance(given, str):
        return _from_list(given)
    if not isinstance(given, Iterable):
        raise OptionError(f"a palette is a name, a list of colours or a file, not {given!r}")
    return Palette.of(given)


def _from_list(text: str) -> Palette:
    """`black,white,red=#871300`, or `0,0,0; 255,255,255`."""
    if re.fullmatch(r"\s*\d{1,3}\b[\d\s,;=]+", text):
        groups = text.split(";") if ";" in text else text.split()
        return Palette.of([int(word) for word in re.findall(r"\d+", each)] for each in groups)
    colours = re.findall(r"(?:[^\s,;(]|\([^)]*\))+", re.sub(r"\s*=\s*", "=", text))
    if len(colours) < 2 or "/" in text:
        if re.search(r"[./\\]", text):
            return _from_file(Path(text))
        raise unknown("palette", text, PANELS)
    return Palette.of(colours)


def _from_file(path: Path) -> Palette:
    with file_errors(path):
        with path.open("rb") as file:
            is_picture = file.read(4).startswith(PICTURES)
        entries = _picture_colours(path) if is_picture else list(_text_entries(read_text(path)))
    try:
        return Palette.of(entries)
    except OptionError as error:
        raise OptionError(f"{path}: {error}") from None


def _picture_colours(path: Path) -> list[Any]:
    """In the order of its indices. A table that is padded gives only the entries in use."""
    import numpy as np
    from PIL import Image

    with Image.open(path) as picture:
        if picture.mode != "P":
            pixels = np.asarray(picture.convert("RGB")).reshape(-1, 3)
            return list(pixels[np.sort(np.unique(pixels, axis=0, return_index=True)[1])])
        table = [tuple(colour) for colour in np.reshape(picture.getpalette() or [], (-1, 3))]
        if len(table) > MAX_ENTRIES or len(set(table)) < len(table):
            used = np.unique(np.asarray(picture))
            table = table[: used[-1] + 1] if used[-1] < MAX_ENTRIES else [table[at] for at in used]
        return list(dict.fromkeys(table))


def _text_entries(text: str) -> Iterator[Any]:
    """A line has a colour, and perhaps a measured one. Words after them are its name."""
    is_gimp, has_begun = text.startswith("GIMP Palette"), False
    for number, line in enumerate(text.splitlines(), 1):
        words = re.findall(r'[^\s,;=|"()\x1a]+', line)
        is_comment = (COMMENT.match(line.lstrip()) or line.lstrip().startswith("//")) and (
            is_gimp or not re.fullmatch(HEX, words[0], re.I)
        )
        if not words or is_comment or (is_gimp and re.match(r"GIMP|\w+:", line)):
            continue
        if re.search(r"\bB(lue)?\W+G(reen)?\W+R", line, re.I) and not has_begun:
            raise ValueError(
                f"line {number}: the columns must be red, green and blue, in that order"
            )
        colours = _colours_in(words[:3] if is_gimp else words, number, has_pairs="=" in line)
        if colours:
            has_begun = True
            yield colours if len(colours) == 2 else colours[0]
        elif has_begun or re.search(r"\d", line):
            raise ValueError(f"line {number} should hold a colour, not {line.strip()!r:.60}")


def _colours_in(words: list[str], line: int, has_pairs: bool) -> list[Colour]:
    """Names such as `red` count where they stand alone, or before an `=`. Else they are labels."""
    from PIL import ImageColor

    coded = [word for word in words if re.fullmatch(HEX, word, re.I)]
    numbers = [word for word in words if re.fullmatch(r"-?[\d.]+", word) and word not in coded]
    if coded and len(numbers) < 3:
        numbers = []
    if len(numbers) % 3 or not all(word.isdecimal() and int(word) < 256 for word in numbers):
        raise ValueError(f"line {line}: a colour is three whole numbers from 0 to 255")
    triples = [to_colour(list(map(int, numbers[at : at + 3]))) for at in range(0, len(numbers), 3)]
    colours = list(map(to_colour, coded))
    hex_first = bool(coded and numbers) and words.index(coded[0]) < words.index(numbers[0])
    colours = colours + triples if hex_first else triples + colours
    named = [word for word in words if word.lower() in ImageColor.colormap]
    if len(colours) < 2 and named[:1] == words[:1] and (has_pairs if colours else named == words):
        colours = [*map(to_colour, named[:1] if colours else named), *colours]
    if len(colours) > 2:
        raise ValueError(f"line {line} holds more than a written and a measured colour")
    return colours
