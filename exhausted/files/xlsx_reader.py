"""xlsx: from bytes to numbered rows of cells.

calamine reads the cells. Two things are looked up in the XML first: calamine allocates the whole
rectangle that the cells span, and it gives errors and uncomputed formulas as empty cells.
"""

import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

MAX_UNPACKED = 512 * 2**20
MAX_CELLS = 25_000_000

_COLUMNS = re.compile(rb"""r(?<=\sr)\s*=\s*["']([A-Za-z]+)""")
_ROWS = re.compile(rb"""r(?<=\sr)\s*=\s*["'][A-Za-z]*(\d+)""")
_CELL_STARTS = re.compile(rb"c(?<=[<:]c)[\s>/]")
_CELL = re.compile(rb"<(?:\w+:)?c(\s[^>]*)?(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_VALUE = re.compile(rb"<(?:\w+:)?v(?:\s[^>]*)?>([^<]*)")


class Unreadable(str):
    """Stands in for a cell that has no value, and says why."""


def column_letters(column: int) -> str:
    """A column's letters, from its index: 0 is A and 26 is AA."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def _column_index(column: bytes) -> int:
    return sum((c - 64) * 26**i for i, c in enumerate(reversed(column.upper()))) - 1


def _extent_of_values(xml: bytes) -> tuple[int, int]:
    """The last row and column with a value. A cell may leave its position to be counted."""
    row = column = height = width = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, height, width
        tag = tag.rpartition(":")[2]
        if tag == "row":
            row, column = int(attributes.get("r", row + 1)), 0
        elif tag == "c" and (place := re.fullmatch(r"([A-Za-z]+)(\d+)", attributes.get("r", ""))):
            row, column = int(place[2]), _column_index(place[1].encode()) + 1
        elif tag == "c":
            column += 1
        elif tag in ("v", "is"):
            height, width = max(height, row), max(width, column)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.Parse(xml, True)
    return height, width


def _check_extent(xml: bytes) -> None:
    # The addresses alone give a bound quickly, but count cells that are only formatted.
    columns = _COLUMNS.findall(xml)
    width = max(map(_column_index, set(columns)), default=-1) + 1
    height = max(map(int, set(_ROWS.findall(xml))), default=0)
    if width * height > MAX_CELLS or len(_CELL_STARTS.findall(xml)) > len(columns):
        height, width = _extent_of_values(xml)
    if width * height > MAX_CELLS:
        raise ValueError(
            f"a sheet has values up to row {height:,} and column {column_letters(width - 1):.9}, "
            f"past the limit of {MAX_CELLS:,} cells; delete the stray ones, or save it as CSV"
        )


@contextmanager
def _failures_as_value_errors(explain: Callable[[BaseException], str]) -> Iterator[None]:
    """A damaged workbook fails in many ways, and a panic in calamine is not even an Exception."""
    try:
        yield
    except (ValueError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:
        raise ValueError(explain(error)) from None


def _unreadable(xml: bytes, never_computed: bool) -> dict[int, dict[int, Unreadable]]:
    """The cells with an error or a formula without its result, by row number and column index."""
    found: dict[int, dict[int, Unreadable]] = defaultdict(dict)
    if not any(sign in xml for sign in (b"</f>", b":f>", b'"e"', b"'e'")):
        return found
    for cell in _CELL.finditer(xml):
        attributes, content = (cell[1] or b"").replace(b"'", b'"'), cell[2]
        is_error = b't="e"' in attributes
        if not is_error and not re.search(rb"[<:]f[\s>/]", content):
            continue
        value = match[1] if (match := _VALUE.search(content)) else b""
        if is_error:
            why = f"the cell holds the error {value.decode(errors='replace')!r:.20}"
        # Programs that write formulas without computing them store nothing, or a 0.
        elif (not value and b't="str"' not in attributes) or (never_computed and value == b"0"):
            why = "the formula has no stored result; recalculate and save it in a spreadsheet"
        else:
            continue
        if not (place := re.search(rb'\sr="([A-Za-z]+)(\d+)', attributes)):
            raise ValueError(f"in a cell without an address, {why}")
        found[int(place[2])][_column_index(place[1])] = Unreadable(why)
    return found


def _rows(sheet: Any, unreadable: dict[int, dict[int, Unreadable]]) -> Iterator[tuple[int, list]]:
    margin = [""] * sheet.start[1] if sheet.start else []  # calamine leaves it out
    number = 0
    with _failures_as_value_errors(
        lambda error: (
            f"row {number + 1} of sheet {sheet.name!r} holds a date or duration that cannot "
            f"be read ({error}); give its cells the format General"
        )
    ):
        for number, row in enumerate(sheet.iter_rows() if sheet.start else (), 1):
            yield number, _overlaid(margin + row, unreadable.pop(number, None))
    for number in sorted(unreadable):
        yield number, _overlaid([], unreadable[number])


def _overlaid(row: list, cells: dict[int, Unreadable] | None) -> list:
    if cells:
        row += [""] * (max(cells) + 1 - len(row))
        return [cells.get(column, cell) for column, cell in enumerate(row)]
    return row


def read_sheets(data: bytes, only: str | None) -> Iterator[tuple[str, Iterator[tuple[int, list]]]]:
    """The name and rows of each visible worksheet, or of the one named `only`."""
    from python_calamine import CalamineWorkbook

    with _failures_as_value_errors(
        lambda error: f"not a readable xlsx workbook ({error}); save it as xlsx or CSV"
    ):
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED:
            raise ValueError(f"the workbook unpacks past the limit of {MAX_UNPACKED >> 20} MiB")
        # zipfile stops at the size that a part declares, so one that understates it fails here.
        if archive.testzip():
            raise zipfile.BadZipFile("a part does not match its checksum")
        index = archive.read("xl/workbook.xml")
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        parts = {link.get("Id"): link.attrib["Target"] for link in links}
        listed = ElementTree.fromstring(index).findall("{*}sheets/{*}sheet")
        names = [entry.attrib["name"] for entry in listed]
        if only is not None and only not in names:
            raise ValueError(f"there is no sheet {only!r}, only {', '.join(map(repr, names))}")
        never_computed = bool(re.search(rb'fullCalcOnLoad="(1|true)"', index))
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for name, entry in zip(names, listed, strict=True):
            if name == only or (only is None and entry.get("state", "visible") == "visible"):
                (part,) = (parts[link] for key, link in entry.items() if key.endswith("}id"))
                xml = archive.read(part[1:] if part.startswith("/") else f"xl/{part}")
                _check_extent(xml)
                unreadable = _unreadable(xml, never_computed)
                del xml
                yield name, _rows(book.get_sheet_by_name(name), unreadable)
