"""The helpers that draw PDFs, since neither PDFium nor MuPDF can use threads from Python."""

import os
import sys
from contextlib import suppress

from gpuhalftone.formats.pdf.renderers import Listing, candidates
from gpuhalftone.system import children
from gpuhalftone.system.helpers import SHARES_MEMORY, Helper

MOST_HELPERS = 6
SMALL_FILE_BYTES = 1 << 20
PAGE_BYTES = 36 << 20
"""The largest page that a helper draws by itself, which is about A4 at 600 dpi."""
CAN_START = SHARES_MEMORY and bool(sys.executable) and not getattr(sys, "frozen", False)

_idle: list[Helper] = []
_keeps_unused = False
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


def helper_count(renderer: Listing, threads: int) -> int:
    """Returns how many helpers to draw with. With one thread, a batch's worker needs none."""
    is_wanted = CAN_START and not (threads == 1 and children.is_expendable)
    return min(renderer.helpers(threads), MOST_HELPERS) if is_wanted else 0


def _start(renderer: Listing, reserve: int = 0) -> Helper:
    return Helper(renderer.title, f"{__package__}.server", renderer.package, reserve)


def start_early(wanted: str, threads: int, file_bytes: int) -> None:
    """Starts helpers before it is known that they are wanted, while this process imports.

    One core is left to the imports, and for a small file half of them are.
    """
    renderer = next(iter(candidates(wanted)), None)
    if renderer and not _idle:
        count = helper_count(renderer, threads)
        is_small = file_bytes < SMALL_FILE_BYTES
        count = -(-count // 2) if is_small else min(count, threads - 1 or 1)
        _idle.extend(_start(renderer, reserve=PAGE_BYTES) for _ in range(count))


def take_helper(renderer: Listing) -> Helper:
    """Returns a helper that is idle, or else a new one."""
    for helper in list(_idle):
        if helper.argument == renderer.package:
            with suppress(ValueError):  # another thread has taken it
                _idle.remove(helper)
                if helper.is_alive:
                    return helper
                helper.close()
    return _start(renderer)


def give_back(helper: Helper) -> None:
    """Keeps a helper that has answered all its orders, for the next file."""
    _idle.append(helper)


def keep_unused(keeps: bool) -> None:
    """Says whether idle helpers are to outlive their file, as they do in a batch."""
    global _keeps_unused
    _keeps_unused = keeps
    stop_unused()


def stop_unused() -> None:
    """Ends the helpers that are idle, unless they are being kept."""
    with suppress(IndexError):
        while not _keeps_unused:
            _idle.pop().close()
