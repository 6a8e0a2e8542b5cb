"""How a page is readied for MuPDF."""

from functools import partial
from pathlib import Path

import numpy as np

from gpuhalftone.formats.pdf.helpers.painters import Painters
from gpuhalftone.formats.pdf.helpers.painting import CannotDraw
from gpuhalftone.formats.pdf.renderer import Change, Offer, PageToDraw
from gpuhalftone.formats.pdf.renderers import RENDERERS
from gpuhalftone.formats.pdf.rewrite.spot_numbers import number_spots, spot_name
from gpuhalftone.methods.preparing import GRID_CELLS
from gpuhalftone.pages.colour import separation
from gpuhalftone.scratch import ScratchFolders, scratch_errors

MOST_SPOTS = 27
"""A pixmap has at most 32 channels, and a group needs one for its alpha."""


class Renderer:
    def __init__(self, threads: int, folders: ScratchFolders) -> None:
        self._folders = folders
        self._painters = Painters(RENDERERS["mupdf"], threads, folders)
        self._separations: dict[Path | None, Path] = {}

    @staticmethod
    def version() -> str:
        from importlib import metadata

        names = metadata.packages_distributions().get("pymupdf", [])
        return ", ".join(f"{name} {metadata.version(name)}" for name in dict.fromkeys(names))

    def offer(self, wanted: PageToDraw) -> Offer:
        found, canvas = wanted.found, wanted.canvas
        color = "rgb" if canvas.color == "gray" and found.has_blend_modes else canvas.color
        spots = list(found.spots) if color == "cmyk" else []
        if canvas.spot_plates and len(spots) > MOST_SPOTS:
            raise CannotDraw(f"it has {len(spots)} spot inks, and MuPDF draws at most {MOST_SPOTS}")
        changes: list[Change] = [partial(number_spots, spots=spots)] if spots else []
        page = wanted.to_paint(color, changes, self._folders)
        if color == "cmyk":
            page = page._replace(
                needs_separations=found.has_named_inks or found.overprints,
                spots=tuple(map(spot_name, range(len(spots)))) if canvas.spot_plates else (),
                mixes_overprints=bool(spots) and found.overprints and not canvas.spot_plates,
                separation=str(self._separation(canvas.profile)),
            )
        return Offer(color, partial(self._painters.start, page, wanted.pages, wanted.warn))

    def _separation(self, press: Path | None) -> Path:
        """Our own table from RGB to inks, as floats in the order of Pillow's Color3DLUT."""
        if press not in self._separations:
            inks = separation(press).reshape(*[GRID_CELLS + 1] * 3, 4).transpose(2, 1, 0, 3)
            self._separations[press] = self._folders.new() / "separation"
            with scratch_errors():
                self._separations[press].write_bytes(inks.astype(np.float32).tobytes())
        return self._separations[press]

    def close(self) -> None:
        self._painters.close()
