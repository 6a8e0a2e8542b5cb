"""What a halftone or a set of plates will look like on paper: the page, beside enlarged crops."""

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from math import ceil
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PIL import Image, ImageDraw

from gpuhalftone.colour.inks import Inks, Shade, ink_key, shade_of
from gpuhalftone.colour.light import to_srgb
from gpuhalftone.colour.palettes import PANELS, Colour, Palette, to_colour
from gpuhalftone.engine.bands import Spool, drain, gather
from gpuhalftone.errors import OptionError, file_errors
from gpuhalftone.formats.read.labels import label_in
from gpuhalftone.jobs.load import OpenPage, open_page
from gpuhalftone.keywords import PaletteLike, PathLike
from gpuhalftone.metrics.reducing import block_means, rows_at_a_time
from gpuhalftone.notes import Warnings
from gpuhalftone.pages.size import Size
from gpuhalftone.proofs import drawing
from gpuhalftone.proofs.plates import Plate, in_printing_order
from gpuhalftone.proofs.printing import OnPanel, Overprinted, Printing
from gpuhalftone.request import PROOF_OPTIONS
from gpuhalftone.user_files.palettes import to_palette
from gpuhalftone.user_files.printers import to_printer

PAGE_SIDE, CROP_SIDE, CROPS = 1200, 384, 3
GATHERED_SIDE = 3 * PAGE_SIDE
"""Block means are taken at this size, and filtered from there, or a screen would show as moire."""
GAP, CAPTION = 12, 26
GROUND, MARK = (225, 225, 225), (255, 60, 0)


class Detail(NamedTuple):
    interest: float
    top: int
    left: int
    planes: np.ndarray


