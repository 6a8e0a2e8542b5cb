"""Recognises a page that is one picture and no more, as a halftone in PDF is."""

import math

import pikepdf
from pikepdf import Name, Object

from gpuhalftone.colour.inks import Inks
from gpuhalftone.formats.pdf.geometry import Geometry
from gpuhalftone.formats.pdf.inspect.contents import channels_of, dictionary, family
from gpuhalftone.pages.page import OwnPixels

SLACK = 0.01
"""In the page's units, since writers round."""


def lone_picture(page: Object) -> OwnPixels | None:
    """Returns the resolution and the colour of a page's only picture.

    The picture must fill the page, upright.
    """
    steps = [each for each in pikepdf.parse_content_stream(page) if str(each.operator) not in "qQ"]
    if [str(each.operator) for each in steps] != ["cm", "Do"]:
        return None
    matrix, names = (list(each.operands) for each in steps)
    geometry = Geometry.of(page)
    box, pictures = geometry.box, dictionary(dictionary(page, "/Resources"), "/XObject")
    try:
        picture = pictures[str(names[0])]
        pixels = int(picture["/Width"]), int(picture["/Height"])
        filling = zip(matrix, (box.width, 0, 0, box.height, box.left, box.bottom), strict=True)
        if not all(math.isclose(given, wanted, abs_tol=SLACK) for given, wanted in filling):
            return None
    except (LookupError, TypeError, ValueError):  # a form, or damage for the renderer to report
        return None
    space = picture.get("/ColorSpace")
    channels = 3 if family(space) == Name.Indexed else channels_of(space)
    width, height = pixels[::-1] if geometry.degrees % 180 else pixels
    across, down = geometry.inches
    return OwnPixels(
        (width / across, height / down), Inks.of_planes(channels if channels in (1, 4) else 3).model
    )
