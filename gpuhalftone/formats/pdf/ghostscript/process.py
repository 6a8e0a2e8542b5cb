"""Runs the user's Ghostscript on one page, in its safe mode.

It works in a folder of its own, on files that we have named. Its command holds only numbers and
fixed words.
"""

import errno
import io
import os
import re
import shutil
import signal
import subprocess
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import NamedTuple, cast

import numpy as np

from gpuhalftone.colour.inks import PROCESS_INKS
from gpuhalftone.colour.models import Model
from gpuhalftone.errors import ContentError
from gpuhalftone.formats.pdf.rewrite.spot_numbers import spot_name
from gpuhalftone.formats.pdf.space import View
from gpuhalftone.formats.read import pnm
from gpuhalftone.pages.page import Page, Strips, strip_rows
from gpuhalftone.system.children import Child
from gpuhalftone.system.scratch import scratch_errors, unnamed_file

PAGE, PROFILE, MESSAGES = "page.pdf", "press.icc", "messages.txt"
DEVICES = {Model.GREY: "pgmraw", Model.RGB: "ppmraw", Model.CMYK: "pamcmyk32"}
MOST_SPOTS = 60
PIPE_BYTES = 1 << 20
FATAL = re.compile(
    r"Unrecoverable|Page drawing error|could not draw|No pages will be|ioerror|VMerror", re.I
)
DOUBTFUL = re.compile(r"Output may be incorrect|errors were encountered", re.I)
NO_ROOM = re.compile(r"ioerror|No space|Write error|temporary file", re.I)
LEAST_ROOM = 1 << 20


class Instructions(NamedTuple):
    """What Ghostscript is asked to draw, from which its flags are made."""

    view: View
    color: Model
    smooth: bool
    spots: int
    """How many get plates of their own."""
    mixes_overprints: bool
    threads: int
    uses_profiles: bool
    """Whether the page has been given profiles, which must be honoured."""

    def flags(self) -> Iterator[str]:
        across, down = self.view.scale[::-1] if self.view.degrees % 180 else self.view.scale
        yield from ("-dSAFER", "-dBATCH", "-dNOPAUSE", "-P-", "-sstdout=%stderr", "-dPrinted")
        yield from (f"-r{72 * across:.6f}x{72 * down:.6f}", f"-dNumRenderingThreads={self.threads}")
        if self.smooth:
            yield from ("-dTextAlphaBits=4", "-dGraphicsAlphaBits=4")
        if self.color == Model.CMYK:
            yield from (f"-sOutputICCProfile={PROFILE}", f"-sDefaultCMYKProfile={PROFILE}")
            yield from (f"--permit-file-read={PROFILE}", "-dRenderIntent=1", "-dBlackPtComp=1")
        elif not self.uses_profiles:
            yield "-dUseFastColor"
        if self.spots:
            yield from (
                "-sDEVICE=tiffsep",
                "-sCompression=pack",
                f"-dMaxSpots={self.spots}",
                "-sOutputFile=plate.tif",
            )
        else:
            yield from (f"-sDEVICE={DEVICES[self.color]}", "-sOutputFile=-")
            if self.mixes_overprints:
                yield "-dOverprint=/simulate"


def _stored(page: bytes, folder: Path, stack: ExitStack) -> tuple[str, list[int]]:
    """Stores a page for Ghostscript, and returns its name and any descriptor that must be passed.

    It may be of an encrypted file, so it gets no name on disk where the system allows that.
    """
    if os.name != "posix":
        (folder / PAGE).write_bytes(page)
        return PAGE, []
    file = stack.enter_context(os.fdopen(unnamed_file(), "w+b"))
    file.write(page)
    file.seek(0)
    return f"/dev/fd/{file.fileno()}", [file.fileno()]


