"""How a page is readied for Ghostscript."""

import subprocess
from collections.abc import Callable
from functools import partial

import pikepdf

from gpuhalftone.colour.models import Model
from gpuhalftone.colour.profiles import press_profile
from gpuhalftone.formats.pdf.ghostscript.process import MOST_SPOTS, PROFILE, Instructions, Run
from gpuhalftone.formats.pdf.ghostscript.true_inks import keep_inks
from gpuhalftone.formats.pdf.helpers.painting import CannotDraw
from gpuhalftone.formats.pdf.renderer import Offer, PageToDraw
from gpuhalftone.formats.pdf.renderers import RENDERERS
from gpuhalftone.formats.pdf.rewrite.fields import draw_ticks, drop_stale_text
from gpuhalftone.formats.pdf.rewrite.ink_colours import recolour
from gpuhalftone.formats.pdf.rewrite.shapes import Edges
from gpuhalftone.formats.pdf.rewrite.spot_numbers import number_spots
from gpuhalftone.formats.pdf.space import Box
from gpuhalftone.pages.page import Strips
from gpuhalftone.system.scratch import ScratchFolders, scratch_errors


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
        spots = len(found.spots) if canvas.spot_plates and canvas.color == Model.CMYK else 0
        if spots > MOST_SPOTS:
            raise CannotDraw(f"it has {spots} spot inks, and the most is {MOST_SPOTS}")
        uses_profiles = found.has_inks or found.has_calibrations
        # Profiles, such as the one that gives inks their look, lead to RGB.
        color = Model.RGB if canvas.color == Model.GREY and uses_profiles else wanted.color
        mixes = bool(found.spots) and found.overprints
        instructions = Instructions(
            wanted.view, color, canvas.smooth, spots, mixes, self._threads, uses_profiles
        )
        return Offer(
            color, partial(self._start, wanted, instructions), photo_areas=wanted.photo_areas
        )

    def _start(self, wanted: PageToDraw, instructions: Instructions) -> Callable[[], Strips]:
        folder = self._folders.new()
        changes = [*wanted.changes(instructions.color), drop_stale_text, draw_ticks]
        changes.append(partial(_lay_ground, wanted.view.box, wanted.canvas.background))
        if instructions.color == Model.CMYK:
            changes.append(partial(keep_inks, blends_in_rgb=wanted.found.has_light_blends))
            changes.append(partial(number_spots, spots=list(wanted.found.spots)))
            with scratch_errors():
                (folder / PROFILE).write_bytes(press_profile(wanted.canvas.profile))
        elif wanted.found.has_inks:
            changes.append(recolour)
        run = Run(program(), instructions, wanted.copy(changes, Edges.TOUCHED), folder, wanted.warn)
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
