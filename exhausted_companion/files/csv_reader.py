"""CSV and TSV: from bytes to numbered rows of cells."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

from exhausted_companion.files.headings import is_header, named_columns, read_heading
from exhausted_companion.files.text_encoding import decode

DELIMITERS = ",;\t|"
MAX_ROWS = 2_000_000
TITLE_ROWS = 100  # the header is among the first so many rows

_NUMERAL = re.compile(r"\s*[.,]?\d[\d.,eE%+\-\s]*")
_LETTER = re.compile(r"[^\W\deE]")  # but for the e of 1e-3
_QUOTED_WORDS = re.compile(r'("[^"\n]*" )+"[^"\n]*"[\r\n]')  # R's header, by default

Rows = Iterator[tuple[int, list[Any]]]


def _reader(text: str, delimiter: str) -> Any:
    return csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)


def _swallows_rows(row: list[str], delimiter: str) -> bool:
    """Whether a record of several lines is really several rows, each with its two rates."""
    lines = (line.split(delimiter) for line in delimiter.join(row).split("\n"))
    return sum(sum(bool(_NUMERAL.fullmatch(cell)) for cell in cells) >= 2 for cells in lines) > 1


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


def _header_lines(text: str) -> dict[str, int]:
    """The line of the header, for each delimiter that gives one."""
    top = text[:100_000]
    delimiters = DELIMITERS + " " if _QUOTED_WORDS.match(top) else DELIMITERS
    readers = {delimiter: _reader(top, delimiter) for delimiter in delimiters}
    return {
        delimiter: reader.line_num
        for delimiter, reader in readers.items()
        if any(map(is_header, islice(reader, TITLE_ROWS)))
    }


def _are_labelled(rows: list[list[str]], header: list[str], text: str, delimiter: str) -> bool:
    """Whether each row starts with a label that has no heading, as R's write.table saves them.

    A last column without a heading, or a value split in two, makes rows just as long. So the
    labels must show themselves.
    """
    labels = [row[0] for row in rows]
    if any(len(row) != len(header) + 1 for row in rows) or len(set(labels)) < len(labels):
        return False
    columns = [read_heading(cell)[0] for cell in header]
    lam, mu = columns.index("lam"), columns.index("mu")
    # R puts quotes around its row numbers, and around no other number.
    quoted = len(re.findall(rf'(?m)^"\d+"(?=.*[{delimiter}][\d.])', text)) == len(rows)
    if sum(bool(_LETTER.search(f"{row[lam]} {row[mu]}")) for row in rows) > len(rows) / 2:
        # Text stands where a rate would. Only "Doe, Jane" without its quotes looks the same.
        return delimiter != "," or quoted or 0 in (lam, mu)
    counting = len(rows) > 2 and labels == [str(i + 1) for i in range(len(rows))]
    return columns[0] != "name" and (quoted or (counting and delimiter != ","))


def _filled(cells: list[str]) -> int:
    """How many cells a row has, without the empty ones at its end."""
    return max((i + 1 for i, cell in enumerate(cells) if cell.strip()), default=0)


def _with_label_heading(rows: Rows, text: str, delimiter: str) -> Rows:
    """The same rows. Labels get a heading, and serve as names if the file has no others."""
    top = list(islice(rows, TITLE_ROWS + 1))
    start = next((i for i, (_, cells) in enumerate(top) if is_header(cells)), len(top))
    first = next((cells for _, cells in top[start + 1 :] if _filled(cells)), None)
    if first and len(first) > len(header := top[start][1]) and _filled(first) > _filled(header):
        top += rows
        body = [cells for _, cells in top[start + 1 :] if "".join(cells).strip()]
        if _are_labelled(body, header, text, delimiter):
            header.insert(0, "" if "name" in named_columns(header) else "name")
    return chain(top, rows)


def read_rows(data: bytes, encoding: str | None) -> tuple[Rows, str]:
    """Each record with the line that it starts on, and the delimiter that gives a header."""
    text = decode(data, encoding, lambda text: bool(_header_lines(text)))
    if max(text.count("\n"), text.count("\r")) > MAX_ROWS + TITLE_ROWS:
        raise ValueError(f"the file is past the limit of {MAX_ROWS:,} rows")
    lines = _header_lines(text)
    delimiter = min(lines, key=lines.__getitem__, default=",")
    return _with_label_heading(_rows(text, delimiter), text, delimiter), delimiter
