"""What the preview holds between requests: a source, and the last options that suited it."""

import os
import re
import shutil
import sys
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from gpuhalftone.checking import request_of
from gpuhalftone.errors import FileError, OptionError, file_errors, printable
from gpuhalftone.formats import write
from gpuhalftone.jobs.convert import Conversion
from gpuhalftone.jobs.keywords import completed
from gpuhalftone.jobs.outputs import Destination
from gpuhalftone.notes import Warnings
from gpuhalftone.pages.lengths import in_millimetres
from gpuhalftone.pages.output_inks import inks_of
from gpuhalftone.preview.held import HeldSource, Outdated
from gpuhalftone.preview.looking import Picture, View, look
from gpuhalftone.preview.rendering import Rendering
from gpuhalftone.preview.settings import FILE_OPTIONS, Settings, values_of, with_palette_path
from gpuhalftone.preview.shelf import Shelf
from gpuhalftone.request import Request
from gpuhalftone.system.scratch import scratch_errors
from gpuhalftone.user_files.presets import read_preset

T = TypeVar("T")
Values = Mapping[str, Any]
BACKGROUND_NICENESS = 15


def _give_way() -> None:
    """Lowers the priority of this thread.

    On Linux each thread has a priority, so that a new draft need not share the cores.
    """
    if sys.platform == "linux":
        os.nice(BACKGROUND_NICENESS)


