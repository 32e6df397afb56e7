"""CSV and TSV: from bytes to numbered rows of cells."""

import codecs
import csv
import io
import re
import warnings
from collections.abc import Callable, Iterator

DELIMITERS = ",;\t|"
_TOP = 100_000  # characters in which to look for the header
# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = [f"cp{n}" for n in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 932, 949, 950)]


def _guess(data: bytes) -> str:
    return "cp1252"


def decode(data: bytes, encoding: str | None) -> str:
    """`data` as text. A code page has to be guessed, and the user is told."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), encoding)
    if encoding is None and data[:200].count(0) > len(data[:200]) // 8:
        encoding = "utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"unknown encoding {encoding!r}") from None
    except UnicodeDecodeError as error:
        if encoding:
            row = error.object[: error.start].decode(error.encoding, "replace").count("\n") + 1
            raise ValueError(f"row {row} is not valid {encoding}") from None
    encoding = _guess(data)
    warnings.warn(encoding, stacklevel=4)
    return data.decode(encoding)


def rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each record, with the number of the line that it starts on."""
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if reader.line_num > line and _swallows_rows(row, delimiter):
                raise csv.Error("it runs on into the rows below")
            yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f'row {line} has a quote (") that is not closed: {error}') from None


def _swallows_rows(row: list[str], delimiter: str) -> bool:
    """Whether a record of several lines is really several rows, each with its two rates."""
    lines = (line.split(delimiter) for line in delimiter.join(row).split("\n"))
    numeral = re.compile(r"\s*[.,]?\d[\d.,eE%+\-\s]*").fullmatch
    return sum(sum(bool(numeral(cell)) for cell in cells) >= 2 for cells in lines) > 1


def find_delimiter(text: str, is_header: Callable[[list[str]], bool]) -> str:
    """The delimiter that splits the earliest line into a header; a comma if none does."""

    def header_line(delimiter: str) -> int:
        top = csv.reader(
            io.StringIO(text[:_TOP], newline=None), delimiter=delimiter, skipinitialspace=True
        )
        return next((top.line_num for row in top if is_header(row)), _TOP)

    return min(DELIMITERS, key=header_line)
