"""Imports MuPDF's C interface, and hears what it has to say."""

import importlib
import importlib.util
import re
import sys
import warnings
from typing import Any

HARMS = re.compile(
    r"premature(?!.*flate)|truncated|cannot (load|render|draw|decode|find)|read error|padding"
    r"|ignoring (?!zlib error: incorrect data check).*(error|image|shading)"
    r"|too (many|deep)|recursi|overflow",
    re.I,
)
"""Of its warnings, those which mean that something is missing from the page."""


def load(owns_process: bool) -> Any:
    """Imports MuPDF. A process of our own leaves out PyMuPDF's Python layer, which is slow to
    import.
    """
    is_first = owns_process and "pymupdf" not in sys.modules
    if is_first and (package := importlib.util.find_spec("pymupdf")):
        sys.modules["pymupdf"] = importlib.util.module_from_spec(package)
    with warnings.catch_warnings():  # PyMuPDF 1.x crashes if this one is made an error
        warnings.filterwarnings("ignore", "builtin type [Ss]wig", DeprecationWarning)
        library = importlib.import_module("pymupdf.mupdf")
    if is_first:
        library.reinit_singlethreaded()  # as that layer would, to spare a lock for each allocation
    return library


class Complaints:
    """MuPDF goes on past most faults, and only says so."""

    def __init__(self, library: Any) -> None:
        self._library, self._heard = library, list[str]()
        library.fz_set_warning_callback(self._hear)
        library.fz_set_error_callback(self._hear)

    def _hear(self, message: str) -> None:
        if HARMS.search(message):
            self.add(message)

    def add(self, message: str) -> None:
        self._heard = self._heard or [message]

    def take(self) -> list[str]:
        self._library.fz_flush_warnings()
        heard, self._heard = self._heard, []
        return [f"MuPDF may have left something out: {message:.200}" for message in heard]
