"""The one table of renderers. It imports none of them, so the command can read it at once."""

import functools
import importlib.util
import os
import re
import shutil
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

OLDEST_PYMUPDF, FIRST_UNTRIED_PYMUPDF = (1, 26, 4), (3,)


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
    is_slow: bool = False
    """Whether it takes longer to draw even a simple page than we take to halftone it."""
    draws_from_memory: bool = False
    """Whether it reads no more of the file once it has begun a page, so that it can be forked."""
    fault: Callable[[], str | None] = lambda: None
    """Says why the copy that is installed cannot be used, if it cannot."""

    @property
    def package(self) -> str:
        return f"{__package__}.{self.name}"


@functools.cache
def _library(name: str) -> str | None:
    found = importlib.util.find_spec(name)
    return found.origin if found else None


def pymupdf_version() -> tuple[int, ...]:
    """Reads PyMuPDF's version from its installed files, since importing it is slow."""
    origin = _library("pymupdf")
    return (_version_beside(Path(origin)) if origin else None) or ()


@functools.cache
def _pymupdf_fault() -> str | None:
    version = pymupdf_version()
    if not version or OLDEST_PYMUPDF <= version < FIRST_UNTRIED_PYMUPDF:
        return None
    found, oldest = (".".join(map(str, each)) for each in (version, OLDEST_PYMUPDF))
    return (
        f"PyMuPDF {found} is installed, and we can use only {oldest} or later, up to "
        f"{FIRST_UNTRIED_PYMUPDF[0] - 1}.x; install the mupdf extra, which replaces it"
    )


@functools.cache
def _version_beside(origin: Path) -> tuple[int, ...] | None:
    """Returns the version of the files themselves, since two distributions may each claim them."""
    for path in (origin.with_name("_build.py"), origin):
        with suppress(OSError):
            pattern = rb"^(?:pymupdf_version|VersionBind) = ['\"](\d+(?:\.\d+)*)"
            if found := re.search(pattern, path.read_bytes(), re.M):
                return tuple(map(int, found[1].split(b".")))
    return None


@functools.lru_cache(maxsize=1)
def _program(names: tuple[str, ...], search_path: str | None) -> str | None:
    found = (shutil.which(name, path=search_path) for name in names)
    return next((os.path.abspath(path) for path in found if path), None)  # noqa: PTH100


GHOSTSCRIPT_NAMES = ("gswin64c", "gswin32c") if sys.platform == "win32" else ("gs",)
RENDERERS = {
    each.name: each
    for each in (
        Listing(
            "mupdf",
            "MuPDF",
            keeps_inks=True,
            helpers=lambda threads: threads,
            find=lambda: _library("pymupdf"),
            how_to_get="install the mupdf extra, which is AGPL (pip install pymupdf-lite)",
            draws_from_memory=True,
            fault=_pymupdf_fault,
        ),
        Listing(
            "pdfium",
            "PDFium",
            keeps_inks=False,
            helpers=lambda threads: threads if threads > 1 else 0,
            find=lambda: _library("pypdfium2_raw"),
            how_to_get="install PDFium (pip install pypdfium2)",
            is_slow=True,
        ),
        Listing(
            "ghostscript",
            "Ghostscript",
            keeps_inks=True,
            helpers=lambda threads: 0,
            find=lambda: _program(GHOSTSCRIPT_NAMES, os.environ.get("PATH")),
            how_to_get="install Ghostscript (apt install ghostscript, or brew install ghostscript)",
        ),
    )
}
"""In the order in which `auto` tries them."""
BUILT_IN = RENDERERS["pdfium"]


def candidates(wanted: str) -> list[Listing]:
    """Returns the installed renderers that `--renderer` allows, in the order to try them."""
    return [each for each in _installed(wanted) if not each.fault()]


def faults(wanted: str) -> list[str]:
    """Says why each renderer that is allowed and installed, and is not a candidate, is not."""
    return [fault for each in _installed(wanted) if (fault := each.fault())]


def _installed(wanted: str) -> list[Listing]:
    return [each for each in RENDERERS.values() if wanted in ("auto", each.name) and each.find()]


def advice(wanted: str) -> str:
    """Returns how to get a page drawn by a renderer that can do more."""
    better = [each for each in RENDERERS.values() if each.keeps_inks and each.name != wanted]
    if wanted != "auto" and any(each in candidates("auto") for each in better):
        return "use --renderer auto"
    missing = (each for each in better if each not in candidates("auto"))
    return ", or ".join(each.how_to_get for each in missing) or "lower --dpi"
