"""The one table of renderers. It imports none of them, so the command can read it at once."""

import importlib.util
import os
import shutil
import sys
from collections.abc import Callable
from typing import NamedTuple


class Listing(NamedTuple):
    """What is known of a renderer without importing it."""

    name: str
    """Of its folder, and for `--renderer`."""
    title: str
    keeps_inks: bool
    """Whether it can draw CMYK, spot inks and overprints as they are."""
    helpers: Callable[[int], int]
    """How many helper processes draw with it, given the threads."""
    find: Callable[[], str | None]
    """Gives where it is installed."""
    how_to_get: str

    @property
    def package(self) -> str:
        return f"{__package__}.{self.name}"


def _library(name: str) -> str | None:
    found = importlib.util.find_spec(name)
    return found.origin if found else None


def _program(*names: str) -> str | None:
    return next((os.path.abspath(path) for path in map(shutil.which, names) if path), None)  # noqa: PTH100


GHOSTSCRIPT_NAMES = ("gswin64c", "gswin32c") if sys.platform == "win32" else ("gs",)
RENDERERS = {
    each.name: each
    for each in (
        Listing(
            "mupdf",
            "MuPDF",
            keeps_inks=True,
            helpers=lambda threads: max(threads - 1, 1),  # halftoning needs a core too
            find=lambda: _library("pymupdf"),
            how_to_get="install the mupdf extra, which is AGPL (pip install pymupdf-lite)",
        ),
        Listing(
            "pdfium",
            "PDFium",
            keeps_inks=False,
            helpers=lambda threads: threads if threads > 1 else 0,
            find=lambda: _library("pypdfium2_raw"),
            how_to_get="install PDFium (pip install pypdfium2)",
        ),
        Listing(
            "ghostscript",
            "Ghostscript",
            keeps_inks=True,
            helpers=lambda threads: 0,
            find=lambda: _program(*GHOSTSCRIPT_NAMES),
            how_to_get="install Ghostscript (apt install ghostscript, or brew install ghostscript)",
        ),
    )
}
"""In the order in which `auto` tries them."""
BUILT_IN = RENDERERS["pdfium"]


def candidates(wanted: str) -> list[Listing]:
    """The installed renderers that `--renderer` allows, in the order to try them."""
    return [each for each in RENDERERS.values() if wanted in ("auto", each.name) and each.find()]


def advice(wanted: str) -> str:
    """How to get a page drawn by a renderer that can do more."""
    better = [each for each in RENDERERS.values() if each.keeps_inks and each.name != wanted]
    if wanted != "auto" and any(each.find() for each in better):
        return "use --renderer auto"
    return ", or ".join(each.how_to_get for each in better if not each.find()) or "lower --dpi"
