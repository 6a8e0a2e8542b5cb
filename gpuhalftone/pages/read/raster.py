"""Picture files. libvips streams them; Pillow and tifffile take the few kinds that it cannot."""

import importlib
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

from gpuhalftone.pages import tiff_tags, vips
from gpuhalftone.pages.page import Page, Resolution, tidy_resolution
from gpuhalftone.pages.read import picture

PILLOW_PLUGINS = {"bmp": "Bmp", "plain-pnm": "Ppm", "png": "Png", "tiff": "Tiff"}
PREVIEW_OR_MASK = 0b101
_WARNING_FILTERS = threading.RLock()
"""Two threads in `catch_warnings` at once could leave their filter behind for good."""


def pages(path: Path, file: BinaryIO, kind: str) -> list[Callable[[], Page]]:
    if kind in ("bmp", "plain-pnm"):
        return [partial(_by_pillow, path, kind, 0)]
    if kind == "tiff":
        with _pillow_quiet():
            return [
                partial(_tiff_reader(tags), path, index)
                for index, tags in enumerate(tiff_tags.directories(file))
                if not (index and tags.get(tiff_tags.SUBFILE_TYPE, 0) & PREVIEW_OR_MASK)
            ]
    if kind in ("gif", "webp"):
        count = _field(_load(path, kind), "n-pages") or 1
        return [partial(_by_vips, path, kind, page=index) for index in range(count)]
    return [partial(_by_vips, path, kind)]


def _tiff_reader(tags: Any) -> Callable[[Path, int], Page]:
    if tags.get(tiff_tags.BITS_PER_SAMPLE, (1,))[0] == 64:
        return _by_tifffile
    if tags.get(tiff_tags.PLANAR) == 2 and tiff_tags.TILE_WIDTH in tags:
        return lambda path, index: _by_pillow(path, "tiff", index)
    if tags.get(tiff_tags.COMPRESSION) in tiff_tags.DEFLATE:
        offsets = tags.get(tiff_tags.TILE_OFFSETS) or tags.get(tiff_tags.STRIP_OFFSETS, ())
        return partial(_deflated_page, offsets)
    return _tiff_page


def _deflated_page(offsets: tuple[int, ...], path: Path, index: int) -> Page:
    page = _tiff_page(path, index)

    def open_image() -> Any:
        with path.open("rb") as file:
            tiff_tags.check_deflate(file, offsets)
        return page.image and page.image()

    return replace(page, image=open_image)


def _tiff_page(path: Path, index: int) -> Page:
    try:
        return _by_vips(path, "tiff", page=index)
    except vips.load_library().Error as refusal:  # 12 bits, 8-bit Lab, or a missing tag
        try:
            return _by_pillow(path, "tiff", index)
        except Exception:
            raise refusal from None


def _load(path: Path, kind: str, access: str = "sequential", **options: Any) -> Any:
    """A decoder's warning counts as an error: it is how half a page of grey is reported."""
    with path.open("rb", buffering=0) as file:
        load = getattr(vips.load_library().Image, f"{kind}load_source")
        if kind == "tiff":  # or libtiff refuses a large strip; we have limits of our own
            options["unlimited"] = True
        return load(vips.source(file), access=access, fail_on="warning", **options)


def _field(image: Any, name: str) -> Any:
    return image.get(name) if image.get_typeof(name) else None


def _by_vips(path: Path, kind: str, **options: Any) -> Page:
    header = _load(path, kind, **options)
    orientation = _field(header, "orientation") or 1
    is_lab = header.interpretation in ("lab", "labs", "labq")
    color = "cmyk" if header.interpretation == "cmyk" else "rgb" if header.bands > 2 else "gray"

    def open_image() -> Any:
        if is_lab:
            return _load(path, kind, "random", **options).autorot().colourspace("srgb")
        image = _load(path, kind, "random", **options).autorot() if orientation > 1 else header
        floats = image.format not in ("uchar", "ushort")
        return vips.to_unsigned(image, _load(path, kind, **options)) if floats else image

    whole = (
        kind in ("gif", "webp") or _field(header, "interlaced") or _field(header, "jpeg-multiscan")
    )
    held = header.width * header.height * (header.bands + 1) * 2 if whole else 0
    page = Page(
        header.width,
        header.height,
        _resolution(path, kind, header),
        color,
        image=open_image,
        held_bytes=held,
    )
    return picture.turned(page) if orientation > 4 else page


def _resolution(path: Path, kind: str, header: Any) -> Resolution | None:
    """libvips makes one up where the file has none."""
    if kind == "png":
        with _pillow(path, kind, 0) as opened:
            return tidy_resolution(opened.info.get("dpi"))
    if _field(header, "resolution-unit"):
        return tidy_resolution((header.xres * 25.4, header.yres * 25.4))
    return None


@contextmanager
def _pillow_quiet() -> Iterator[None]:
    """Pillow warns of damage that we report as an error, and of tags that we do not use."""
    with _WARNING_FILTERS, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module=r"PIL\.")
        yield


@contextmanager
def _pillow(path: Path, kind: str, index: int) -> Iterator[Any]:
    """Opened by its plugin, because `Image.open` has a pixel limit of its own."""
    name = PILLOW_PLUGINS[kind]
    plugin = getattr(importlib.import_module(f"PIL.{name}ImagePlugin"), f"{name}ImageFile")
    with path.open("rb") as file, _pillow_quiet():
        opened = plugin(file)
        opened.seek(index)
        yield opened


def _by_pillow(path: Path, kind: str, index: int) -> Page:
    def open_image() -> Any:
        with _pillow(path, kind, index) as opened:
            return picture.to_vips(opened)

    with _pillow(path, kind, index) as opened:
        page = picture.outline(opened)
    return replace(page, image=open_image, held_bytes=page.width * page.height * 12)


def _by_tifffile(path: Path, index: int) -> Page:
    """Samples of 64 bits, as NumPy's users save them."""
    import tifffile

    def open_image() -> Any:
        with path.open("rb") as file, tifffile.TiffFile(file) as tiff:
            pixels = tiff.pages[index].asarray().astype("f8")
        image = vips.from_array(pixels.transpose(1, 2, 0) if found.axes[0] == "S" else pixels)
        return vips.to_unsigned(image, image)

    with path.open("rb") as file, tifffile.TiffFile(file) as tiff:
        found: Any = tiff.pages[index]
        dpi = tidy_resolution(found.get_resolution(2)) if found.resolutionunit > 1 else None
    color = "cmyk" if found.photometric == 5 else "rgb" if found.samplesperpixel > 2 else "gray"
    size = found.imagewidth, found.imagelength
    return Page(*size, dpi, color, image=open_image, held_bytes=2 * found.nbytes)
