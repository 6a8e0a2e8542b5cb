"""Splits a content stream into statements, on an install that has no compiled scanner.

`cpu_kernels/codecs/pdf_statements.h` is its twin.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

REGULAR = rb"[^\0\t\n\f\r ()<>\[\]{}/%]"
BLANKS = re.compile(rb"(?:[\0\t\n\f\r ]+|%[^\r\n]*)*")
TOKEN = re.compile(rb"(/%b*|%b+|<<|<[^>]*>?|.)%b" % (REGULAR, REGULAR, BLANKS.pattern), re.S)
IN_STRING = re.compile(rb"\\.|[()]", re.S)
END_OF_PICTURE = re.compile(rb"EI(?=[\t\n\f\r -~]{10}|[\t\n\f\r -~]*\Z)(?![^\t\n\f\r ])")
NUMBER = re.compile(rb"[-+]?(?:\d{1,18}(?:\.\d*)?|\.\d+)")
OPERAND_STARTS = frozenset(b"0123456789+-.()<>[]{}/")
MOST_OPERANDS = 256


class Statement(NamedTuple):
    """An operator, the tokens that come before it, and its place in the stream."""

    operator: bytes
    operands: list[bytes]
    start: int
    end: int

    def numbers(self, count: int) -> list[float] | None:
        """Returns the operands as numbers, or None unless there are just `count` numbers."""
        if len(self.operands) != count or not all(map(NUMBER.fullmatch, self.operands)):
            return None
        return list(map(float, self.operands))


def statements(content: bytes) -> Iterator[Statement]:
    """Yields each statement. Strings and inline pictures are passed over, whatever they hold."""
    start = at = _past_blanks(content, 0)
    operands: list[bytes] = []
    while found := TOKEN.match(content, at):
        token, end, at = found[1], found.end(1), found.end()
        if token == b"(":
            at = _past_blanks(content, _end_of_string(content, end))
        if token[0] in OPERAND_STARTS or token in (b"true", b"false", b"null"):
            if len(operands) < MOST_OPERANDS:
                operands.append(token)
            continue
        if token == b"ID":
            end = _end_of_picture(content, end, operands)
            at = _past_blanks(content, end)
        yield Statement(token, operands, start, end)
        start, operands = at, []


def _past_blanks(content: bytes, at: int) -> int:
    found = BLANKS.match(content, at)
    return found.end() if found else at


def _end_of_string(content: bytes, at: int) -> int:
    depth = 1
    for found in IN_STRING.finditer(content, at):
        depth += (found[0] == b"(") - (found[0] == b")")
        if not depth:
            return found.end()
    return len(content)


def _end_of_picture(content: bytes, at: int, keys: list[bytes]) -> int:
    """Returns where an inline picture's data ends.

    An inline picture has no length. It ends at the first EI that text follows.
    """
    if b"/A85" in keys or b"/ASCII85Decode" in keys:
        at = content.find(b"~>", at)
    found = END_OF_PICTURE.search(content, at) if at >= 0 else None
    return found.end() if found else len(content)
