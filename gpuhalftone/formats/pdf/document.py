"""A PDF's pages, and the choice of a renderer for each."""

import itertools
import shutil
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property, partial
from pathlib import Path

import pikepdf

from gpuhalftone.errors import HalftoneError, HalftoneWarning
from gpuhalftone.formats.pdf import ghostscript
from gpuhalftone.formats.pdf.contents import dictionary, is_set
from gpuhalftone.formats.pdf.damage import check_ending
from gpuhalftone.formats.pdf.extract import extracted
from gpuhalftone.formats.pdf.geometry import Geometry
from gpuhalftone.formats.pdf.hatching import true_hatching
from gpuhalftone.formats.pdf.ink_colours import recolour
from gpuhalftone.formats.pdf.lone_picture import lone_picture
from gpuhalftone.formats.pdf.order import OutOfReach, PageOrder, View
from gpuhalftone.formats.pdf.painters import Painters
from gpuhalftone.formats.pdf.survey import Survey, survey
from gpuhalftone.formats.pdf.true_inks import keep_inks
from gpuhalftone.pages.flatten import spots_converted
from gpuhalftone.pages.page import Canvas, Drawing, Page, Raster, Source, Spot, Strips
from gpuhalftone.pages.profiles import press_profile
from gpuhalftone.scratch import scratch_errors, scratch_folder

INKS_LOST = (
    "PDFium draws in RGB, so the page's CMYK values, spot inks and overprints are lost, and its "
    "colours are separated afresh"
)
DYNAMIC_FORM = "it is a dynamic XFA form, of which only the stand-in pages can be printed"


class Document:
    def __init__(self, path: Path, threads: int, painters: Painters) -> None:
        check_ending(path)
        try:
            self._pdf = pikepdf.open(path)
        except pikepdf.PasswordError:
            raise ValueError(
                "it needs a password; remove that first, with `qpdf --decrypt`"
            ) from None
        except pikepdf.PdfError as error:
            raise ValueError(
                f"the file is damaged: {str(error).removeprefix(str(path)).strip(': ')}"
            ) from None
        self._path, self._threads = path, threads
        self._pages = [page.obj for page in self._pdf.pages]
        self._was_mended = bool(self._pdf.get_warnings())
        self._painters = painters
        self._runs: list[ghostscript.Run] = []
        self._whole_pictures: set[tuple[int, int]] = set()
        self._in_pikepdf = threading.RLock()
        self._folders, self._cleanup = itertools.count(), ExitStack()

    def __enter__(self) -> "Document":
        return self

    def __exit__(self, *details: object) -> None:
        with self._cleanup, self._in_pikepdf, self._pdf:
            for run in self._runs:
                run.close()

    def pages(self) -> list[Callable[[], Source]]:
        return [partial(self._drawing, index) for index in range(len(self._pages))]

    def _drawing(self, index: int) -> Drawing:
        with self._in_pikepdf:
            inches = Geometry.of(self._pages[index]).inches
        return Drawing(
            inches,
            partial(self._draw, index),
            find_spots=partial(self._spots, index),
            find_raster=partial(self._raster, index),
        )

    def _spots(self, index: int, renderer: str) -> tuple[Spot, ...]:
        found = self._survey(index)
        return tuple(map(Spot, found.spots)) if _takes_ghostscript(found, renderer, "cmyk") else ()

    def _raster(self, index: int) -> Raster | None:
        with self._in_pikepdf, _naming_page(index):
            return lone_picture(self._pages[index])

    def _survey(self, index: int) -> Survey:
        with self._in_pikepdf, _naming_page(index):
            found = survey(self._pages[index], self._whole_pictures)
            if any("input stream is complete" in warning for warning in self._pdf.get_warnings()):
                found.notes.append("its content may be cut short")
            return found

    def _draw(self, index: int, canvas: Canvas) -> Page:
        found = self._survey(index)
        by_ghostscript = _takes_ghostscript(found, canvas.renderer, canvas.color)
        notes = [f"page {index + 1}: {note}" for note in found.notes]
        with self._in_pikepdf, _naming_page(index):
            if self._is_dynamic_form():
                notes.append(DYNAMIC_FORM)
            view = Geometry.of(self._pages[index]).view(canvas)
            if by_ghostscript:
                color = canvas.color
                strips = self._start_ghostscript(index, found, view, canvas)
            else:
                color = "gray" if canvas.color == "gray" else "rgb"
                on_screen = canvas._replace(color=color)
                strips = self._start_pdfium(
                    index, found, view, on_screen, for_plates=canvas.color == "cmyk"
                )
                notes += _losses_by_pdfium(index, found, canvas)
        has_plates = by_ghostscript and canvas.spot_plates
        if found.spots and canvas.color == "cmyk" and not has_plates:
            remedy = "Ghostscript" if canvas.spot_plates else "--spots plates"
            notes.append(spots_converted(list(found.spots), remedy))
        return Page(
            view.width,
            view.height,
            None,
            color,
            partial(_named_strips, index, strips),
            spots=tuple(map(Spot, found.spots)) if has_plates else (),
            greys_are_art=True,
            has_soft_edges=found.has_drawn_glyphs and not (canvas.smooth or by_ghostscript),
            notes=tuple(notes),
        )

    def _is_dynamic_form(self) -> bool:
        root = self._pdf.Root
        return is_set(root, "/NeedsRendering") and "/XFA" in dictionary(root, "/AcroForm")

    def _start_pdfium(
        self, index: int, found: Survey, view: View, canvas: Canvas, for_plates: bool
    ) -> Callable[[], Strips]:
        order = PageOrder(
            str(self._path),
            len(self._pages),
            index,
            found.stored_bytes,
            view,
            channels=1 if canvas.color == "gray" else 3,
            background=canvas.background,
            smooth=canvas.smooth,
            marks_pictures=for_plates,
        )
        folder = (
            self._new_folder() if found.has_inks or found.has_tiles or self._was_mended else None
        )
        if folder:
            with extracted(self._pdf, self._pages[index], view, folder / "page.pdf") as copy:
                recolour(copy)
                true_hatching(copy, view)
            order = order._replace(path=str(folder / "page.pdf"), pages=1, place=0)
        drawn = self._painters.start(order, len(self._pages))

        def strips() -> Strips:
            try:
                yield from drawn()
            except OutOfReach as error:  # which comes before any pixel does
                if canvas.renderer == "pdfium" or not ghostscript.program():
                    advice = (
                        "use --renderer auto"
                        if ghostscript.program()
                        else ghostscript.HOW_TO_INSTALL
                    )
                    raise ValueError(f"{error}; {advice}, or lower --dpi") from None
                with self._in_pikepdf:
                    again = self._start_ghostscript(
                        index, found, view, canvas._replace(spot_plates=False)
                    )
                yield from again()
            if folder:
                shutil.rmtree(folder, ignore_errors=True)

        return strips

    def _start_ghostscript(
        self, index: int, found: Survey, view: View, canvas: Canvas
    ) -> Callable[[], Strips]:
        if not (program := ghostscript.program()):
            raise ValueError(f"the renderer is not there; {ghostscript.HOW_TO_INSTALL}")
        spots = len(found.spots) if canvas.spot_plates else 0
        if spots > ghostscript.MOST_SPOTS:
            raise ValueError(f"it has {spots} spot inks, and the most is {ghostscript.MOST_SPOTS}")
        folder = self._new_folder()
        with extracted(self._pdf, self._pages[index], view, folder / ghostscript.PAGE) as copy:
            _lay_ground(copy, view, canvas.background)
            if canvas.color == "cmyk":
                keep_inks(copy, list(found.spots))
                with scratch_errors():
                    (folder / ghostscript.PROFILE).write_bytes(press_profile(canvas.profile))
        mixes = bool(found.spots) and found.overprints
        job = ghostscript.Job(view, canvas.color, canvas.smooth, spots, mixes, self._threads)
        run = ghostscript.Run(program, job, folder, f"{self._path.name}: page {index + 1}")
        self._runs = [*(each for each in self._runs if not each.is_closed), run]
        return run.strips

    @cached_property
    def _scratch(self) -> Path:
        return self._cleanup.enter_context(scratch_folder())

    def _new_folder(self) -> Path:
        folder = self._scratch / str(next(self._folders))
        with scratch_errors():
            folder.mkdir()
        return folder


