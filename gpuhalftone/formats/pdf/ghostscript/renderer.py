"""How a page is readied for Ghostscript."""

import subprocess
from collections.abc import Callable
from functools import partial

import pikepdf

from gpuhalftone.formats.pdf.ghostscript.process import MOST_SPOTS, PAGE, PROFILE, Request, Run
from gpuhalftone.formats.pdf.ghostscript.true_inks import keep_inks
from gpuhalftone.formats.pdf.helpers.painting import CannotDraw
from gpuhalftone.formats.pdf.renderer import Change, Offer, PageToDraw
from gpuhalftone.formats.pdf.renderers import RENDERERS
from gpuhalftone.formats.pdf.rewrite.ink_colours import recolour
from gpuhalftone.formats.pdf.rewrite.spot_numbers import number_spots
from gpuhalftone.formats.pdf.space import Box
from gpuhalftone.pages.page import Strips
from gpuhalftone.pages.profiles import press_profile
from gpuhalftone.scratch import ScratchFolders, scratch_errors


def program() -> str:
    return RENDERERS["ghostscript"].find() or "gs"


class Renderer:
    def __init__(self, threads: int, folders: ScratchFolders) -> None:
        self._threads, self._folders = threads, folders
        self._runs: list[Run] = []

    @staticmethod
    def version() -> str:
        run = subprocess.run([program(), "--version"], capture_output=True, text=True, check=False)
        return run.stdout.strip()

    def offer(self, wanted: PageToDraw) -> Offer:
        found, canvas = wanted.found, wanted.canvas
        spots = len(found.spots) if canvas.spot_plates and canvas.color == "cmyk" else 0
        if spots > MOST_SPOTS:
            raise CannotDraw(f"it has {spots} spot inks, and the most is {MOST_SPOTS}")
        # The profile that gives inks their look is for RGB.
        color = "rgb" if canvas.color == "gray" and found.has_inks else canvas.color
        mixes = bool(found.spots) and found.overprints
        request = Request(
            wanted.view, color, canvas.smooth, spots, mixes, self._threads, found.has_inks
        )
        return Offer(color, partial(self._start, wanted, request))

    def _start(self, wanted: PageToDraw, request: Request) -> Callable[[], Strips]:
        folder = self._folders.new()
        changes: list[Change] = [partial(_lay_ground, wanted.view.box, wanted.canvas.background)]
        if request.color == "cmyk":
            changes += [keep_inks, partial(number_spots, spots=list(wanted.found.spots))]
            with scratch_errors():
                (folder / PROFILE).write_bytes(press_profile(wanted.canvas.profile))
        elif wanted.found.has_inks:
            changes.append(recolour)
        wanted.save_copy(folder / PAGE, changes)
        run = Run(program(), request, folder, wanted.warn)
        self._runs = [*(each for each in self._runs if not each.is_closed), run]
        return run.strips

    def close(self) -> None:
        for run in self._runs:
            run.close()


def _lay_ground(box: Box, background: tuple[int, ...], pdf: pikepdf.Pdf) -> None:
    if min(background) < 255:
        colour = b"%f %f %f rg" % tuple(value / 255 for value in background)
        rectangle = b"%f %f %f %f re" % (box.left, box.bottom, box.width, box.height)
        pdf.pages[0].contents_add(b"q %s %s f Q\n" % (colour, rectangle), prepend=True)
