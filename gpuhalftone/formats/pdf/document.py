"""A PDF's pages, as drawings. Each is looked at, and then given to the renderer that suits it."""

import importlib
import itertools
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path

import pikepdf

from gpuhalftone.colour.inks import Ink, Inks
from gpuhalftone.colour.models import Model
from gpuhalftone.errors import ContentError, LimitError
from gpuhalftone.formats.pdf import renderers
from gpuhalftone.formats.pdf.geometry import Geometry
from gpuhalftone.formats.pdf.helpers.helper import helper_count
from gpuhalftone.formats.pdf.helpers.painting import CannotDraw
from gpuhalftone.formats.pdf.inspect.limits import bounded_decoding
from gpuhalftone.formats.pdf.inspect.lone_picture import lone_picture
from gpuhalftone.formats.pdf.inspect.output_intent import OutputIntents
from gpuhalftone.formats.pdf.inspect.survey import Survey, survey
from gpuhalftone.formats.pdf.opening import file_notes, open_pdf
from gpuhalftone.formats.pdf.renderer import Offer, PageToDraw, Renderer
from gpuhalftone.formats.pdf.renderers import Listing
from gpuhalftone.formats.pdf.rewrite.fitting import share_of_pictures
from gpuhalftone.notes import FileNote, SetupNote
from gpuhalftone.pages.flatten import spots_converted
from gpuhalftone.pages.page import Canvas, Drawing, OwnPixels, Page, Source, Strips
from gpuhalftone.request import Request
from gpuhalftone.system.scratch import ScratchFolders

TONED_SHARE_OF_TEXT = 0.03
"""Of a page with no picture or shading, for choosing a back end."""

_openings = itertools.count()


