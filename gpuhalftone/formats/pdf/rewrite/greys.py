"""Sets the greys of RGB and Lab as DeviceGray, which every renderer prints in black ink alone."""

import numpy as np
import pikepdf
from pikepdf import Name, Object, Token

from gpuhalftone.colour import profiles
from gpuhalftone.colour.light import to_srgb
from gpuhalftone.colour.models import Model
from gpuhalftone.formats.pdf.inspect.contents import (
    Content,
    contents_of,
    dictionary,
    family,
    icc_channels,
    look_up,
    walk,
)
from gpuhalftone.formats.pdf.inspect.spaces import is_like_srgb, is_rgb, profile_in
from gpuhalftone.formats.pdf.inspect.tally import Sign
from gpuhalftone.formats.pdf.rewrite.editing import NUMBERS, rewrite

DEVICE_RGB = b"/DeviceRGB"


def put_greys_on_black(pdf: pikepdf.Pdf, content: Content) -> None:
    """Rewrites the greys of some content, if it can have any that need it."""
    names_spaces = any(operator.lower() == b"cs" for operator, _ in content.tally.uses)
    if names_spaces or Sign.RGB in content.tally.signs:
        rewrite(pdf, content, _GreysOnBlack(content.resources))


def put_glyphs_on_black(pdf: pikepdf.Pdf) -> None:
    """Rewrites the greys that the glyphs of Type 3 fonts set for themselves."""
    page = pdf.pages[0].obj
    contents = contents_of(page)
    for font in [item for item in walk(page) if isinstance(item, pikepdf.Dictionary)]:
        for glyph in dictionary(font, "/CharProcs").as_dict().values():
            if isinstance(glyph, pikepdf.Stream) and glyph.objgen in contents:
                put_greys_on_black(pdf, contents.pop(glyph.objgen))


class _GreysOnBlack:
    """A rule that sets each grey as DeviceGray, and so sets the space again for the next colour."""

    def __init__(self, resources: Object) -> None:
        self._resources = resources
        self._spaces: list[dict[bool, bytes | None]] = [{}]
        """For each saved state, by whether it is for strokes: the RGB or Lab space that is set."""

    def __call__(self, operator: bytes, operands: list[Token]) -> bytes | None:
        spaces, strokes, kind = self._spaces[-1], operator.isupper(), operator.lower()
        set_grey, words = b"G" if strokes else b"g", [each.raw_value for each in operands]
        if operator == b"q":
            self._spaces.append(dict(spaces))
        elif operator == b"Q" and len(self._spaces) > 1:
            self._spaces.pop()
        elif kind in (b"g", b"k", b"rg"):
            spaces[strokes] = DEVICE_RGB if kind == b"rg" else None
        elif kind == b"cs" and operands:
            space = look_up(self._resources, "/ColorSpace", words[-1])
            has_greys = words[-1] == DEVICE_RGB or is_rgb(space) or family(space) == Name.Lab
            spaces[strokes] = words[-1] if has_greys else None
            return b"0 " + set_grey if has_greys else None
        is_colour = [each.type_ in NUMBERS for each in operands] == [True] * 3
        if kind not in (b"rg", b"sc", b"scn") or not (is_colour and (name := spaces.get(strokes))):
            return None
        if (grey := self._grey_of(name, list(map(float, words)))) is not None:
            return b"%.5f %b" % (grey, set_grey)
        if kind == b"rg":
            return None
        return b" ".join([name, b"CS" if strokes else b"cs", *words, operator])

    def _grey_of(self, name: bytes, values: list[float]) -> float | None:
        space = look_up(self._resources, "/ColorSpace", name)
        if family(space) == Name.Lab:
            lightness = min(max(values[0], 0), 100)
            light = ((lightness + 16) / 116) ** 3 if lightness > 8 else lightness / 903.3
            return None if max(map(abs, values[1:])) > 0.5 else float(to_srgb(np.array(light)))
        if len(set(values)) > 1:
            return None
        grey = min(max(values[0], 0), 1)
        if icc_channels(space) == 3 and 0 < grey < 1 and not is_like_srgb(space):
            return _in_srgb(grey, space)  # type: ignore[arg-type]
        return grey


def _in_srgb(grey: float, space: Object) -> float:
    if not (profile := profiles.fitting(profile_in(space), Model.RGB)):
        return grey
    return float(profiles.transformed(np.full((1, 3), grey), profile, "srgb")[0, 1])
