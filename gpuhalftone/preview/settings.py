"""The controls' values, which are text as on a command line, and the other forms that they take."""

import os
import shlex
import subprocess
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomli_w

from gpuhalftone.errors import OptionError
from gpuhalftone.options import unknown
from gpuhalftone.preview.shelf import Shelf
from gpuhalftone.request import CONVERT_OPTIONS, PRESET
from gpuhalftone.user_files.curves import named_curves
from gpuhalftone.user_files.palettes import names_a_file, written_palette
from gpuhalftone.user_files.tables import TABLES, is_written_out

Values = dict[str, str | bool]
FILE_OPTIONS = ("curve", "profile", "printer", "palette", *TABLES)
"""Whatever names a file must be here, or the page could have any path read."""
CURVE_SEPARATOR = "; "


def values_of(keywords: Mapping[str, Any], label_of: Callable[[Path], str]) -> Values:
    """Returns the values of some keywords. `label_of` gives the label of each file."""
    values: Values = {}
    for name, value in keywords.items():
        if value is None or value is False:
            continue
        if name == "curve":
            curves = (
                f"{ink}=" * bool(ink) + label_of(Path(path)) for ink, path in named_curves(value)
            )
            values[name] = CURVE_SEPARATOR.join(curves)
        elif isinstance(value, Path) or name in ("profile", "printer"):
            values[name] = label_of(Path(value))
        else:
            values[name] = value is True or _text_of(name, value)
    return values


def with_palette_path(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Returns a command line's keywords, with a `Path` for a palette that is a file."""
    palette = keywords.get("palette")
    is_file = isinstance(palette, str) and names_a_file(palette)
    return {**keywords, "palette": Path(str(palette)) if is_file else palette}


def _text_of(name: str, value: Any) -> str:
    """Writes a list or a table of TOML as its flag would have it."""
    if isinstance(value, Mapping):
        value = list(map(list, value.items()))
    if not isinstance(value, list):
        return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
    if name in TABLES and all(isinstance(row, list) for row in value):
        return "; ".join(" ".join(map(str, row)) for row in value)
    return ",".join(_part_of(name, each) for each in value)


def _part_of(name: str, part: Any) -> str:
    if not isinstance(part, list):
        return _text_of(name, part)
    if len(part) == 3:
        return f"rgb({','.join(map(str, part))})"
    return "=".join(_part_of(name, each) for each in part)


class Settings:
    """One set of values from the page."""

    def __init__(self, values: Mapping[str, Any], shelf: Shelf) -> None:
        self._shelf = shelf
        for name, value in values.items():
            if name not in CONVERT_OPTIONS or name == PRESET.name:
                raise unknown("option", name, set(CONVERT_OPTIONS) - {PRESET.name})
            if not isinstance(value, bool if CONVERT_OPTIONS[name].kind is bool else str):
                raise OptionError(f"{name} cannot be {value!r}")
        self._values = {name: values[name] for name in CONVERT_OPTIONS if values.get(name)}

    def keywords(self) -> dict[str, Any]:
        """Returns the keywords of `convert`, in which any file is one from the shelf."""
        keywords = self._typed(self._shelf.path_of)
        if isinstance(keywords.get("palette"), str):  # which the library would try as a path
            keywords["palette"] = written_palette(keywords["palette"])
        return keywords

    def preset(self) -> str:
        stored = self._typed(self._shelf.stored_as)
        stored.pop("password", None)
        if "curve" in stored:
            stored["curve"] = [
                f"{ink}=" * bool(ink) + path for ink, path in stored["curve"].items()
            ]
        return tomli_w.dumps(stored)

    def command(self, source: str, destination: str) -> str:
        """Returns the `convert` line, quoted for this system's shell."""
        names = (
            f".{os.sep}{name}" if name.startswith("-") else name for name in (source, destination)
        )
        words = ["gpuhalftone", "convert", *names, *self._flags()]
        return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)

    def _flags(self) -> Iterator[str]:
        for name, value in self._values.items():
            flag = CONVERT_OPTIONS[name].flag
            if value is True:
                yield flag
            elif name != "password":
                for text in _curves_in(value) if name == "curve" else [value]:
                    yield from [f"{flag}={text}"] if text.startswith("-") else [flag, text]

    def _typed(self, file_of: Callable[[str], Any]) -> dict[str, Any]:
        typed: dict[str, Any] = {}
        for name, value in self._values.items():
            if name == "curve":
                typed[name] = {ink: file_of(label) for ink, label in self._curves(value)}
            elif self._names_a_file(name, value):
                typed[name] = file_of(value)
            else:
                typed[name] = _number_or_text(name, value)
        return typed

    def _curves(self, text: str) -> list[tuple[str, str]]:
        pairs = [
            ("", each) if self._shelf.holds(each) or "=" not in each else each.partition("=")[::2]
            for each in _curves_in(text)
        ]
        if len(dict(pairs)) < len(pairs):
            raise OptionError("two curves were given for one ink")
        return pairs

    def _names_a_file(self, name: str, value: str) -> bool:
        if name == "palette":
            return self._shelf.holds(value) or ("." in value and "," not in value)
        return name in FILE_OPTIONS and not (name in TABLES and is_written_out(value))


def _curves_in(text: str) -> list[str]:
    return [each.strip() for each in text.split(CURVE_SEPARATOR) if each.strip()]


def _number_or_text(name: str, value: str | bool) -> Any:
    """Returns a control's value as its option's type.

    Text that should be a number and is not stays as it is, for the library to refuse.
    """
    kind = CONVERT_OPTIONS[name].kind
    is_plain_number = name in ("dpi", "lpi", "angle") and str(value).isdecimal()
    with suppress(ValueError):
        return int(value) if is_plain_number else kind(value) if kind in (int, float) else value
    return value
