"""The inputs of the whole-job benchmark, from a photograph to a folder of labels."""

import io
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import pikepdf
from PIL import Image

A4 = 595.28, 841.89
PHOTO_SIZE, FIGURE_SIZE = (3024, 4032), (1500, 1500)
REPORT_PAGES, MAP_SHAPES = 20, 100_000
LABELS = [f"labels/{number}.pdf" for number in range(100)]
RGB_TINTS = ("0.1 0.5 0.8 rg", "0.9 0.3 0.3 rg", "1 0.85 0.2 rg", "0.6 g")
CMYK_TINTS = ("0.8 0 0 0 k", "0 0.6 0 0 k", "0.2 0 1 0 k", "0 0 0 0.4 k")
SPOT_TINTS = (*CMYK_TINTS[:2], "/Red cs 1 scn", "/Blue cs 0.4 scn")
SPOT_INKS = {"/Red": (0, 0.85, 0.8, 0), "/Blue": (1, 0.55, 0, 0.1)}
SENTENCE = (
    "A halftone stands for each tone by dots of solid ink, too small for the eye to tell apart. "
)


def write_photo(picture: Image.Image, path: Path) -> Image.Image:
    """Writes 12 megapixels, with a sensor's noise, as a phone saves them."""
    large = np.asarray(picture.convert("RGB").resize(PHOTO_SIZE, Image.Resampling.BICUBIC))
    noise = np.random.default_rng(0).integers(-4, 5, (*large.shape[:2], 1), np.int16)
    photo = Image.fromarray((large + noise).clip(0, 255).astype(np.uint8))
    photo.save(path, quality=92, dpi=(72, 72))
    return photo


def write_all(picture: Image.Image, folder: Path) -> None:
    photo = write_photo(picture, folder / "photo.jpg")
    height, figure = A4[0] * photo.height / photo.width, photo.resize(FIGURE_SIZE)
    _write_pdf(
        folder / "photo.pdf", [f"{A4[0]} 0 0 {height} 0 0 cm /Picture Do"], photo, (A4[0], height)
    )
    report = (_page("0 g", () if number % 4 else RGB_TINTS) for number in range(REPORT_PAGES))
    _write_pdf(folder / "report.pdf", report, figure)
    _write_pdf(folder / "rgb.pdf", [_page("0 0 0 rg", RGB_TINTS)], figure)
    _write_pdf(folder / "cmyk.pdf", [_page("0 0 0 1 k", CMYK_TINTS)], figure)
    _write_pdf(folder / "spots.pdf", [_page("0 0 0 1 k", SPOT_TINTS)], figure)
    random = np.random.default_rng(0)
    _write_pdf(folder / "table.pdf", [_table(random) for _ in range(REPORT_PAGES)])
    _write_pdf(folder / "map.pdf", [_map(random)])
    (folder / LABELS[0]).parent.mkdir()
    for name in LABELS:
        _write_pdf(folder / name, [_label(random)], size=(288, 432))


def _table(random: np.random.Generator) -> str:
    """Returns a page of figures, in which each cell has its own text and frame."""
    stripes = (f"40 {40 + 12 * row} 512 12 re f " for row in range(0, 62, 2))
    cells = (
        f"{40 + 64 * column} {40 + 12 * row} 64 12 re S BT /Text 8 Tf "
        f"{44 + 64 * column} {43 + 12 * row} Td ({amount:,.2f}) Tj ET "
        for (row, column), amount in np.ndenumerate(random.uniform(0, 1e6, (62, 8)))
    )
    return f"0.92 g {''.join(stripes)} 0 g 0.25 w {''.join(cells)}"


def _map(random: np.random.Generator) -> str:
    """Returns a page of small tinted plots of land, each with its outline."""
    corners = random.uniform(30, (565, 810), (MAP_SHAPES, 1, 2))
    corners = corners + random.normal(0, 1.5, (MAP_SHAPES, 3, 2))
    shapes = np.column_stack([random.uniform(0.3, 1, MAP_SHAPES), corners.reshape(-1, 6)])
    shape = "{:.2f} g {:.2f} {:.2f} m {:.2f} {:.2f} l {:.2f} {:.2f} l b\n"
    return "0.2 w " + "".join(shape.format(*each) for each in shapes.tolist())


def _label(random: np.random.Generator) -> str:
    """Returns an address over a barcode."""
    edges = 24 + 1.1 * random.integers(1, 4, (48, 2)).cumsum().reshape(-1, 2)
    bars = "".join(f"{left:.2f} 40 {right - left:.2f} 110 re f " for left, right in edges)
    lines = " ".join(f"({SENTENCE[at:][:30]}) '" for at in random.integers(0, 60, 8))
    return f"12 12 264 408 re S {bars} BT /Text 14 Tf 20 TL 24 400 Td {lines} ET"


def _page(black: str, tints: Sequence[str]) -> str:
    """Returns text alone or, with `tints`, half a page of it over a picture and some boxes."""
    lines = (f"({(SENTENCE * 3)[line * 7 % 90 :][:112]}) '" for line in range(27 if tints else 58))
    text = f"{black} BT /Text 10 Tf 12.5 TL 48 800 Td {' '.join(lines)} ET "
    boxes = "".join(
        f"{tint} 436 {56 + 92 * place} 110 84 re f " for place, tint in enumerate(tints)
    )
    return f"{text}{boxes}360 0 0 360 48 56 cm /Picture Do" if tints else text


def _spot_ink(ink: str) -> pikepdf.Array:
    mix = pikepdf.Dictionary(FunctionType=2, Domain=[0, 1], C0=[0] * 4, C1=SPOT_INKS[ink], N=1)
    return pikepdf.Array([pikepdf.Name.Separation, pikepdf.Name(ink), pikepdf.Name.DeviceCMYK, mix])


def _write_pdf(
    path: Path,
    pages: Iterable[str],
    picture: Image.Image | None = None,
    size: tuple[float, float] = A4,
) -> None:
    name, jpeg = pikepdf.Name, io.BytesIO()
    picture = picture or Image.new("RGB", (1, 1))
    picture.save(jpeg, "JPEG", quality=90)
    with pikepdf.new() as pdf:
        image = pdf.make_stream(
            jpeg.getvalue(),
            Subtype=name.Image,
            Width=picture.width,
            Height=picture.height,
            BitsPerComponent=8,
            ColorSpace=name.DeviceRGB,
            Filter=name.DCTDecode,
        )
        font = pdf.make_indirect(
            pikepdf.Dictionary(Type=name.Font, Subtype=name.Type1, BaseFont=name.Helvetica)
        )
        for content in pages:
            page = pdf.add_blank_page(page_size=size).obj
            page.Resources = pikepdf.Dictionary(Font={"/Text": font})
            if "/Picture" in content:
                page.Resources.XObject = {"/Picture": image}
            if spots := {ink: _spot_ink(ink) for ink in SPOT_INKS if f"{ink} cs" in content}:
                page.Resources.ColorSpace = pikepdf.Dictionary(spots)
            page.Contents = pdf.make_stream(content.encode())
        pdf.save(path)
