"""Refuses options that are each right, and cannot go together."""

from collections.abc import Iterable

from gpuhalftone.colour.inks import LETTERS, RGB, ink_key
from gpuhalftone.colour.models import Model
from gpuhalftone.colour.own_inks import check_inks_show
from gpuhalftone.engine.recipes import screens_of
from gpuhalftone.errors import OptionError
from gpuhalftone.methods.catalogue import find
from gpuhalftone.pages.idle_options import inks_named
from gpuhalftone.pages.output_inks import output_inks, wants_plates
from gpuhalftone.request import Request


def check_together(request: Request) -> None:
    """Raises an OptionError for the first conflict that it finds."""
    _check_size(request)
    _check_tone(request)
    _check_palette(request)
    _check_knockout(request)
    _check_own_inks(request)
    _check_inks(request)


def _check_size(request: Request) -> None:
    has_frame = request.width and request.height
    if request.fit != "contain" and not has_frame:
        raise OptionError(f"fit {request.fit} needs both width and height, or paper")
    if request.rotate == "auto" and not has_frame:
        raise OptionError("rotate auto needs both width and height, or paper")


def _check_tone(request: Request) -> None:
    if request.black_point >= request.white_point:
        raise OptionError("black_point must be under white_point")
    if request.printer and (request.curve or request.dot_gain):
        raise OptionError(
            "spread and printer already make tones print as they are asked for, so a curve or "
            "dot_gain would correct them twice; leave it out, and use gamma to change the tones"
        )
    if request.printer and (request.palette or request.levels != 2):
        given = "a palette" if request.palette else f"{request.levels} levels"
        raise OptionError(
            f"spread and printer describe dots that are on or off, so cannot go with {given}"
        )


def _check_palette(request: Request) -> None:
    if not request.palette:
        if request.gamut or request.neutrals:
            raise OptionError(f"{'gamut' if request.gamut else 'neutrals'} needs a palette")
        return
    if request.color not in (None, Model.RGB) or request.linear:
        raise OptionError("a palette mixes RGB in linear light, so it takes no color or linear")
    if request.levels != 2:
        raise OptionError("a palette gives its own colours, so it takes no levels")
    find(request.method).check_takes_palette(request.method_options)


def _refuse_with(request: Request, reason: str, *others: str) -> None:
    if given := next(filter(request.gives, others), None):
        raise OptionError(f"{reason}, so it takes no {given}")


def _check_knockout(request: Request) -> None:
    if request.knockout:
        _refuse_with(
            request,
            "knockout keeps the picture's colours, and halftones only its opacity",
            *("inks", "color", "palette", "levels", "spots", "ink_limit", "profile", "marks"),
            *("invert", "linear", "crisp", "bits"),
        )
        if request.background != (request.stock or Request.background):
            raise OptionError("knockout takes no background; stock gives the colour of the cloth")


def _check_own_inks(request: Request) -> None:
    if request.choke and not request.underbase:
        raise OptionError("choke draws in the underbase, so it needs underbase")
    if not request.inks:
        if request.underbase:
            raise OptionError("underbase needs inks")
        if request.stock and not request.knockout:
            raise OptionError("stock needs inks or knockout; background fills transparency")
        return
    _refuse_with(
        request, "inks names every plate", "color", "palette", "spots", "profile", "linear"
    )
    inks = output_inks(request, RGB)
    keys = [ink_key(ink.name) for ink in inks]
    if repeated := [ink.name for at, ink in enumerate(inks) if keys[at] in keys[:at]]:
        raise OptionError(f"two inks have the name {repeated[0]}, so they would share one file")
    check_inks_show(inks)
    for option, names in inks_named(request).items():
        spare = _spare_columns(request, keys) if option == "curve" else set()
        if strange := names - spare - set(keys):
            raise OptionError(
                f"{option} is given for {min(strange)}, and the inks are {', '.join(inks.names)}"
            )
    screens_of(request, inks, request.dpi)


def _check_inks(request: Request) -> None:
    has_no_plates = request.palette or request.color not in (None, Model.CMYK)
    if wants_plates(request) and has_no_plates:
        raise OptionError("spots=plates and ink_limit need color=cmyk")
    if request.marks and (request.palette or request.color is Model.RGB):
        raise OptionError("marks are for plates, so they cannot go with a palette or color=rgb")
    has_spots = request.spots == "plates" or request.inks
    if has_spots:
        return
    if names := set(request.curve) - {"", *LETTERS} - _spare_columns(request, LETTERS):
        raise OptionError(
            f"there is a curve for {min(names)}, which is not one of {LETTERS}; a spot ink "
            "needs spots=plates"
        )


def _spare_columns(request: Request, keys: Iterable[str]) -> set[str]:
    """Returns the inks of a curve file that has many, once one is seen to be among `keys`."""
    if not request.curve:
        return set()
    from gpuhalftone.user_files.curves import Shared

    columns = [ink for ink, curve in request.curve.items() if isinstance(curve, Shared)]
    if columns and set(columns).isdisjoint(keys):
        raise OptionError(
            f"the curve file has columns for {', '.join(columns)}, and this job has no such ink; "
            "head a single curve's columns input and output"
        )
    return set(columns)
