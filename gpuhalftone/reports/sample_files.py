"""The inputs of the whole-job benchmark: a photograph, a report and three leaflets."""

import io
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import pikepdf
from PIL import Image

A4 = 595.28, 841.89
PHOTO_SIZE, FIGURE_SIZE = (3024, 4032), (1500, 1500)
REPORT_PAGES = 20
RGB_TINTS = ("0.1 0.5 0.8 rg", "0.9 0.3 0.3 rg", "1 0.85 0.2 rg", "0.6 g")
CMYK_TINTS = ("0.8 0 0 0 k", "0 0.6 0 0 k", "0.2 0 1 0 k", "0 0 0 0.4 k")
SPOT_TINTS = (*CMYK_TINTS[:2], "/Red cs 1 scn", "/Blue cs 0.4 scn")
SPOT_INKS = {"/Red": (0, 0.85, 0.8, 0), "/Blue": (1, 0.55, 0, 0.1)}
SENTENCE = (
    "A halftone stands for each tone by dots of solid ink, too small for the eye to tell apart. "
)


def write_photo(picture: Image.Image, path: Path) -> Image.Image:
    """12 megapixels, with a sensor's noise, as a phone saves them."""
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


def _page(black: str, tints: Sequence[str]) -> str:
    """Text alone or, with `tints`, half a page of it over a picture and some boxes."""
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
    path: Path, pages: Iterable[str], picture: Image.Image, size: tuple[float, float] = A4
) -> None:
    name, jpeg = pikepdf.Name, io.BytesIO()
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
            page.Resources = pikepdf.Dictionary(Font={"/Text": font}, XObject={"/Picture": image})
            if spots := {ink: _spot_ink(ink) for ink in SPOT_INKS if f"{ink} cs" in content}:
                page.Resources.ColorSpace = pikepdf.Dictionary(spots)
            page.Contents = pdf.make_stream(content.encode())
        pdf.save(path)