class Run:
    """Starts at once. `folder` holds any profile, and is removed on closing."""

    def __init__(
        self, path: str, job: Instructions, page: bytes, folder: Path, warn: Callable[[str], None]
    ) -> None:
        self._job, self._folder, self._warn = job, folder, warn
        self.is_closed = False
        environment = {"GS_OPTIONS": None, "TMPDIR": str(folder), "TEMP": str(folder)}
        with ExitStack() as stack:
            with scratch_errors():
                messages = stack.enter_context((folder / MESSAGES).open("wb"))
                name, descriptors = _stored(page, folder, stack)
            self._child = Child(
                [path, *job.flags(), "-f", name],
                environment,
                leaves=folder,
                pass_fds=descriptors,
                bufsize=0,
                cwd=folder,
                stdout=subprocess.PIPE,
                stderr=messages,
            )
        self._pixels = io.BufferedReader(cast(io.FileIO, self._child.process.stdout))
        with suppress(ImportError, AttributeError, OSError):
            import fcntl

            fcntl.fcntl(self._pixels, fcntl.F_SETPIPE_SZ, PIPE_BYTES)

    def strips(self) -> Strips:
        try:
            yield from self._from_plates() if self._job.spots else self._from_pipe()
        finally:
            self.close()

    def _from_pipe(self) -> Strips:
        try:
            page = next(pnm.pages(self._pixels, self._pixels.read(2) or b"P5"))()
            self._check_size(page.width, page.height)
            yield from page.strips()
        except ValueError:
            self._pixels.close()
            self._finish()
            raise
        self._finish()

    def _from_plates(self) -> Strips:
        from gpuhalftone.engine.bands import Spool
        from gpuhalftone.formats.read import tiff

        self._finish()
        inks = [*PROCESS_INKS.values(), *(spot_name(at) for at in range(self._job.spots))]
        spools = {}
        for plane, ink in enumerate(inks):
            path = self._folder / f"plate({ink}).tif"
            if ink in PROCESS_INKS.values() or path.exists():  # a spot may be set, and not used
                page = tiff.pages(path, "tiff")[0]()
                assert isinstance(page, Page)
                self._check_size(page.width, page.height)
                spools[plane] = Spool(strip.transpose(2, 0, 1) for strip in page.strips())
        width, height = self._job.view.size
        step = strip_rows(width * len(inks))
        for top in range(0, height, step):
            planes = np.zeros((len(inks), min(step, height - top), width), np.uint8)
            for plane, spool in spools.items():
                np.invert(spool.rows(top, top + planes.shape[1])[0], out=planes[plane])
            yield planes.transpose(1, 2, 0)

    def _check_size(self, width: int, height: int) -> None:
        if (width, height) != self._job.view.size:
            raise ContentError(f"Ghostscript drew it at the wrong size, {width:,} x {height:,}")

    def _finish(self) -> None:
        status = self._child.wait()
        lines = [
            line.strip(" *\t")
            for line in (self._folder / MESSAGES).read_text("latin-1").splitlines()
        ]
        said = "; ".join(
            line for line in lines if re.search(r"error|fail|can.?t|cannot|unable", line, re.I)
        )
        said = said or next(filter(None, reversed(lines)), "it gave no reason")
        has_failed = status or FATAL.search(said)
        if has_failed or self._job.spots:
            self._check_room(status, said if has_failed else "")
        if status < 0:
            raise ContentError(f"Ghostscript was killed by signal {-status}")
        if has_failed:
            raise ContentError(f"Ghostscript failed: {said:.300}")
        if any(map(DOUBTFUL.search, lines)):
            self._warn(f"Ghostscript may have left something out: {said:.300}")

    def _check_room(self, status: int, said: str) -> None:
        """Blames a full temporary folder, where Ghostscript may cut a plate short and give no
        reason.
        """
        is_over_quota = -status == getattr(signal, "SIGXFSZ", None)
        if (
            is_over_quota
            or NO_ROOM.search(said)
            or shutil.disk_usage(self._folder).free < LEAST_ROOM
        ):
            with scratch_errors():
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def close(self) -> None:
        self._child.kill()
        self._pixels.close()
        shutil.rmtree(self._folder, ignore_errors=True)
        self.is_closed = True
