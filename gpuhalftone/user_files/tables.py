"""The methods' tables, which a command line or a preset may write out or keep in a file."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

TABLES = {"filter": "diffusion", "mask": "hybrid", "matrix": "matrix"}
"""The options that are tables, each with a method that takes it."""


def is_written_out(text: str) -> bool:
    return bool(re.fullmatch(r"[-+\d\s.,;*/]*", text))


def with_table_paths(flags: Mapping[str, Any]) -> dict[str, Any]:
    """Returns the flags, with a `Path` for each table that is the name of a file."""
    named = (name for name in TABLES if flags.get(name) and not is_written_out(flags[name]))
    return {**flags, **{name: Path(flags[name]) for name in named}}
