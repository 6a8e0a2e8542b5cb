"""Ways to change the content and the resources of a copy of a page."""

import re
from collections.abc import Callable, Iterator

import pikepdf
from pikepdf import Array, Dictionary, Name, Object, Stream, Token, TokenType

from gpuhalftone.formats.pdf.inspect.contents import Content, dictionary

BETWEEN_TOKENS = (TokenType.space, TokenType.comment)
NUMBERS = (TokenType.integer, TokenType.real)
DEVICE_OPERATORS = {"Gray": (b"g", 1), "RGB": (b"rg", 3), "CMYK": (b"k", 4)}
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
    """The operators of a content stream, with each passed through `rule`."""
    form = pdf.make_stream(operators, Type=Name.XObject, Subtype=Name.Form)
    return bytes(pikepdf.Page(form).get_filtered_contents(_Operators(rule)))


def rewrite(pdf: pikepdf.Pdf, content: Content, rule: Rule) -> None:
    """Passes each operator of some content through `rule`, in place."""
    data = rewritten(pdf, content.data, rule)
    if isinstance(content.owner, Stream):
        content.owner.write(data)
    else:
        content.owner.Contents = pdf.make_stream(data)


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


def numbers(operands: list[Token], count: int) -> list[float] | None:
    """The operands as numbers from 0 to 1, or None unless there are just `count` numbers."""
    if len(operands) != count or any(each.type_ not in NUMBERS for each in operands):
        return None
    return [min(max(float(each.raw_value), 0), 1) for each in operands]


def name_device_space(pdf: pikepdf.Pdf, content: Content, device: str, space: Object) -> None:
    """Makes some content use a colour space wherever it sets the `device` one, such as "RGB"."""
    name, (shorthand, count) = b"/Gpuhalftone" + device.encode(), DEVICE_OPERATORS[device]
    spelled = re.compile(rb"/(?:Device%b|%b)" % (device.encode(), INLINE_NAMES[device]))

    def rule(operator: bytes, operands: list[Token]) -> bytes | None:
        if operator.lower() == shorthand and (values := numbers(operands, count)):
            set_space, set_colour = (b"CS", b"SCN") if operator.isupper() else (b"cs", b"scn")
            return b" ".join([name, set_space, *(b"%.5f" % each for each in values), set_colour])
        if operator not in (b"cs", b"CS", b"ID"):  # the last follows the keys of an inline picture
            return None
        words = (each.raw_value for each in operands)
        return b" ".join([*(name if spelled.fullmatch(word) else word for word in words), operator])

    rewrite(pdf, content, rule)
    resources = own_resources(content)
    resources.ColorSpace = dictionary(resources, "/ColorSpace")
    resources.ColorSpace[name.decode()] = space


def replace_spaces(item: Content | Object, better: Callable[[Object], Object | None]) -> None:
    """Wherever the item holds a colour space for which there is a `better` one."""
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
