"""Finds the options that were given, and changed nothing on any page of a job."""

from collections.abc import Callable, Iterable, Iterator

from gpuhalftone.colour.angles import split_by_name
from gpuhalftone.colour.inks import GREY, Inks
from gpuhalftone.colour.models import Model
from gpuhalftone.pages.page import Drawing, Page, Source
from gpuhalftone.request import Request

Test = Callable[[Request, Source, Inks], object]


def _is_pdf(request: Request, source: Source, inks: Inks) -> bool:
    return isinstance(source, Drawing) and source.is_pdf


def _is_separated(request: Request, source: Source, inks: Inks) -> bool:
    return inks.are_process and source.inks.model is Model.RGB


def _is_in_colour(request: Request, source: Source, inks: Inks) -> bool:
    return inks != GREY and source.inks.model is not Model.GREY


def _is_resized(request: Request, source: Source, inks: Inks) -> object:
    return isinstance(source, Page) and (request.dpi or request.width or request.height)


def _shows_ground(request: Request, source: Source, inks: Inks) -> object:
    is_clear = isinstance(source, Drawing) or source.alpha
    return is_clear or request.margin or request.fit == "pad" or request.trim or request.stock


NEEDS: dict[str, tuple[Test, str]] = {
    "profile": (_is_separated, "it separates RGB into CMYK, so needs an RGB page and color=cmyk"),
    "saturation": (_is_in_colour, "it needs a page and an output that are both in colour"),
    "resample": (_is_resized, "it is for a picture that is given a dpi, a width or a height"),
    "background": (_shows_ground, "it shows only under transparency, and in margins"),
    **dict.fromkeys(("renderer", "page_box", "password"), (_is_pdf, "it is only for PDF input")),
}
"""Options whose effect depends on the page, each with a test of that, and the reason."""


def options_used(request: Request, source: Source, inks: Inks) -> frozenset[str]:
    """Returns those options of `NEEDS` that have an effect on this page."""
    return frozenset(name for name, (test, _) in NEEDS.items() if test(request, source, inks))


def idle_options(request: Request, pages: Iterable[tuple[Inks, frozenset[str]]]) -> Iterator[str]:
    """Yields a warning for each option, curve and angle that none of these pages used."""
    kinds = dict.fromkeys(pages)
    for name, (_, reason) in NEEDS.items():
        if kinds and request.gives(name) and not any(name in used for _, used in kinds):
            yield f"{name} had no effect: {reason}"
    found = {
        key: name for inks, _ in kinds for key, name in zip(inks.keys, inks.names, strict=True)
    }
    for option, named in inks_named(request).items():
        if option == "curve" and not (request.inks or request.spots == "plates"):
            continue  # a file may have columns for the spot inks of other jobs
        for ink in sorted(named - set(found)) if kinds else ():
            yield f"the {option} for {ink} was not used; the inks are {', '.join(found.values())}"


def inks_named(request: Request) -> dict[str, set[str]]:
    """Returns the keys of the inks that have been given a curve, an angle or a ruling by name."""
    own = request.method_options
    named = {option: set(split_by_name(option, own.get(option))[1]) for option in ("angle", "lpi")}
    return {"curve": set(request.curve) - {""}, **named}
