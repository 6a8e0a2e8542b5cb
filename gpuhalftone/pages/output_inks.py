"""Which inks a page comes out in."""

from gpuhalftone.colour.inks import PAPER, Inks, shade_of
from gpuhalftone.colour.models import Model
from gpuhalftone.colour.own_inks import own_inks
from gpuhalftone.pages.page import Drawing, Source
from gpuhalftone.request import Request


def wants_plates(request: Request) -> bool:
    """Says whether the request has an option that makes sense only for plates."""
    return request.spots == "plates" or request.ink_limit is not None


def output_inks(request: Request, given: Inks) -> Inks:
    """Returns the inks of the output, for a page that is in the `given` ones."""
    if request.inks:
        stock = shade_of(request.stock) if request.stock else PAPER
        return own_inks(request.inks, stock, request.underbase)
    if request.palette or request.knockout:
        return Inks.of(Model.RGB)
    usual = Model.CMYK if given.are_process or wants_plates(request) else Model.GREY
    inks = Inks.of(request.color or usual)
    return inks.with_spots(given.spots) if request.spots == "plates" else inks


def inks_of(source: Source, request: Request) -> Inks:
    """Returns the inks that `prepare` will give, without drawing the page."""
    if isinstance(source, Drawing) and request.spots == "plates":
        return output_inks(request, source.inks.with_spots(source.find_spots()))
    return output_inks(request, source.inks)
