"""Ways to change the content and the resources of a copy of a page."""

import array
import re
from collections.abc import Callable, Iterator, Sequence

import pikepdf
from pikepdf import Array, Dictionary, Name, Object, Stream, Token, TokenType

from gpuhalftone.formats.pdf.inspect.contents import Content, dictionary
from gpuhalftone.formats.pdf.inspect.tally import split_at_colours

BETWEEN_TOKENS = (TokenType.space, TokenType.comment)
NUMBERS = (TokenType.integer, TokenType.real)
DEVICE_CHANNELS = {"Gray": 1, "RGB": 3, "CMYK": 4}
DEVICE_OPERATORS = {1: b"g", 3: b"rg", 4: b"k"}
INLINE_NAMES = {"Gray": b"G", "RGB": b"RGB", "CMYK": b"CMYK"}

Rule = Callable[[bytes, list[Token]], bytes | None]
"""Given an operator and its operands: what to put in their place, or None to keep them."""


class _Operators(pikepdf.TokenFilter):
    def __init__(self, rule: Rule) -> None:
        super().__init__()
        self._rule = rule
        self._held: list[Token] = []

    def handle_token(self, token: Token | None = None) -> list[Token] | Token | None:
        assert token
        self._held.append(token)
        if token.type_ not in (TokenType.word, TokenType.eof):
            return None
        held, self._held = self._held, []
        operands = [each for each in held[:-1] if each.type_ not in BETWEEN_TOKENS]
        new = self._rule(token.raw_value, operands)
        return held if new is None else Token(TokenType.word, b" " + new)


def rewritten(pdf: pikepdf.Pdf, operators: bytes, rule: Rule) -> bytes:
    """Returns the operators of a content stream, with each passed through `rule`."""
    form = pdf.make_stream(operators, Type=Name.XObject, Subtype=Name.Form)
    return bytes(pikepdf.Page(form).get_filtered_contents(_Operators(rule)))


def rewrite(pdf: pikepdf.Pdf, content: Content, rule: Rule) -> None:
    """Passes each operator of some content through `rule`, in place."""
    set_content(pdf, content.owner, rewritten(pdf, content.data, rule))


def set_content(pdf: pikepdf.Pdf, owner: Object, data: bytes) -> None:
    """Replaces the content of a page, or of a stream such as a form."""
    if isinstance(owner, Stream):
        owner.write(data)
    else:
        owner.Contents = pdf.make_stream(data)


def with_colours(data: bytes, rule: Callable[[Sequence[float], bool], bytes | None]) -> bytes:
    """Replaces each `g`, `rg` and `k`, with one call for all that are alike.

    The rule is given a colour and whether it is for strokes, and returns None to keep it.
    """

    def replaced(statement: bytes) -> bytes:
        *words, operator = re.sub(rb"%[^\r\n]*|\0", b" ", statement).split()
        values = array.array("f", (min(max(float(each), 0), 1) for each in words))  # as is drawn
        return b" " + (rule(values, operator.isupper()) or statement)

    pieces = split_at_colours(data)
    known = {each: replaced(each) for each in set(pieces[1::2])}
    pieces[1::2] = map(known.__getitem__, pieces[1::2])
    return b"".join(pieces)


def colour_statement(values: Sequence[float], strokes: bool) -> bytes:
    """Writes the statement that sets a grey, an RGB or a CMYK colour."""
    operator = DEVICE_OPERATORS[len(values)]
    return b"%b %b" % (_written(values), operator.upper() if strokes else operator)


def _written(values: Sequence[float]) -> bytes:
    return b" ".join(b"%.6f" % each for each in values)


def own_resources(content: Content) -> Object:
    """Returns the resources of some content, after giving it any that it only inherits.

    It is left out of them, or a renderer would see a loop.
    """
    owner = content.owner
    if not isinstance(owner.get("/Resources"), Dictionary):
        owner.Resources = {
            category: {
                name: each
                for name, each in dictionary(content.resources, category).items()
                if getattr(each, "objgen", None) != owner.objgen
            }
            for category in content.resources.keys() - {"/ProcSet"}
        }
    return owner.Resources


def name_device_space(pdf: pikepdf.Pdf, content: Content, device: str, space: Object) -> None:
    """Makes some content use a colour space wherever it sets the `device` one, such as "RGB"."""
    name, count = b"/Gpuhalftone" + device.encode(), DEVICE_CHANNELS[device]
    spelled = re.compile(rb"/(?:Device%b|%b)" % (device.encode(), INLINE_NAMES[device]))

    def rule(operator: bytes, operands: list[Token]) -> bytes | None:
        if operator not in (b"cs", b"CS", b"ID"):  # the last follows the keys of an inline picture
            return None
        words = (each.raw_value for each in operands)
        return b" ".join([*(name if spelled.fullmatch(word) else word for word in words), operator])

    def set_colour(values: Sequence[float], strokes: bool) -> bytes | None:
        form = b"%b CS %b SCN" if strokes else b"%b cs %b scn"
        return form % (name, _written(values)) if len(values) == count else None

    data = with_colours(content.data, set_colour)
    is_named = any(spelled.fullmatch(word) for _, word in content.tally.uses)
    set_content(pdf, content.owner, rewritten(pdf, data, rule) if is_named else data)
    resources = own_resources(content)
    resources.ColorSpace = dictionary(resources, "/ColorSpace")
    resources.ColorSpace[name.decode()] = space


def replace_spaces(item: Content | Object, better: Callable[[Object], Object | None]) -> None:
    """Replaces each colour space of the item for which there is a `better` one."""
    for holder, key in _places(item):
        if (space := better(holder[key])) is not None:
            holder[key] = space


def _places(item: Content | Object) -> Iterator[tuple[Object, str | int]]:
    if isinstance(item, Content):
        spaces = dictionary(item.resources, "/ColorSpace")
        yield from ((spaces, name) for name in spaces.keys())  # noqa: SIM118
    elif isinstance(item, Array):
        yield from ((item, at) for at in range(1, min(len(item), 3)))
    else:
        yield from ((item, key) for key in ("/ColorSpace", "/CS") if key in item)