def proof(
    dots: PathLike | Iterable[PathLike],
    out: PathLike,
    *,
    spread: float | None = None,
    palette: PaletteLike | None = None,
    ink: Mapping[str, str | Sequence[int]] | Sequence[str] | None = None,
    page: int | None = None,
    printer: PathLike | None = None,
) -> Path:
    """Draw what a halftone will look like on paper.

    Args:
        dots: A halftone, or the plates of one page, as `convert` writes them.
        out: A PNG or a TIFF.
        spread: Draws round dots that overlap, from 1 (they just cover their pixels) to 1.41.
        palette: Shows its measured colours. An indexed file of a named panel needs none.
        ink: Colours to show in the place of the plates' own, such as ``{"Gold": "#c9a227"}``.
        page: Which page of the files, from 1.
        printer: A printer file. Each pixel is shown as dark as that printer would make it.

    Returns:
        The file written.

    Example:
        >>> gh.proof("page.tif", "proof.png", spread=1.25).name
        'proof.png'
    """
    paths = [Path(each) for each in ([dots] if isinstance(dots, str | os.PathLike) else dots)]
    drawing.check_name(Path(out))
    spread = None if spread is None else PROOF_OPTIONS["spread"].check(spread)
    measured = None if printer is None else to_printer(spread, printer)
    if not paths:
        raise OptionError("a proof needs a halftone")
    table = _colour_table(paths[0])
    panel = _panel_of(table) if palette is None else to_palette(palette)
    if panel and (spread or measured or len(paths) > 1):
        raise OptionError("a palette's proof is of one file, and takes no spread or printer")
    how: dict[str, Any] = {"resample": "nearest"}
    if panel:
        how["color"] = "rgb"
    elif table and _is_grey(table):
        how["color"] = "gray"
    with ExitStack() as stack:
        pages = [
            stack.enter_context(open_page(path, page or 1, is_halftone=True, **how))
            for path in paths
        ]
        size, streams = pages[0].prepared.size, [each.bands for each in pages]
        printing: Printing
        if panel:
            printing = OnPanel(panel)
        else:
            inks, streams = _plates(paths, pages, page or 1, _ink_colours(ink))
            printing = Overprinted(inks, spread, measured)
            Warnings().note(measured.doubts(inks.keys, size.dpi) if measured else (), paths[0])
        zoom = 8 if spread and max(size.dpi or [0]) < 1200 else 4
        with file_errors(paths[0]):
            light, crops = _look_over(streams, size, printing, CROP_SIDE // zoom)
    enlarged = [printing.enlarged(crop.planes, zoom) for crop in crops]
    caption = _caption(size, printing, zoom)
    sheet = _sheet(light, crops, enlarged, size, caption, is_panel=bool(panel))
    drawing.save(sheet, Path(out), paths)
    return Path(out)


def _colour_table(path: Path) -> list[Colour]:
    """Returns the colours of an indexed file.

    Any other gives none, as does one too large for a panel.
    """
    with warnings.catch_warnings(), suppress(OSError, Image.DecompressionBombError):
        warnings.simplefilter("ignore")
        with Image.open(path, formats=["PNG", "TIFF", "BMP"]) as picture:
            values = (picture.getpalette() or []) if picture.mode == "P" else []
        return list(dict.fromkeys(zip(values[::3], values[1::3], values[2::3], strict=True)))
    return []


def _is_grey(table: list[Colour]) -> bool:
    return all(len(set(colour)) == 1 for colour in table)


def _panel_of(table: list[Colour]) -> Palette | None:
    if _is_grey(table):
        return None
    with suppress(OptionError):  # it has too many colours
        own = Palette.of(table)
        return next((each for each in PANELS.values() if each.written == own.written), own)
    return None


def _ink_colours(given: Mapping[str, Any] | Sequence[str] | None) -> dict[str, Shade]:
    texts = [given] if isinstance(given, str) else given or ()
    pairs = (
        given.items()
        if isinstance(given, Mapping)
        else (text.partition("=")[::2] for text in texts)
    )
    return {ink_key(name): shade_of(to_colour(colour)) for name, colour in pairs}


def _plates(
    paths: list[Path], pages: list[OpenPage], number: int, colours: dict[str, Shade]
) -> tuple[Inks, list[Iterator[np.ndarray]]]:
    """Returns the inks in printing order, and the bands of each file as they would print."""
    plates, bands = [], {}
    for path, page in zip(paths, pages, strict=True):
        with file_errors(path):
            label = label_in(path, number)
        plates.append(Plate(path, page.prepared, label))
        bands[path] = map(np.invert, page.bands) if label and label.negative else page.bands
    printed = in_printing_order(plates, colours)
    Warnings().note(
        f"the colour of {name} is not known, so is shown wrongly; give --ink {name}=COLOUR"
        for name in printed.guessed
    )
    return printed.inks, [bands[plate.path] for plate in printed.plates]


def _look_over(
    streams: list[Iterator[np.ndarray]], size: Size, printing: Printing, side: int
) -> tuple[np.ndarray, list[Detail]]:
    """Yields the page reduced, and the most telling crop of each part of it."""
    factor, crops = ceil(max(size[:2]) / GATHERED_SIDE), dict[int, Detail]()
    step = rows_at_a_time(factor)

    def reduced() -> Iterator[np.ndarray]:
        for top, planes in _with_neighbours(streams, size.height, step * ceil(side / step)):
            rows = planes.shape[1] - 2
            lights = (
                printing.light(planes[:, row : row + step + 2]) for row in range(0, rows, step)
            )
            light = np.concatenate([block_means(each, factor) for each in lights], axis=1)
            interest, left = _most_telling(light, side // factor or 1)
            left, part = min(left * factor, max(size.width - side, 0)), top * CROPS // size.height
            if (top == 0 or rows >= side) and (
                part not in crops or interest > crops[part].interest
            ):
                crops[part] = Detail(
                    interest, top, left, planes[:, 1:-1][:, :side, left : left + side].copy()
                )
            yield light

    light = gather(reduced(), ceil(size.height / factor)).transpose(2, 0, 1)
    for stream in streams:
        drain(stream)
    return light, list(crops.values())


def _with_neighbours(
    streams: list[Iterator[np.ndarray]], height: int, rows: int
) -> Iterator[tuple[int, np.ndarray]]:
    """Gives all the planes in bands that have one more row above and below, each with its top."""
    spools = list(map(Spool, streams))
    for top in range(0, height, rows):
        first, end = max(top - 1, 0), min(top + rows + 1, height)
        planes = np.concatenate([spool.rows(first, end) for spool in spools])
        yield top, np.pad(planes, ((0, 0), (top == 0, top + rows >= height), (0, 0)), "edge")


def _most_telling(light: np.ndarray, side: int) -> tuple[float, int]:
    """Returns a square with tints and an edge in it: how much so, and its column."""
    grey = block_means(light[:, :side].mean(axis=0), cell := max(side // 4, 1))
    windows = np.lib.stride_tricks.sliding_window_view(grey, min(4, grey.shape[1]), axis=1)
    interest = (windows * (1 - windows)).mean(axis=(0, 2)) * (0.05 + windows.std(axis=(0, 2)))
    return float(interest.max()), int(interest.argmax()) * cell


def _picture(light: np.ndarray, size: tuple[int, int] | None = None) -> Image.Image:
    planes = [Image.fromarray(plane) for plane in light.astype(np.float32)]
    sized = [
        np.asarray(each.resize(size or each.size, Image.Resampling.BICUBIC)) for each in planes
    ]
    srgb = np.rint(to_srgb(np.dstack(sized * (3 // len(sized)))) * 255)
    return Image.fromarray(srgb.astype(np.uint8))


def _caption(size: Size, printing: Printing, zoom: int) -> str:
    parts = [
        f"{size.width:,} x {size.height:,} dots" + (f" at {size.dpi[0]:g} dpi" if size.dpi else "")
    ]
    if isinstance(printing, Overprinted):
        parts.append(", ".join(printing.inks.names))
        dots = f"round dots of spread {printing.spread:g}" if printing.spread else "square dots"
        parts.append("as the measured printer makes them" if printing.printer else dots)
    return "; ".join([*parts, f"crops at {zoom}x"])


def _sheet(
    light: np.ndarray,
    crops: list[Detail],
    enlarged: list[np.ndarray],
    size: Size,
    caption: str,
    is_panel: bool,
) -> Image.Image:
    """Lays the page beside its crops. A panel keeps every pixel, and has nothing drawn over it."""
    aspect = size.dpi[0] / size.dpi[1] if size.dpi else 1
    scale = min(PAGE_SIDE / max(size.width, size.height * aspect), 0.5)
    if is_panel:
        aspect, scale = 1, light.shape[2] / size.width
    page = _picture(
        light, (max(1, round(size.width * scale)), max(1, round(size.height * aspect * scale)))
    )
    height = max(page.height + GAP, len(crops) * (CROP_SIDE + GAP))
    sheet = Image.new("RGB", (page.width + CROP_SIDE + 3 * GAP, height + GAP + CAPTION), GROUND)
    for place, (crop, large) in enumerate(zip(crops, enlarged, strict=True)):
        sheet.paste(_picture(large), (page.width + 2 * GAP, GAP + place * (CROP_SIDE + GAP)))
        if is_panel:
            continue
        _, rows, columns = crop.planes.shape
        box = (
            np.array(
                [crop.left, crop.top * aspect, crop.left + columns, (crop.top + rows) * aspect]
            )
            * scale
        )
        ImageDraw.Draw(page).rectangle((box + np.array([-2, -2, 2, 2])).tolist(), outline=MARK)
    sheet.paste(page, (GAP, GAP))
    drawing.write_text(sheet, (GAP, height + GAP), caption)
    return sheet
