"""Changes a page's colours where they are defined, so that every kind of object gets them."""

from collections.abc import Callable, Iterator

import pikepdf
from pikepdf import Array, Name, Object, Stream, Token, TokenType

from gpuhalftone.formats.pdf.inspect.contents import Content, dictionary

BETWEEN_TOKENS = (TokenType.space, TokenType.comment)
NUMBERS = (TokenType.integer, TokenType.real)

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


def numbers(operands: list[Token], count: int) -> list[float] | None:
    """The operands as numbers from 0 to 1, or None unless there are just `count` numbers."""
    if len(operands) != count or any(each.type_ not in NUMBERS for each in operands):
        return None
    return [min(max(float(each.raw_value), 0), 1) for each in operands]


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
