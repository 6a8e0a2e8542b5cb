"""Makes the request from keywords. Every function and command comes this way, before any work."""

from collections.abc import Mapping
from typing import Any

from gpuhalftone.checking.together import check_together
from gpuhalftone.checking.values import PARSERS, printer_of
from gpuhalftone.errors import OptionError
from gpuhalftone.methods.catalogue import find, resolve_method
from gpuhalftone.options import DEFAULT_METHOD, unknown
from gpuhalftone.request import (
    ARRAY_OPTIONS,
    CONVERT_OPTIONS,
    HALFTONE_OPTIONS,
    REQUEST_OPTIONS,
    Request,
    RunOptions,
)

ONLY_FOR_ARRAYS = ("packed", *ARRAY_OPTIONS)


def request_of(keywords: Mapping[str, Any], for_array: bool = False) -> Request:
    """Checks keywords, reads the files that they name, and returns them as one value.

    None stands for an option's default. `for_array` allows only the options of `halftone()`.
    """
    _check_names(keywords, for_array)
    given = {name: value for name, value in keywords.items() if value is not None}
    values = {
        name: PARSERS.get(name, lambda same: same)(REQUEST_OPTIONS[name].check(value))
        for name, value in given.items()
        if name in REQUEST_OPTIONS
    }
    if "paper" in values:
        if "width" in values or "height" in values:
            raise OptionError(
                "paper sets the width and the height; give paper, or those, but not both"
            )
        values["width"], values["height"] = values.pop("paper")
    if "stock" in values:
        values.setdefault("background", values["stock"])
    values["printer"] = printer_of(values.pop("spread", None), values.get("printer"))

    own: Mapping[str, Any] = {
        name: value for name, value in given.items() if name not in REQUEST_OPTIONS
    }
    if "palette" in values and own.get("min_dot") is not None:
        raise OptionError("a palette's colours are chosen pixel by pixel, so it takes no min_dot")
    method, own = resolve_method(values.pop("method", DEFAULT_METHOD), own, "palette" in values)
    if for_array and "dpi" in given:  # which can then be only for the method
        find(method).settle({"dpi": given["dpi"]})
    request = Request(**values, method=str(find(method).name), method_options=own)
    find(method).check(own, request.dpi)
    check_together(request)
    return request


def _check_names(keywords: Mapping[str, Any], for_array: bool) -> None:
    for name in keywords:
        if name in ONLY_FOR_ARRAYS:
            raise OptionError(
                f"{name} shapes the array that halftone() returns, and is not an option for files"
            )
        if name not in CONVERT_OPTIONS:
            raise unknown("option", name, [*CONVERT_OPTIONS, *ONLY_FOR_ARRAYS * for_array])
        is_for_pages = name not in HALFTONE_OPTIONS and name not in RunOptions.options
        if for_array and is_for_pages and keywords[name] is not None:
            raise OptionError(
                f"halftone() only chooses dots, and takes no {name}; convert() takes it, and also "
                "takes an array or a Pillow image as its source"
            )
