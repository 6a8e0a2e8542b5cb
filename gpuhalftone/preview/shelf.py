"""The only files that the page may name: those of the command line, and those that it uploaded."""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gpuhalftone.errors import OptionError
from gpuhalftone.system.scratch import ScratchFolders

MOST_BYTES = {"source": 10**9, "other": 32 * 10**6}
MOST_UPLOADS, LONGEST_NAME = 32, 60


class Shelf:
    """Knows each file by a label, which is what the command shows for it."""

    def __init__(self) -> None:
        self.folders = ScratchFolders()
        self.changes = 0
        """Counts the uploads, since one may give an old label a new content."""
        self._named: dict[str, Path] = {}
        self._uploads: dict[str, Path] = {}

    def admit(self, path: Path) -> str:
        """Adds a file that the user named, and returns its label."""
        label = os.fsencode(path).decode(errors="replace")
        self._named[label] = path
        return label

    @contextmanager
    def arriving(self, name: str) -> Iterator[Path]:
        """Gives the place for an upload, which is removed if the upload is refused."""
        own = re.sub(r'[\x00-\x1f<>:"|?*{}=;]', "_", re.split(r"[/\\]", name)[-1]).strip(". ")
        path = self.folders.new() / (own[-LONGEST_NAME:] or "upload")
        try:
            yield path
        except BaseException:
            self.discard(path)
            raise

    def keep(self, upload: Path) -> str:
        """Adds an upload, in the place of one of the same name or else of the oldest."""
        is_full = len(self._uploads) >= MOST_UPLOADS and upload.name not in self._uploads
        if old := self._uploads.pop(next(iter(self._uploads)) if is_full else upload.name, None):
            self.discard(old)
        self._uploads[upload.name] = upload
        self.changes += 1
        return upload.name

    def discard(self, upload: Path) -> None:
        shutil.rmtree(upload.parent, ignore_errors=True)

    def holds(self, label: str) -> bool:
        return label in self._uploads or label in self._named

    def path_of(self, label: str) -> Path:
        if not self.holds(label):
            raise OptionError(f"{label} has not been uploaded; choose it with the button")
        return self._uploads.get(label) or self._named[label]

    def label_for(self, path: Path) -> str:
        """Returns the label of a file that an uploaded preset names, without looking at it."""
        same = (label for label, known in self._named.items() if known.absolute() == path)
        return next(same, path.name)

    def stored_as(self, label: str) -> str:
        """Returns what a preset says for a file. An upload is expected beside the preset."""
        return label if label in self._uploads else str(self.path_of(label).absolute())

    def without_folders(self, message: str) -> str:
        """Takes the uploads' temporary folders out of a message."""
        return re.sub(r"[^\s'\"]*gpuhalftone-\w+[/\\]\d+[/\\]", "", message)
