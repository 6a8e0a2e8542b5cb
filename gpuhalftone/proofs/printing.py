"""The light that comes back from paper, for each kind of halftone file."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from gpuhalftone.arrays import full_scale
from gpuhalftone.colour.inks import PAPER, Inks
from gpuhalftone.colour.light import Floats, to_linear
from gpuhalftone.colour.palettes import Palette
from gpuhalftone.errors import ImageError
from gpuhalftone.methods.printers import Printer, codes_of, enlarged_dots, round_dots
from gpuhalftone.metrics.reducing import as_light


class Printing(Protocol):
    """Each gives 1 or 3 planes of linear light, from planes of lightness."""

    def light(self, planes: np.ndarray) -> np.ndarray:
        """Returns the light from all but the first row and the last, which are only neighbours."""

    def enlarged(self, planes: np.ndarray, zoom: int) -> np.ndarray: ...


def _zoomed(planes: np.ndarray, zoom: int) -> np.ndarray:
    return planes.repeat(zoom, axis=-2).repeat(zoom, axis=-1)


@dataclass
class Overprinted:
    """Inks on their stock. Each is a filter over what is under it, or hides that if opaque."""

    inks: Inks
    spread: float | None
    printer: Printer | None = None
    """A measured one, in place of round dots."""
    from_srgb: Callable[[Floats], Floats] = to_linear
    """Gives the values in which a pixel that is partly inked is mixed."""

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
        """Returns the light by a measured printer's tables, for all but the outermost pixels."""
        if ((planes > 0) & (planes < full_scale(planes))).any():
            raise ImageError("it has greys, and a printer file describes dots that are on or off")
        tables = (255 * (1 - printer.table_of(key)) for key in self.inks.keys)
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
        shades = np.array([self.inks.stock, *(ink.colour or PAPER for ink in self.inks)])
        is_grey = (shades == shades[:, :1]).all()
        stock, *colours = self.from_srgb(shades[:, : 1 if is_grey else 3]).astype(np.float32)
        light = np.tile(stock[:, None, None], shape)
        for plane, ink, colour in zip(planes, self.inks, colours, strict=True):
            if plane.min() < full_scale(plane):
                area = area_of(plane)
                for channel, own in zip(light, colour, strict=True):
                    channel -= area * (channel - own if ink.is_opaque else channel * (1 - own))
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