class Document:
    """An open PDF, with the renderers that have been started for it."""

    def __init__(self, path: Path, request: Request) -> None:
        self._pdf, was_mended = open_pdf(path, request.password)
        self._path, self._request, self._threads = path, request, request.cores
        self._number = next(_openings)
        self._is_plain = not (was_mended or self._pdf.is_encrypted)
        self._pages = [page.obj for page in self._pdf.pages]
        self._whole_streams: dict[tuple[int, int], tuple[int, int]] = {}
        self._cut_short: set[tuple[int, int]] = set()
        self._in_pikepdf = threading.RLock()
        self._cleanup, self._folders = ExitStack(), ScratchFolders()
        self._cleanup.callback(self._folders.close)
        self._intents = OutputIntents(self._pdf, self._folders)
        self._spot_inks: dict[str, Ink] = {}
        self._renderers: dict[str, Renderer] = {}
        self._candidates = renderers.candidates(request.renderer)
        self._faults = renderers.faults(request.renderer)

    def close(self) -> None:
        with self._in_pikepdf, self._pdf:
            self._cleanup.close()

    def pages(self) -> list[Callable[[], Source]]:
        return [partial(self._drawing, index) for index in range(len(self._pages))]

    def _drawing(self, index: int) -> Drawing:
        with self._looking_at(index) as page:
            geometry = Geometry.of(page, self._request.page_box)
            trim = Geometry.of(page, "trim").box if self._request.marks else geometry.box
        return Drawing(
            geometry.inches,
            partial(self._draw, index, geometry),
            find_spots=partial(self._spots, index),
            find_own_pixels=partial(self._own_pixels, index),
            is_pdf=True,
            find_toned_share=partial(self._toned_share, index, geometry),
            trim=geometry.part_of(trim),
        )

    @contextmanager
    def _looking_at(self, index: int) -> Iterator[pikepdf.Object]:
        with self._in_pikepdf, _naming_page(index), bounded_decoding():
            yield self._pages[index]

    def _spots(self, index: int) -> tuple[Ink, ...]:
        with self._looking_at(index) as page:
            spots = self._survey(page).spots
        return tuple(map(Ink, spots)) if any(each.keeps_inks for each in self._candidates) else ()

    def _inks_of(self, page: pikepdf.Object, spots: list[str]) -> list[Ink]:
        """Returns spot inks with their screens, and the colours that the file gives them."""
        if new := [name for name in spots if name not in self._spot_inks]:
            from gpuhalftone.formats.pdf.inspect.swatches import swatches

            fills = importlib.import_module(f"{renderers.BUILT_IN.package}.fills")
            colours = fills.fill_colours(swatches(self._pdf, page, new), len(new))
            for name, colour in zip(new, colours, strict=True):
                self._spot_inks[name] = Ink(name, colour, angle=self._spot_angles[name])
        return [self._spot_inks[name] for name in spots]

    @cached_property
    def _spot_angles(self) -> dict[str, float]:
        from gpuhalftone.formats.pdf.inspect.spot_screens import spot_angles

        return spot_angles(self._pages)

    def _own_pixels(self, index: int) -> OwnPixels | None:
        with self._looking_at(index) as page:
            self._survey(page)  # which refuses content that is past the limits
            return lone_picture(page)

    def _toned_share(self, index: int, geometry: Geometry) -> float:
        with self._looking_at(index) as page:
            found = self._survey(page)
            if found.has_shadings or not found.has_pictures:
                return 1 if found.has_shadings else TONED_SHARE_OF_TEXT
            covered = share_of_pictures(page, found.contents, geometry.box)
        return min(TONED_SHARE_OF_TEXT + covered, 1)

    def _survey(self, page: pikepdf.Object) -> Survey:
        found = survey(page, self._whole_streams)
        if any("input stream is complete" in warning for warning in self._pdf.get_warnings()):
            self._cut_short.add(page.objgen)  # qpdf says so only once
        if page.objgen in self._cut_short:
            found.notes.append("its content may be cut short")
        return found

    def _draw(self, index: int, geometry: Geometry, canvas: Canvas) -> Page:
        late_notes: list[str] = []
        with self._looking_at(index) as page:
            found = self._survey(page)
            if canvas.color == Model.CMYK and not canvas.profile:
                canvas = canvas._replace(profile=self._intents.profile_of(page, found.notes))
            wanted = PageToDraw(
                self._pdf,
                page,
                self._path if self._is_plain else None,
                index,
                len(self._pages),
                found,
                geometry.view(canvas),
                canvas,
                late_notes.append,
                self._number,
            )
            chosen, offer = self._best_offer(wanted, self._candidates)
            strips = partial(self._strips, wanted, chosen, offer, offer.start())
            notes = [*map(FileNote, file_notes(self._pdf)), *self._notes(wanted, offer)]
            notes += [
                SetupNote(f"{fault}. Until then, another renderer is used.")
                for fault in self._faults
            ]
            has_plates = canvas.spot_plates and offer.color == Model.CMYK
            spots = self._inks_of(page, list(found.spots)) if has_plates else []
        return Page(
            *wanted.view.size,
            None,
            Inks.of(offer.color).with_spots(spots),
            strips,
            press=canvas.profile,
            photo_areas=offer.photo_areas,
            has_soft_edges=offer.has_soft_edges,
            is_made_ahead=helper_count(chosen, self._threads) > 0,
            notes=tuple(notes),
            late_notes=late_notes,
        )

    def _best_offer(self, wanted: PageToDraw, candidates: list[Listing]) -> tuple[Listing, Offer]:
        """Returns the first that loses nothing, or else the first that can draw the page at all."""
        if not candidates and self._faults:
            raise ContentError(self._faults[0])
        if not candidates:
            missing = renderers.RENDERERS.get(self._request.renderer, renderers.BUILT_IN)
            raise ContentError(f"the renderer is not installed; {missing.how_to_get}")
        offers, refusals = [], []
        for listing in candidates:
            try:
                offers.append((listing, self._renderer(listing).offer(wanted)))
            except CannotDraw as error:
                refusals.append(error)
            if offers and not offers[-1][1].losses:
                return offers[-1]
        if not offers:
            raise self._with_advice(refusals[0])
        return offers[0]

    def _renderer(self, listing: Listing) -> Renderer:
        if listing.name not in self._renderers:
            module = importlib.import_module(f"{listing.package}.renderer")
            self._renderers[listing.name] = module.Renderer(self._threads, self._folders)
            self._cleanup.callback(self._renderers[listing.name].close)
        return self._renderers[listing.name]

    def _strips(
        self, wanted: PageToDraw, chosen: Listing, offer: Offer, strips: Callable[[], Strips]
    ) -> Strips:
        with _naming_page(wanted.place):
            try:
                yield from strips()
            except CannotDraw as error:  # which comes before any pixel does
                later = self._candidates[self._candidates.index(chosen) + 1 :]
                if not later:
                    raise self._with_advice(error) from None
                canvas = wanted.canvas._replace(color=offer.color)
                with self._in_pikepdf:
                    _, second = self._best_offer(replace(wanted, canvas=canvas), later)
                    if second.color != offer.color or second.losses:
                        raise self._with_advice(error) from None
                    strips = second.start()
                yield from strips()

    def _notes(self, wanted: PageToDraw, offer: Offer) -> Iterator[str]:
        losses = (f"{loss}; {renderers.advice(self._request.renderer)}" for loss in offer.losses)
        yield from (*wanted.found.notes, *losses)
        if wanted.found.spots and wanted.canvas.color == Model.CMYK:
            if not wanted.canvas.spot_plates:
                yield spots_converted(list(wanted.found.spots))
            elif offer.color != Model.CMYK:
                yield spots_converted(list(wanted.found.spots), "MuPDF or Ghostscript")

    def _with_advice(self, error: CannotDraw) -> ContentError:
        return ContentError(f"{error}; {renderers.advice(self._request.renderer)}")


@contextmanager
def _naming_page(index: int) -> Iterator[None]:
    try:
        yield
    except LimitError as error:
        raise LimitError(f"page {index + 1}: {error}") from None
    except (ContentError, pikepdf.PdfError, pikepdf.DataDecodingError) as error:
        raise ContentError(f"page {index + 1}: {error}") from None
