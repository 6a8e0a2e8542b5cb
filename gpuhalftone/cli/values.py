"""Values on the command line that stand for more than their text."""

import ast
from contextlib import suppress
from typing import Any

from gpuhalftone.methods.catalogue import find


def method_options(spec: str) -> dict[str, Any]:
    """Turns text such as `block-med:refine=0,seed=2` into keywords of `halftone()`."""
    name, _, rest = spec.partition(":")
    options: dict[str, Any] = {"method": find(name).name}
    for key, _, value in (part.partition("=") for part in rest.split(",") if part):
        options[key] = value or True
        with suppress(ValueError, SyntaxError):
            options[key] = ast.literal_eval(value)
    return options