class Session:
    def __init__(self, source: Path, keywords: Values) -> None:
        self.shelf, self._lock = Shelf(), threading.RLock()
        self.first_values = values_of(with_palette_path(keywords), self.shelf.admit)
        self._password = self.first_values.pop("password", None)
        self._background = ThreadPoolExecutor(2, initializer=_give_way)
        self._is_stopping, self._is_upload = False, False
        self._source = HeldSource(source, printable(source), self._keep_going)
        self._current: tuple[object, Rendering] | None = None
        self._latest_views: dict[str, View] = {}
        try:
            self.check(self.first_values, 0)
        except BaseException:
            self.close()
            raise

    def later(self, work: Callable[..., T], *arguments: Any) -> "Future[T]":
        """Does slow work on a thread that gives way to drafts."""
        return self._background.submit(work, *arguments)

    def check(self, values: Values, number: int) -> dict[str, Any]:
        """Makes these the current options, if they are right, and describes their page."""
        with self._lock:
            request, source = self._request(values), self._source
            numbers = source.page_numbers(request)
            number = number if number in numbers else numbers[0]
            name = self._output_name(request, numbers, number)
            key = dict(values), number, source, self.shelf.changes
            if not self._current or self._current[0] != key:
                before = self._current[1] if self._current else None
                self._current = (
                    key,
                    Rendering(source, number, request, Destination.of(name), before),
                )
                if before:
                    before.is_outdated = True
            page = self._current[1].page
        width, height, dpi = page.size
        has_plates = len(page.inks) > 1 and not (request.palette or request.knockout)
        return {
            "file": Path(source.label).name,
            "command": Settings(values, self.shelf).command(source.label, name),
            "method": request.method,
            "page": number,
            "pages": numbers,
            "width": width,
            "height": height,
            "aspect": dpi[0] / dpi[1] if dpi else 1,
            "onPaper": in_millimetres(width / dpi[0], height / dpi[1]) if dpi else None,
            "plates": page.inks.names if has_plates else [],
        }

    def view(self, values: Values, number: int, view: View) -> Picture:
        rendering = self._rendering(values, number)
        self._latest_views[view.layer] = view

        def keep_going() -> None:
            rendering.keep_going()
            if self._latest_views[view.layer] != view:
                raise Outdated

        return look(rendering, view, keep_going)

    def result(self, values: Values, number: int) -> dict[str, Any]:
        """Waits for the whole page, and returns each plate's coverage and the warnings."""
        rendering = self._rendering(values, number)
        whole = self.later(rendering.whole).result()
        return {
            "coverage": list(zip(rendering.page.inks.names, whole.coverage, strict=False)),
            "warnings": [printable(self.shelf.without_folders(each)) for each in whole.warnings],
        }

    def download(self, values: Values) -> tuple[Path, Callable[[], None]]:
        """Runs the command. Returns its file or a zip of them, and what removes that."""
        request, source = self._request(values), self._source
        numbers = source.page_numbers(request)
        name, folder = (
            self._output_name(request, numbers, self._current[1].number if self._current else 0),
            self.shelf.folders.new(),
        )
        remove = partial(shutil.rmtree, folder, ignore_errors=True)
        try:
            with scratch_errors():
                (files := folder / "files").mkdir()
            conversion = Conversion(
                Destination.of(files / name),
                request,
                progress=lambda *step: self._keep_going(),
                warnings=Warnings(is_quiet=True),
            )
            first, *others = conversion.convert(source.path).paths
            with scratch_errors():
                stem = str(folder / self._stem)
                return Path(shutil.make_archive(stem, "zip", files)) if others else first, remove
        except BaseException:
            remove()
            raise

    def preset(self, values: Values) -> str:
        self._request(values)
        return Settings(values, self.shelf).preset()

    def take(self, purpose: str, upload: Path) -> dict[str, Any]:
        """Takes an upload as the source, as a preset, or as an option's file."""
        if purpose == "preset":
            values = values_of(read_preset(upload), self.shelf.label_for)
            self.shelf.discard(upload)
            return {"values": values}
        if purpose in FILE_OPTIONS:
            return {"label": self.shelf.keep(upload)}
        if purpose != "source":
            raise OptionError(f"{purpose} takes no file")
        source = HeldSource(upload, upload.name, self._keep_going)
        with self._lock:
            self._refuse_unreadable(source)
            old, self._source = self._source, source
            self._outdate()
            old.close()
            if self._is_upload:
                self.shelf.discard(old.path)
            self._is_upload = True
        return {}

    def _refuse_unreadable(self, source: HeldSource) -> None:
        """Refuses an upload that cannot be opened.

        A file that only lacks its password is taken, since the page can then ask for that.
        """
        try:
            source.page_numbers(Request())
        except FileError as error:
            if "password" not in str(error):
                raise

    def _request(self, values: Values) -> Request:
        own_password = {"password": self._password} if not self._is_upload else {}
        return request_of(completed(own_password | Settings(values, self.shelf).keywords()))

    def _rendering(self, values: Values, number: int) -> Rendering:
        current = self._current
        if not current or current[0] != (values, number, self._source, self.shelf.changes):
            raise Outdated
        return current[1]

    @property
    def _stem(self) -> str:
        return re.sub(r"[{}\\]", "_", Path(self._source.label).stem) + "-dots"

    def _output_name(self, request: Request, numbers: list[int], number: int) -> str:
        """Returns the name that the command gives its output, if its format suits the request."""
        ending = (
            ".png" if request.palette and not request.format else write.usual_extension(request)
        )
        has_many = len(numbers) > 1 and (
            write.format_of("a" + ending, request) in write.ONE_PAGE or request.spots == "plates"
        )
        with file_errors(self._source.label):
            inks = inks_of(
                self._source.page(number if number in numbers else numbers[0], request), request
            )
        name = self._stem + "-{page}" * has_many + "-{ink}" * inks.are_plates + ending
        Destination.of(name).format(request)
        return name

    def _keep_going(self) -> None:
        if self._is_stopping:
            raise Outdated

    def _outdate(self) -> None:
        if self._current:
            self._current[1].is_outdated = True

    def stop(self) -> None:
        """Makes all work in hand end soon."""
        self._is_stopping = True
        self._outdate()

    def close(self) -> None:
        self.stop()
        self._background.shutdown(cancel_futures=True)
        self._source.close()
        self.shelf.folders.close()
