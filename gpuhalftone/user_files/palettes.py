"""A palette from whatever names it: a panel, a list, a file of colours, or a picture."""

import codecs
import os
import re
import struct
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from gpuhalftone.colour.palettes import (
    MAX_ENTRIES,
    PANELS,
    Colour,
    Palette,
    to_colour,
    wrong_count,
)
from gpuhalftone.errors import ContentError, LimitError, OptionError, decoding, file_errors
from gpuhalftone.options import unknown
from gpuhalftone.user_files.text import COMMENT, read_text

PICTURES = (b"\x89PNG", b"GIF8", b"BM", b"II*\0", b"MM\0*", b"\xff\xd8\xff", b"RIFF")
HEX = r"(?:#[\da-f]{3}|#?[\da-f]{6})"
ARGB = r"\s*[\da-fA-F]{2}([\da-fA-F]{6})\s*"
"""A line of paint.net's format."""
WORD = r'[^\s,;=|"()\x1a]+'
ACT_SIZES = (768, 772)
MAX_PIXELS, MAX_LINES = 50_000_000, 10_000


def to_palette(given: Any) -> Palette:
    """Reads a palette from a panel's name, a list of colours, or a file."""
    if isinstance(given, Palette):
        return given
    if isinstance(given, os.PathLike) or (isinstance(given, str) and names_a_file(given)):
        return _from_file(Path(given))
    if isinstance(given, str):
        return written_palette(given)
    if not isinstance(given, Iterable):
        raise OptionError(f"a palette is a name, a list of colours or a file, not {given!r}")
    return Palette.of(given)


def names_a_file(text: str, folder: Path = Path()) -> bool:
    """Says whether a palette that is given as text is a path, which starts from this folder."""
    if text.lower() in PANELS:
        return False
    is_one_word = len(_listed_in(text)) < 2
    looks_like_one = "/" in text or (is_one_word and ("." in text or "\\" in text))
    return looks_like_one or os.path.exists(folder / text)  # noqa: PTH110


def _listed_in(text: str) -> list[str]:
    return re.findall(r"(?:[^\s,;(]|\([^)]*\))+", re.sub(r"\s*=\s*", "=", text))


def written_palette(text: str) -> Palette:
    """Reads a panel's name, or text such as `black,white,red=#871300` or `0,0,0; 255,255,255`."""
    if text.lower() in PANELS:
        return PANELS[text.lower()]
    if re.fullmatch(r"\s*\d{1,3}\b[\d\s,;=]+", text):
        groups = text.split(";") if ";" in text else text.split()
        return Palette.of([int(word) for word in re.findall(r"\d+", each)] for each in groups)
    if len(colours := _listed_in(text)) < 2:
        raise unknown("palette", text, PANELS)
    return Palette.of(colours)


def _from_file(path: Path) -> Palette:
    try:
        with file_errors(path):
            with path.open("rb") as file:
                head = file.read(max(ACT_SIZES) + 1)
            if len(head) in ACT_SIZES and _is_colour_table(path, head):
                return Palette.of(_act_colours(head))
            if head.startswith(PICTURES):
                return Palette.of(_picture_colours(path))
            return _from_text(read_text(path, MAX_LINES))
    except OptionError as error:
        raise OptionError(f"{path}: {error}") from None


