"""Limits on what a page may ask for, since a small file can ask for work without end.

A detailed map has about 50 MB of content, and draws a few hundred thousand symbols.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import cast

import pikepdf
from pikepdf import Array, Name, Object
from zlib_ng import zlib_ng  # twice as fast as zlib, and a page waits for all that is inflated here

from gpuhalftone.errors import LimitError

InflateError = cast(type[Exception], zlib_ng.error)  # whose stub declares an instance

MOST_STREAM_BYTES = 300 * 10**6
"""Of a page's content once decoded, and of any one font, profile or other stream."""
MOST_PICTURE_BYTES = 2 * 10**9
MOST_DEPTH = 60
"""Of forms, patterns, masks and glyphs inside one another."""
MOST_CALLS = 5 * 10**6
MOST_DRAWN_BYTES = 2 * 10**9
"""Of content, where a form counts each time that it is drawn."""

USUAL_BYTES = 1 << 25
GREATEST_GROWTH = 3000
"""Of any one filter. LZW can come near it."""
LZW_CLEAR, LZW_END, LZW_ENTRIES = 256, 257, 4096


@contextmanager
def bounded_decoding() -> Iterator[None]:
    """Bounds the streams of objects, which qpdf inflates unasked. Only a recent pikepdf can."""
    settings = pikepdf.settings
    if not hasattr(settings, "set_qpdf_limits"):
        yield
        return
    before = settings.set_qpdf_limits(flate_max_memory=MOST_STREAM_BYTES)
    try:
        yield
    finally:
        settings.set_qpdf_limits(flate_max_memory=before["flate_max_memory"])


def filters_of(stream: Object, key: str = "/Filter") -> list[Object]:
    given = stream.get(key)
    if given is None:
        return []
    return list(given.as_list()) if isinstance(given, Array) else [given]


def check_decoded_size(stream: Object, most: int) -> None:
    """Raises LimitError if a stream decodes to more than `most` bytes. It never holds so many."""
    filters, length = filters_of(stream), stream.get("/Length")
    if isinstance(length, int) and 0 < length * GREATEST_GROWTH ** len(filters) <= most:
        return
    if decoded_size(stream, most) > most:
        raise LimitError(
            f"its content inflates to more than {MOST_STREAM_BYTES // 10**6} MB, which is the limit"
        )


def read_within(stream: Object, most: int) -> bytes:
    """Returns a stream's decoded bytes, or raises LimitError if there are more than `most`.

    The usual kinds, which are deflated and perhaps spelled in ASCII85, are not first counted.
    """
    filters = filters_of(stream)
    is_spelled = filters == [Name.ASCII85Decode, Name.FlateDecode]
    if (is_spelled or filters == [Name.FlateDecode]) and "/DecodeParms" not in stream:
        with suppress(InflateError, pikepdf.PdfError, pikepdf.DataDecodingError):
            inflater, data = zlib_ng.decompressobj(), stream.read_raw_bytes()
            data = _decoded(data, "/ASCII85Decode") if is_spelled else data
            data = inflater.decompress(data, min(most, USUAL_BYTES) + 1)
            if inflater.eof and len(data) <= most:
                return data
    check_decoded_size(stream, most)
    return stream.read_bytes(pikepdf.StreamDecodeLevel.specialized)


def decoded_size(stream: Object, enough: int) -> int:
    """Counts a stream's decoded bytes, up to just past `enough`.

    A picture's own coding, such as JPEG, is left as it is.
    """
    data, size = stream.read_raw_bytes(), 0
    filters = [str(each) for each in filters_of(stream) if isinstance(each, Name)]
    for place, name in enumerate(filters):
        size = 0
        for count in _COUNTERS.get(name, lambda same: [len(same)])(data):
            size += count
            if size > enough:
                return size
        if place == len(filters) - 1:
            break
        with suppress(pikepdf.PdfError, pikepdf.DataDecodingError):
            data = _decoded(data, name)
    return size if filters else len(data)


def _decoded(data: bytes, filter_name: str) -> bytes:
    with pikepdf.new() as pdf:
        stream = pdf.make_stream(data, Filter=Name(filter_name))
        return stream.read_bytes(pikepdf.StreamDecodeLevel.specialized)


def _inflated(data: bytes) -> Iterator[int]:
    """Yields the sizes of deflated data's parts, once inflated.

    It goes without the header and the checksum, which writers get wrong with no harm done.
    """
    inflater, rest, step = zlib_ng.decompressobj(-zlib_ng.MAX_WBITS), memoryview(data)[2:], 1 << 14
    with suppress(InflateError):
        for start in range(0, len(rest), step):
            yield len(inflater.decompress(rest[start : start + step]))


def _run_lengths(data: bytes) -> Iterator[int]:
    at = 0
    while at < len(data) and data[at] != 128:
        is_copied = data[at] < 128
        yield data[at] + 1 if is_copied else 257 - data[at]
        at += data[at] + 2 if is_copied else 2


def _lzw_lengths(data: bytes) -> Iterator[int]:
    """Gives the length of each string in LZW data.

    Each new entry of the table is one byte longer than the string before it.
    """
    lengths, waiting, bits, last = [1] * (LZW_END + 1), 0, 0, 0
    for byte in data:
        waiting, bits = (waiting << 8 | byte) & 0xFFFFFF, bits + 8
        width = min((len(lengths) + 1).bit_length(), 12)
        if bits < width:
            continue
        bits -= width
        code = waiting >> bits & (1 << width) - 1
        if code == LZW_END:
            return
        if code == LZW_CLEAR:
            del lengths[LZW_END + 1 :]
            last = 0
            continue
        if last and len(lengths) < LZW_ENTRIES:
            lengths.append(last + 1)
        last = lengths[min(code, len(lengths) - 1)]
        yield last


def _ascii85_lengths(data: bytes) -> Iterator[int]:
    """Yields the size of ASCII85 data, once decoded.

    Five letters stand for four bytes, and so does the one letter z.
    """
    letters = data.partition(b"~")[0].translate(None, b"\0\t\n\f\r ")
    zeros = letters.count(b"z")
    yield 4 * zeros + 4 * (len(letters) - zeros) // 5


def _hexadecimal_lengths(data: bytes) -> Iterator[int]:
    yield (len(data.partition(b">")[0].translate(None, b"\0\t\n\f\r ")) + 1) // 2


_COUNTERS: dict[str, Callable[[bytes], Iterable[int]]] = {
    **dict.fromkeys(("/FlateDecode", "/Fl"), _inflated),
    **dict.fromkeys(("/RunLengthDecode", "/RL"), _run_lengths),
    **dict.fromkeys(("/LZWDecode", "/LZW"), _lzw_lengths),
    **dict.fromkeys(("/ASCII85Decode", "/A85"), _ascii85_lengths),
    **dict.fromkeys(("/ASCIIHexDecode", "/AHx"), _hexadecimal_lengths),
}
