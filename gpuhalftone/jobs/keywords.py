"""Completes a job's keywords from its preset and its tables' files, before they are checked."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gpuhalftone.errors import OptionError
from gpuhalftone.methods.catalogue import find, resolve_method
from gpuhalftone.options import METHOD_OPTIONS
from gpuhalftone.request import REQUEST_OPTIONS
from gpuhalftone.user_files.tables import TABLES

RIVALS = {
    "paper": ("width", "height"),
    "width": ("paper",),
    "height": ("paper",),
    "spread": ("printer",),
    "printer": ("spread",),
}
"""Each option, with those of a preset that say the same thing in another way."""


def completed(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Returns the keywords over those of their preset, with each table's file read."""
    options = with_preset(keywords)
    for name in TABLES:
        if isinstance(path := options.get(name), os.PathLike):
            from gpuhalftone.jobs.table_files import read_table

            options[name] = read_table(name, Path(path))
    return options


def with_preset(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Returns the keywords over those of their preset.

    Another method than the preset's leaves out those of its options that it does not take.
    """
    given = dict(keywords)
    if (path := given.pop("preset", None)) is None:
        return given
    if not isinstance(path, str | os.PathLike):
        raise OptionError(f"preset must be a path, not {path!r}")
    from gpuhalftone.user_files.presets import read_preset

    given = {name: value for name, value in given.items() if value is not None}
    replaced = {rival for name in given for rival in RIVALS.get(name, ())}
    if "method" in given:
        taken = find(resolve_method(given["method"], {})[0]).defaults
        replaced |= set(METHOD_OPTIONS).difference(taken, REQUEST_OPTIONS)
    stored = read_preset(Path(path))
    return {name: value for name, value in stored.items() if name not in replaced} | given
