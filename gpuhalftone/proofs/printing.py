"""The light that comes back from paper, for each kind of halftone file."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np
from PIL import ImageColor

from gpuhalftone.arrays import full_scale
from gpuhalftone.colour.inks import ink_key, safe_name
from gpuhalftone.colour.light import to_linear
from gpuhalftone.colour.palettes import Colour, Palette
from gpuhalftone.errors import ImageError
from gpuhalftone.methods.printers import Printer, codes_of, enlarged_dots, round_dots
from gpuhalftone.metrics.reducing import as_light

INK_COLOURS: dict[str, Colour] = {
    "C": (40, 174, 239), "M": (236, 44, 150), "Y": (255, 242, 40), "K": (0, 0, 0),
    "R": (0, 255, 255), "G": (255, 0, 255), "B": (255, 255, 0),
}  # fmt: skip
"""Each ink's solid. A dark dot on a plane of RGB takes only that light away."""
UNKNOWN_SPOTS = ((230, 120, 30), (40, 150, 90), (130, 70, 170), (150, 110, 70))


class Ink(NamedTuple):
    name: str
    colour: Colour


class Printing(Protocol):
    """Each gives 1 or 3 planes of linear light, from planes of lightness."""

    def light(self, planes: np.ndarray) -> np.ndarray:
        """The light from all but the first row and the last, which are there as neighbours."""

    def enlarged(self, planes: np.ndarray, zoom: int) -> np.ndarray: ...


def _zoomed(planes: np.ndarray, zoom: int) -> np.ndarray:
    return planes.repeat(zoom, axis=-2).repeat(zoom, axis=-1)


@dataclass
class Overprinted:
    """Each ink is a filter over those under it."""

    inks: Sequence[Ink]
    spread: float | None
    printer: Printer | None = None
    """A measured one, in place of round dots."""

    def light(self, planes: np.ndarray) -> np.ndarray:
        if self.printer:
            return self._by_table(self.printer, np.pad(planes, ((0, 0), (0, 0), (1, 1)), "edge"))
        if self.spread:
            covered = round_dots(self.spread).astype(np.float32)

            def area(plane: np.ndarray) -> np.ndarray:
                codes = codes_of(np.pad(plane == 0, ((0, 0), (1, 1))))
                return np.asarray(np.maximum(_area(plane[1:-1]), covered[codes]))

            return self._through(planes, area, planes[0, 1:-1].shape)
        return self._through(planes[:, 1:-1], _area, planes[0, 1:-1].shape)

    def _by_table(self, printer: Printer, planes: np.ndarray) -> np.ndarray:
        """The light by a measured printer's tables, for all but the outermost pixels."""
        if ((planes > 0) & (planes < full_scale(planes))).any():
            raise ImageError("it has greys, and a printer file describes dots that are on or off")
        tables = (255 * (1 - printer.table_of(ink_key(ink.name))) for ink in self.inks)
        printed = np.array(
            [
                np.rint(table * 257).astype(np.uint16)[codes_of(plane == 0)]
                for table, plane in zip(tables, planes, strict=True)
            ]
        )
        return self._through(printed, _area, printed.shape[1:])

    def enlarged(self, planes: np.ndarray, zoom: int) -> np.ndarray:
        if self.printer:
            rimmed = np.pad(planes, ((0, 0), (1, 1), (1, 1)), "edge")
            return _zoomed(self._by_table(self.printer, rimmed), zoom)

        def area(plane: np.ndarray) -> np.ndarray:
            square = _zoomed(_area(plane), zoom)
            return (
                np.maximum(square, enlarged_dots(plane == 0, self.spread, zoom))
                if self.spread
                else square
            )

        return self._through(planes, area, tuple(side * zoom for side in planes.shape[1:]))

    def _through(
        self,
        planes: np.ndarray,
        area_of: Callable[[np.ndarray], np.ndarray],
        shape: tuple[int, ...],
    ) -> np.ndarray:
        is_grey = all(len(set(ink.colour)) == 1 for ink in self.inks)
        light = np.ones((1 if is_grey else 3, *shape), np.float32)
        for plane, ink in zip(planes, self.inks, strict=True):
            if plane.min() < full_scale(plane):
                area, taken = area_of(plane), 1 - to_linear(np.array(ink.colour) / 255)
                for channel, part in zip(light, taken.astype(np.float32), strict=False):
                    channel -= channel * area * part
        return light


def _area(lightness: np.ndarray) -> np.ndarray:
    return np.asarray(~lightness * np.float32(1 / full_scale(lightness)))


@dataclass
class OnPanel:
    """A palette's written colours are shown as its measured ones."""

    palette: Palette

    def light(self, planes: np.ndarray) -> np.ndarray:
        return self._shown(planes[:, 1:-1])

    def enlarged(self, planes: np.ndarray, zoom: int) -> np.ndarray:
        return _zoomed(self._shown(planes), zoom)

    def _shown(self, planes: np.ndarray) -> np.ndarray:
        written = np.array(self.palette.written) * (full_scale(planes) // 255)
        matches = (planes == written[..., None, None]).all(axis=1)
        if not matches.any(axis=0).all():
            raise ImageError("it has colours that are not in the palette")
        return as_light(np.array(self.palette.measured, np.uint8).T)[:, matches.argmax(axis=0)]


def inks_by_name(paths: Sequence[Path], colours: Mapping[str, Colour]) -> list[Ink]:
    """A plate's ink is the end of its name: `job-C.tif`, `job(Cyan).tif` or `job-Warm_Red.tif`."""
    names = _ink_names([safe_name(path.stem[-48:]) for path in paths], colours)
    if len(paths) == 4 and not any(ink_key(name) in {**INK_COLOURS, **colours} for name in names):
        names = list("CMYK")
    inks = []
    for place, name in enumerate(names):
        words = [word for word in re.findall("[a-z]+", name.lower()) if word in ImageColor.colormap]
        guess = (
            ImageColor.getrgb(words[-1])[:3] if words else UNKNOWN_SPOTS[place % len(UNKNOWN_SPOTS)]
        )
        inks.append(Ink(name, {**INK_COLOURS, **colours}.get(ink_key(name), guess)))
    return inks


def _ink_names(stems: list[str], colours: Mapping[str, Colour]) -> list[str]:
    """What is left of each stem, without the words that they all start with."""
    words = [re.split(r"(?<=[-_])", stem) for stem in stems]
    if len(stems) == 1:
        endings = ("".join(words[0][start:]) for start in range(len(words[0])))
        return [next((ending for ending in endings if ink_key(ending) in colours), "K")]
    while min(map(len, words)) > 1 and len({each[0] for each in words}) == 1:
        words = [each[1:] for each in words]
    return ["".join(each) for each in words]
