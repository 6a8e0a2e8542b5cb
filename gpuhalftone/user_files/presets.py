"""Presets: TOML files that hold options under their keyword names."""

import re
import sys
from pathlib import Path
from typing import Any

from gpuhalftone.errors import OptionError, decoding, file_errors
from gpuhalftone.options import unknown
from gpuhalftone.request import CONVERT_OPTIONS, PRESET
from gpuhalftone.user_files.curves import named_curves
from gpuhalftone.user_files.palettes import names_a_file
from gpuhalftone.user_files.tables import TABLES, is_written_out
from gpuhalftone.user_files.text import read_text

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

NEVER_STORED = {
    "password": "since presets get shared; GPUHALFTONE_PASSWORD may hold it",
    PRESET.name: "since one preset cannot include another",
}


def read_preset(path: Path) -> dict[str, Any]:
    """Returns a preset's keywords. Each file that it names is a `Path`, from its own folder."""
    with file_errors(path):
        text = re.sub(r"\r\n?", "\n", read_text(path)).rstrip("\x1a")
        with decoding("the TOML", tomllib.TOMLDecodeError, RecursionError):
            stored = tomllib.loads(text)
    try:
        return {name: _keyword(name, value, path.parent) for name, value in stored.items()}
    except OptionError as error:
        raise OptionError(f"{path}: {error}") from None


def _keyword(name: str, value: Any, folder: Path) -> Any:
    if name in NEVER_STORED:
        raise OptionError(f"a preset cannot hold {name}, {NEVER_STORED[name]}")
    if name not in CONVERT_OPTIONS:
        raise unknown("option", name, CONVERT_OPTIONS)
    CONVERT_OPTIONS[name].check(value)
    if name == "curve":
        return _curves(value, folder)
    is_path = isinstance(value, str) and (
        name in ("profile", "printer")
        or (name == "palette" and names_a_file(value, folder))
        or (name in TABLES and not is_written_out(value))
    )
    return folder / value if is_path else value


def _curves(given: Any, folder: Path) -> dict[str, Path]:
    pairs = named_curves(given, folder)
    if not all(isinstance(path, str) for _, path in pairs) or len(dict(pairs)) < len(pairs):
        raise OptionError(f"curve takes one path for every ink, or for each, and not {given!r}")
    return {ink: folder / path for ink, path in pairs}
