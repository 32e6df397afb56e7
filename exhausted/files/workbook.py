"""xlsx: from bytes to numbered rows of cells.

calamine reads the cells. Two things are looked up in the XML first: calamine allocates the whole
rectangle that the cells span, and it gives errors and uncomputed formulas as empty cells.
"""

import io
import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

MAX_UNPACKED = 512 * 2**20
MAX_CELLS = 25_000_000

_COLUMNS = re.compile(rb"""r(?<=\sr)\s*=\s*["']([A-Za-z]+)""")
_ROWS = re.compile(rb"""r(?<=\sr)\s*=\s*["'][A-Za-z]*(\d+)""")
_CELL = re.compile(rb"<(?:\w+:)?c(\s[^>]*)?(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_VALUE = re.compile(rb"<(?:\w+:)?v(?:\s[^>]*)?>([^<]*)")


class Unreadable(str):
    """Stands in for a cell that has no value, and says why."""


def letters(column: int) -> str:
    """A column's letters, from its index: 0 is A and 26 is AA."""
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def _index(column: bytes) -> int:
    return sum((c - 64) * 26**i for i, c in enumerate(reversed(column.upper()))) - 1


def _check_extent(xml: bytes) -> None:
    columns = _COLUMNS.findall(xml)
    width = max(map(_index, set(columns)), default=-1) + 1
    height = max(map(int, set(_ROWS.findall(xml))), default=0)
    if xml.count(b"c>") > len(columns):  # a cell may leave its position to be counted
        rows = xml.split(b"row>")
        width += max(len(re.findall(rb"[<:]c[\s>/]", row)) for row in rows)
        height += len(rows)
    if width * height > MAX_CELLS:
        raise ValueError(
            f"a sheet reaches to row {height:,} and column {letters(width - 1):.9}, past the limit "
            f"of {MAX_CELLS:,} cells; delete the stray cells, or save the table as CSV"
        )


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
        found[int(place[2])][_index(place[1])] = Unreadable(why)
    return found


def _rows(sheet: Any, unreadable: dict[int, dict[int, Unreadable]]) -> Iterator[tuple[int, list]]:
    margin = [""] * sheet.start[1] if sheet.start else []  # calamine leaves it out
    rows = enumerate(sheet.iter_rows() if sheet.start else (), 1)
    for number, row in rows:
        yield number, _overlaid(margin + row, unreadable.pop(number, None))
    for number in sorted(unreadable):
        yield number, _overlaid([], unreadable[number])


def _overlaid(row: list, cells: dict[int, Unreadable] | None) -> list:
    if cells:
        row += [""] * (max(cells) + 1 - len(row))
        return [cells.get(column, cell) for column, cell in enumerate(row)]
    return row


def sheets(data: bytes, only: str | None) -> Iterator[tuple[str, Iterator[tuple[int, list]]]]:
    """The name and rows of each visible worksheet, or of the one named `only`."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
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
    except (
        CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        ElementTree.ParseError,
        EOFError,
        KeyError,
        RuntimeError,
    ) as error:
        raise ValueError(
            f"not a readable xlsx workbook ({error}); save it as xlsx or CSV"
        ) from None
