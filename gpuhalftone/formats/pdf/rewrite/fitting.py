"""Fits a page to the pixels: its own content, and that of its forms, patterns and annotations.

A form lies differently on the pixels at each place where it is drawn, so it gets a fitted twin for
each. Twins can be added only to a copy of the page.
"""

import itertools
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from copy import copy
from typing import NamedTuple

import pikepdf
from pikepdf import Array, Dictionary, Name, Object, Stream

from gpuhalftone.backends.native.library import codecs
from gpuhalftone.formats.pdf.inspect.contents import (
    Content,
    annotations_of,
    box_of,
    contents_of,
    dictionary,
    matrix_of,
    parsed_name,
)
from gpuhalftone.formats.pdf.inspect.tally import Sign
from gpuhalftone.formats.pdf.rewrite.editing import own_resources
from gpuhalftone.formats.pdf.rewrite.shapes import Edges, snapped
from gpuhalftone.formats.pdf.space import Box, Matrix, View

MOST_PLACES, MOST_TWIN_BYTES = 64, 1 << 25
"""Past either, a form gets one twin for all its other places, in which nothing is snapped."""
PEN_KEYS = {"/LW": b"w", "/LC": b"J", "/D": b"d"}
STREAM_KEYS = ("/Length", "/Filter", "/DecodeParms")


class Fit(NamedTuple):
    """What fitting does to a page."""

    content: bytes = b""
    """What replaces the page's own content. Empty if that stays as it is."""
    needs_copy: bool = False
    """Whether more must change than that."""
    reach: float = math.inf
    """The farthest that a path runs, in pixels."""


class _Result(NamedTuple):
    content: bytes
    depends_on_place: bool
    twins: dict[tuple[str, bytes], Object]
    """By category of resource, and name."""


class _NeedsCopy(Exception):
    pass


def try_fitting(
    page: Object, contents: Mapping[tuple[int, int], Content], view: View, edges: Edges
) -> Fit:
    """Finds what fitting would do to a page, and changes nothing."""
    fitting = _Fitting(None, contents, view, edges)
    try:
        return Fit(fitting.of_page(page).content, False, fitting.reach)
    except _NeedsCopy:
        return Fit(needs_copy=True)


def share_of_pictures(page: Object, contents: Mapping[tuple[int, int], Content], box: Box) -> float:
    """Returns roughly how much of a page's box its pictures cover."""
    side = 1000
    fitting = _Fitting(None, contents, View(box, 0, side, side), Edges.SMOOTH)
    try:
        fitting.of_page(page)
    except _NeedsCopy:
        return 1
    return fitting.picture_pixels / side**2


def fit_copy(pdf: pikepdf.Pdf, view: View, edges: Edges) -> None:
    """Fits the one page of a copy, in place."""
    page = pdf.pages[0].obj
    contents = contents_of(page)
    result = _Fitting(pdf, contents, view, edges).of_page(page)
    if result.content:
        page.Contents = pdf.make_stream(result.content)
    _add_twins(contents[page.objgen], result)


def _add_twins(content: Content, result: _Result) -> None:
    if result.twins:
        resources = content.owner.Resources = copy(own_resources(content))
        for category in {category for category, _ in result.twins}:
            resources[category] = copy(dictionary(resources, category))
        for (category, name), twin in result.twins.items():
            resources[category][parsed_name(name)] = twin


def _pen_of(state: Object) -> bytes:
    """Returns the statements that do to the pen what a graphics state does."""
    return b"".join(
        Array([state[key]]).unparse(resolved=True).strip(b"[ ]") + b" " + operator + b" "
        for key, operator in PEN_KEYS.items()
        if key in state
    )