def _is_colour_table(path: Path, data: bytes) -> bool:
    """Says whether a file is an Adobe colour table. Adobe's format has no mark, but only a size."""
    is_marked = data.startswith((*PICTURES, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return path.suffix.lower() == ".act" or (b"\0" in data and not is_marked)


def _act_colours(data: bytes) -> list[Colour]:
    """Reads Adobe's table: 256 colours, then perhaps the count in use and the transparent one's
    index.
    """
    count, transparent = struct.unpack(">HH", data[768:] or b"\0\0\xff\xff")
    colours = list(struct.iter_unpack("3B", data[:768]))[: count or None]
    return [colour for index, colour in enumerate(colours) if index != transparent]


def _picture_colours(path: Path) -> list[Any]:
    """Returns a picture's colours, in the order of its indices.

    A padded table gives only the entries in use.
    """
    import numpy as np
    from PIL import Image

    faults = OSError, SyntaxError, ValueError, Image.DecompressionBombError
    with decoding("the picture", *faults), warnings.catch_warnings():
        warnings.simplefilter("ignore", Image.DecompressionBombWarning)
        with Image.open(path) as picture:
            if picture.width * picture.height > MAX_PIXELS:
                raise LimitError(
                    f"a picture of a palette may have {MAX_PIXELS:,} pixels at most, and this one "
                    f"has {picture.width * picture.height:,}; is it the picture to be halftoned?"
                )
            if picture.mode != "P":
                return _colours_in_order(np.asarray(picture.convert("RGBX")))
            table = [tuple(colour) for colour in np.reshape(picture.getpalette() or [], (-1, 3))]
            used = np.flatnonzero(picture.histogram())
    if len(table) > MAX_ENTRIES or len(set(table)) < len(table):
        return table[: used[-1] + 1] if used[-1] < MAX_ENTRIES else [table[at] for at in used]
    return table


def _colours_in_order(pixels: Any) -> list[Any]:
    """Returns the colours of a picture with four bytes a pixel, as they first appear."""
    import numpy as np

    keys = pixels.view("<u4").ravel() & 0xFFFFFF
    is_present = np.zeros(1 << 24, bool)
    is_present[keys] = True
    if (count := int(is_present.sum())) > MAX_ENTRIES:
        raise wrong_count(count)
    firsts = sorted(int((keys == key).argmax()) for key in np.flatnonzero(is_present))
    return list(pixels.reshape(-1, 4)[firsts, :3])


def _from_text(text: str) -> Palette:
    lines = text.splitlines()
    if text.startswith("JASC-PAL"):
        lines = _jasc_lines(lines)
    elif any(re.fullmatch(ARGB, line) for line in lines):
        lines = [
            "" if line.lstrip().startswith(";") else re.sub(f"^{ARGB}$", r"\1", line)
            for line in lines
        ]
    lines, codes = _without_codes(lines)
    entries = list(_text_entries(lines, is_gimp=text.startswith("GIMP Palette")))
    if codes and len(codes) != len(entries):
        raise ContentError(
            f"it has {len(entries)} colours and {len(codes)} codes; give each a code, or none"
        )
    return Palette.of(entries, codes)


def _jasc_lines(lines: list[str]) -> list[str]:
    """Blanks the mark, the version and the count, and drops the opacity that some programs add."""
    rows = [" ".join(line.split()[:3]) for line in lines[3:]]
    stated, found = "".join(lines[2:3]).strip(), sum(bool(row.strip("\x1a")) for row in rows)
    if stated != str(found):
        raise ContentError(f"its third line counts {stated!r:.20} colours, and it holds {found}")
    return ["", "", "", *rows]


def _without_codes(lines: list[str]) -> tuple[list[str], list[int]]:
    """Takes out each `code=5`, or the column that is headed `code`."""
    codes: list[int] = []
    rest, column = [], None
    for number, line in enumerate(lines, 1):
        cells = re.split(r"[,;\t]", line)
        words = [cell.strip(' "').lower() for cell in cells]
        code = None
        if _is_comment(line, is_gimp=False):
            pass
        elif found := re.search(r"(?i)\bcode\s*[=:]?\s*(\d+)\b", line):
            code, line = found[1], line.replace(found[0], "")
        elif "code" in words and len(words) > 1 and not codes:
            column = words.index("code")
        elif column is not None and re.fullmatch(r"\d{1,3}", "".join(words[column : column + 1])):
            code, line = words[column], ",".join(cells[:column] + cells[column + 1 :])
        if code:
            if len(code) > 3 or int(code) > 255:
                raise ContentError(f"line {number}: a code is a whole number from 0 to 255")
            codes.append(int(code))
        rest.append(line)
    return rest, codes


def _is_comment(line: str, is_gimp: bool) -> bool:
    """Says whether a line is a comment.

    A line that starts with a colour such as #fff is none, except in GIMP's format.
    """
    words = re.findall(WORD, line)
    is_marked = COMMENT.match(line.lstrip()) or line.lstrip().startswith("//")
    return bool(is_marked and (is_gimp or not re.fullmatch(HEX, words[0], re.I)))


def _text_entries(lines: list[str], is_gimp: bool) -> Iterator[Any]:
    """Reads the entries of a palette in text.

    A line has a colour, and perhaps a measured one. Words after them are its name.
    """
    has_begun = False
    for number, line in enumerate(lines, 1):
        words = re.findall(WORD, line)
        if not words or _is_comment(line, is_gimp) or (is_gimp and re.match(r"GIMP|\w+:", line)):
            continue
        if re.search(r"\bB(lue)?\W+G(reen)?\W+R", line, re.I) and not has_begun:
            raise ContentError(
                f"line {number}: the columns must be red, green and blue, in that order"
            )
        colours = _colours_in(words[:3] if is_gimp else words, number, has_pairs="=" in line)
        if colours:
            has_begun = True
            yield colours if len(colours) == 2 else colours[0]
        elif has_begun or re.search(r"\d", line):
            raise ContentError(f"line {number} should hold a colour, not {line.strip()!r:.60}")


def _colours_in(words: list[str], line: int, has_pairs: bool) -> list[Colour]:
    """Returns the colours on a line.

    Names such as `red` count where they stand alone, or before an `=`. Else they are labels.
    """
    from PIL import ImageColor

    coded = [word for word in words if re.fullmatch(HEX, word, re.I)]
    numbers = [word for word in words if re.fullmatch(r"-?[\d.]+", word) and word not in coded]
    if coded and len(numbers) < 3:
        numbers = []
    if len(numbers) % 3 or not all(word.isdecimal() and int(word) < 256 for word in numbers):
        raise ContentError(f"line {line}: a colour is three whole numbers from 0 to 255")
    triples = [to_colour(list(map(int, numbers[at : at + 3]))) for at in range(0, len(numbers), 3)]
    colours = list(map(to_colour, coded))
    hex_first = bool(coded and numbers) and words.index(coded[0]) < words.index(numbers[0])
    colours = colours + triples if hex_first else triples + colours
    named = [word for word in words if word.lower() in ImageColor.colormap]
    if len(colours) < 2 and named[:1] == words[:1] and (has_pairs if colours else named == words):
        colours = [*map(to_colour, named[:1] if colours else named), *colours]
    if len(colours) > 2:
        raise ContentError(f"line {line} holds more than a written and a measured colour")
    return colours
