"""Write the manual's reference from the docstrings: `python tools/make_reference.py docs`."""

import inspect
import re
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import gpuhalftone as gh
from gpuhalftone.request import CONVERT_OPTIONS

HEAD = """\
# Reference

`python tools/make_reference.py docs` makes this page from the docstrings, which `help()` shows too.
In the examples, `gh` is gpuhalftone, `np` is NumPy, `grey` is a picture and `dots` its halftone.
"""
FUNCTIONS = ("halftone", "convert", "batch", "wedge", "calibrate", "proof")
LISTS = ("available_methods", "available_backends")
SHARE_KEYWORDS = ("batch", "wedge")


def public_functions() -> dict[str, Callable[..., Any]]:
    """By the names that a user calls them by."""
    return {
        **{name: getattr(gh, name) for name in FUNCTIONS + LISTS},
        "Filter.parse": gh.Filter.parse,
        "TableLayout.of": gh.TableLayout.of,
        **{f"metrics.{name}": getattr(gh.metrics, name) for name in gh.metrics.__all__},
    }


def bare_signature(function: Callable[..., Any]) -> str:
    signature = inspect.signature(function)
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    return str(signature.replace(parameters=bare, return_annotation=signature.empty))


def _paragraphs(name: str, function: Callable[..., Any]) -> Iterator[str]:
    yield f"## {name}"
    yield f"`{name}{bare_signature(function)}`"
    summary, *parts = re.split(r"\n\n([A-Z][\w ]+):\n", inspect.getdoc(function) or "")
    yield summary
    for title, indented in zip(parts[::2], parts[1::2], strict=True):
        body = re.sub(r"(?m)^    ", "", indented)
        if title == "Example":
            yield f"```pycon\n{body}\n```"
        elif title.endswith("Args"):
            rows = [line.split(": ", 1) for line in body.replace("\n    ", " ").splitlines()]
            if title == "Keyword Args" and name in SHARE_KEYWORDS:
                yield "It takes the keywords of [`convert`](#convert)."
                rows = [row for row in rows if row[0] not in CONVERT_OPTIONS]
            if rows:
                heading = "argument" if title == "Args" else "keyword"
                lines = (f"| `{keyword}` | {meaning} |" for keyword, meaning in rows)
                yield "\n".join([f"| {heading} | meaning |", "| --- | --- |", *lines])
        else:
            yield f"**{title}:** " + body.replace("\n    ", "\n")


def reference() -> str:
    sections = ("\n\n".join(_paragraphs(*each)) + "\n" for each in public_functions().items())
    return "\n".join([HEAD, *sections])


if __name__ == "__main__":
    Path(sys.argv[1], "reference.md").write_text(reference(), encoding="utf-8")
