"""CSV and TSV: from bytes to numbered rows of cells."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

from exhausted.files.decoding import decode

DELIMITERS = ",;\t|"
MAX_ROWS = 2_000_000
TITLE_ROWS = 100  # the header is among the first so many rows

Rows = Iterator[tuple[int, list[Any]]]


def _reader(text: str, delimiter: str) -> Any:
    return csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)


def _swallows_rows(row: list[str], delimiter: str) -> bool:
    """Whether a record of several lines is really several rows, each with its two rates."""
    lines = (line.split(delimiter) for line in delimiter.join(row).split("\n"))
    numeral = re.compile(r"\s*[.,]?\d[\d.,eE%+\-\s]*").fullmatch
    return sum(sum(bool(numeral(cell)) for cell in cells) >= 2 for cells in lines) > 1


def _rows(text: str, delimiter: str) -> Rows:
    reader, line = _reader(text, delimiter), 1
    try:
        for row in reader:
            if reader.line_num > line and _swallows_rows(row, delimiter):
                raise csv.Error("a cell runs on into the rows below")
            yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f'row {line}: {error}; is a quote (") left open?') from None


def split(
    data: bytes, encoding: str | None, is_header: Callable[[list[str]], bool]
) -> tuple[Rows, str]:
    """Each record with the line that it starts on, and the delimiter that gives a header."""

    def header_lines(text: str) -> dict[str, int]:
        tops = {delimiter: _reader(text[:100_000], delimiter) for delimiter in DELIMITERS}
        return {
            delimiter: top.line_num
            for delimiter, top in tops.items()
            if any(map(is_header, islice(top, TITLE_ROWS)))
        }

    text = decode(data, encoding, lambda text: bool(header_lines(text)))
    if max(text.count("\n"), text.count("\r")) > MAX_ROWS + TITLE_ROWS:
        raise ValueError(f"the file is past the limit of {MAX_ROWS:,} rows")
    lines = header_lines(text)
    delimiter = min(lines, key=lines.__getitem__, default=",")
    return _rows(text, delimiter), delimiter