def _needs_inks(found: Survey, color: str) -> bool:
    return color == "cmyk" and found.has_inks


def _takes_ghostscript(found: Survey, renderer: str, color: str) -> bool:
    if renderer != "auto":
        return renderer == "ghostscript"
    would_lose_something = _needs_inks(found, color) or found.lost_by_pdfium
    return bool(would_lose_something and ghostscript.program())


def _losses_by_pdfium(index: int, found: Survey, canvas: Canvas) -> Iterator[str]:
    advice = f"; {ghostscript.HOW_TO_INSTALL}" if canvas.renderer == "auto" else ""
    if found.lost_by_pdfium:
        kinds = ", ".join(sorted(found.lost_by_pdfium))
        yield (
            f"page {index + 1}: PDFium may leave out annotations that have no appearance "
            f"({kinds}){advice}"
        )
    if _needs_inks(found, canvas.color):
        yield INKS_LOST + advice


def _lay_ground(copy: pikepdf.Pdf, view: View, background: tuple[int, ...]) -> None:
    if min(background) < 255:
        box = view.box
        colour = b"%f %f %f rg" % tuple(value / 255 for value in background)
        rectangle = b"%f %f %f %f re" % (box.left, box.bottom, box.width, box.height)
        copy.pages[0].contents_add(b"q %s %s f Q\n" % (colour, rectangle), prepend=True)


@contextmanager
def _naming_page(index: int) -> Iterator[None]:
    try:
        yield
    except (HalftoneError, HalftoneWarning):
        raise
    except (ValueError, pikepdf.PdfError) as error:
        raise ValueError(f"page {index + 1}: {error}") from None


def _named_strips(index: int, strips: Callable[[], Strips]) -> Strips:
    with _naming_page(index):
        yield from strips()