class _Fitting:
    """Works through one page. With no `pdf` to add to, it stops at the first twin."""

    def __init__(
        self,
        pdf: pikepdf.Pdf | None,
        contents: Mapping[tuple[int, int], Content],
        view: View,
        edges: Edges,
    ) -> None:
        self._pdf, self._contents, self._view, self._edges = pdf, contents, view, edges
        self._places, self._twin_bytes = Counter[tuple[int, int]](), 0
        self._unplaced: dict[object, Object | None] = {}
        self._open: set[tuple[int, int]] = set()
        self._numbers = itertools.count()
        self.reach = self.picture_pixels = 0.0

    def of_page(self, page: Object) -> _Result:
        to_pixels = Matrix.to_pixels(self._view)
        for annotation in annotations_of(page):
            self._fit_annotation(annotation, to_pixels)
        return self._fit(self._contents[page.objgen], to_pixels, b"", is_placed=True)

    def _fit(self, content: Content, to_pixels: Matrix, pen: bytes, is_placed: bool) -> _Result:
        twins: dict[tuple[str, bytes], Object] = {}

        def fit_form(name: bytes, matrix: Sequence[float], pen: bytes) -> tuple[bytes, bool]:
            form = content.named.get(("/XObject", name))
            if not isinstance(form, Stream) or form.get("/Subtype") != Name.Form:
                self.picture_pixels += Matrix(*matrix).expansion ** 2
                return name, True
            twin, is_settled = self._fit_form(form, Matrix(*matrix), pen, is_placed)
            if twin is not None:
                name = b"/Fitted%d" % next(self._numbers)
                twins["/XObject", name] = twin
            return name, is_settled

        self._open.add(content.owner.objgen)
        pens = {name: _pen_of(state) for name, state in content.resources_in("/ExtGState")}
        for name, pattern in content.resources_in("/Pattern"):
            if (twin := self._fit_pattern(pattern, to_pixels)) is not None:
                twins["/Pattern", name] = twin
        around = to_pixels, pen, self._edges, is_placed, pens, fit_form
        if native := codecs():
            fitted, depends_on_place, reach = native.fit_content(content.data, *around)
        else:
            from gpuhalftone.formats.pdf.rewrite.fitter import Fitter, Surroundings

            fitted, depends_on_place, reach = Fitter(content.data, Surroundings(*around)).run()
        self._open.discard(content.owner.objgen)
        self.reach = max(self.reach, reach)
        has_patterns = any(category == "/Pattern" for category, _ in twins)
        return _Result(fitted, depends_on_place or has_patterns, twins)

    def _content_of(self, drawn: Object) -> Content | None:
        """Returns what a form or pattern draws, unless it is drawing itself."""
        is_new = isinstance(drawn, Stream) and drawn.objgen not in self._open
        return self._contents.get(drawn.objgen) if is_new else None

    def _fit_form(
        self, form: Object, outer: Matrix, pen: bytes, is_placed: bool
    ) -> tuple[Object | None, bool]:
        """Returns the form's twin, if it needs one, and whether that serves in every place."""
        if not (content := self._content_of(form)):
            return None, True
        to_pixels = matrix_of(form).then(outer)
        self._places[form.objgen] += 1
        is_placed &= self._places[form.objgen] <= MOST_PLACES and self._twin_bytes < MOST_TWIN_BYTES
        key = form.objgen, f"{to_pixels.expansion:.2g}", pen
        if not is_placed and key in self._unplaced:
            return self._unplaced[key], True
        result, keys = self._fit(content, to_pixels, pen, is_placed), {}
        # Its box clips it, and must be snapped along with what it holds.
        depends_on_place = result.depends_on_place or _has_pictures(content)
        is_boxed = is_placed and depends_on_place and self._edges == Edges.FLOOR
        if is_boxed and to_pixels.is_square_on and (box := box_of(form.get("/BBox"))):
            given = to_pixels.box(box)
            wanted, shown = (each.overlap(self._view.pixels) for each in (snapped(given), given))
            if list(map(round, wanted)) != list(map(math.floor, shown)):
                keys["/BBox"] = Array(to_pixels.inverse().box(snapped(given, self._edges)))
        twin = self._twin(content, result, keys)
        if not is_placed:
            self._unplaced[key] = twin
        return twin, not (is_placed and depends_on_place)

    def _fit_pattern(self, pattern: Object, outer: Matrix) -> Object | None:
        content = self._content_of(pattern)
        if not content or self._edges == Edges.SMOOTH or self._twin_bytes > MOST_TWIN_BYTES:
            return None
        from gpuhalftone.formats.pdf.rewrite.tiles import whole_tile

        if tile := whole_tile(content, outer, self._view, self._edges):
            content, matrix, keys = content._replace(data=tile.content), tile.matrix, tile.keys
        elif self._edges == Edges.TOUCHED:
            return None
        else:
            matrix, keys = matrix_of(pattern), {}
        result = self._fit(content, matrix.then(outer), b"", is_placed=bool(tile))
        return self._twin(content, result, keys)

    def _fit_annotation(self, annotation: Object, to_pixels: Matrix) -> None:
        form = dictionary(annotation, "/AP").get("/N")
        if isinstance(form, Dictionary):  # of an appearance for each state
            form = form.get(str(annotation.get("/AS")))
        if not isinstance(form, Stream):
            return
        place, box = box_of(annotation.get("/Rect")), box_of(form.get("/BBox"))
        if not (place and box):
            return
        if not (box := matrix_of(form).box(box)).has_area or not (
            content := self._content_of(form)
        ):
            return
        matrix = matrix_of(form).scaling(box, place).then(to_pixels)
        if (twin := self._twin(content, self._fit(content, matrix, b"", True), {})) is not None:
            annotation.AP = {"/N": twin}

    def _twin(self, content: Content, result: _Result, keys: Mapping[str, object]) -> Object | None:
        if not (result.content or result.twins or keys):
            return None
        if self._pdf is None:
            raise _NeedsCopy
        kept = {key: each for key, each in content.owner.items() if key not in STREAM_KEYS}
        twin = self._pdf.make_stream(result.content or content.data, kept | dict(keys))
        self._twin_bytes += len(result.content or content.data)
        _add_twins(content._replace(owner=twin), result)
        return twin


def _has_pictures(content: Content) -> bool:
    kinds = (each.get("/Subtype") for _, each in content.resources_in("/XObject"))
    return Sign.INLINE_PICTURE in content.tally.signs or Name.Image in kinds
