"""Small text files, in the encodings that editors and spreadsheets save."""

import codecs
import csv
import math
import re
from pathlib import Path

from gpuhalftone.errors import ContentError, LimitError, decoding

MAX_BYTES = 1 << 24
MAX_LINES = 70_000
"""A curve with a row for every 16-bit value fits."""
COMMENT = re.compile(r"#(?!DIV/0|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!).*")
"""A spreadsheet's error is no comment."""


def read_text(path: Path, max_lines: int = MAX_LINES) -> str:
    """Reads a small text file in whatever encoding it has. One that is too long is refused."""
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise ContentError(f"a table of numbers may be {MAX_BYTES:,} bytes at most")
    text = _decoded(data)
    if (lines := max(text.count("\n"), text.count("\r"))) > max_lines:
        raise LimitError(f"it has {lines:,} lines, and the limit is {max_lines:,}")
    return text


def _decoded(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        with decoding("the UTF-16 text", UnicodeError):
            return data.decode("utf-16")
    if b"\0" in data:
        raise ContentError("not a text file; save it as CSV")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("latin-1")  # only a heading's words can be in a code page


def to_number(cell: str) -> float | None:
    """Returns a cell's number, with any decimal comma or percent sign, or None if it holds none."""
    try:
        value = float(cell.replace("%", "").replace(",", "."))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def cells_of(line: str) -> list[str]:
    """Splits a line into cells, leaving out any comment and any empty cells at either end."""
    line = COMMENT.sub("", line).strip("\x1a \xa0")
    words = re.sub(r"\s+%", "%", line).split()
    starts_with_numbers = len(words) > 1 and all(
        to_number(word) is not None and word.strip(",") == word for word in words[:2]
    )
    if starts_with_numbers and "\t" not in line:
        return words
    # The first mark that is not a comma, unless it is in a note that follows two cells.
    mark = re.match(r'(?:"[^"]*"|[^;\t|,]*,?[^;\t|,]*)([;\t|])', line)
    delimiter = mark[1] if mark else ","
    with decoding("a line", csv.Error):
        row = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    cells = [cell.strip() for cell in row]
    filled = [at for at, cell in enumerate(cells) if cell]
    if len(filled) < 2:
        return words if starts_with_numbers or len(cells) < 2 else [cells[at] for at in filled]
    return (
        cells[filled[0] : filled[-1] + 1]
        if all(cells[filled[0] : filled[1]])
        else [cells[at] for at in filled]
    )


def decimal_commas(line_number: int) -> ContentError:
    """Returns the error for a line whose commas may be either separators or decimal marks."""
    return ContentError(
        f"line {line_number} may hold decimal commas; use semicolons between the columns, or head "
        "each column"
    )
