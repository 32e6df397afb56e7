"""xlsx: from bytes to numbered rows of cells.

calamine reads the cells. The rest is looked up in the XML: calamine allocates the whole rectangle
that the cells span, gives errors and uncomputed formulas as empty cells, and does not say which
rows are hidden or which numbers show as percentages.
"""

import io
import posixpath
import re
import zipfile
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple
from xml.etree import ElementTree

from exhausted_companion.files.csv_reader import Rows

MAX_UNPACKED = 512 * 2**20
MAX_CELLS = 25_000_000

_COLUMNS = re.compile(rb"""r(?<=\sr)\s*=\s*["']([A-Za-z]+)""")
_ROWS = re.compile(rb"""r(?<=\sr)\s*=\s*["'][A-Za-z]*(\d+)""")
_HIDDEN_ROWS = re.compile(rb'row(?=[^<>]* hidden="(?:1|true)")[^<>]* r="(\d+)"')
_CELL_STARTS = re.compile(rb"c(?<=[<:]c)[\s>/]")
_ADDRESS = re.compile(rb"([A-Za-z]+)(\d+)")
_MAY_LACK_RESULT = re.compile(rb"(?:</f>|:f>|<f [^>]*/>)(?!<v>[^<])")
_LITERAL = re.compile(r'".*?"|[\\_*].')  # in a number format; a % there does not scale the number

Merge = tuple[tuple[int, int], tuple[int, int]]  # its first and last (row, column), from 0


class Look(NamedTuple):
    """What a sheet shows beyond its values. `percent_rows(column)` are those that show as 50%."""

    hidden_rows: Collection[int] = ()
    percent_rows: Callable[[int], Collection[int]] = lambda column: ()


class Unreadable(str):
    """Stands in for a cell that has no value, and says why."""


class Covered(str):
    """An empty cell that lies under a merged one, whose value the sheet `shows` in its place."""

    shows: Any


def column_letters(column: int) -> str:
    """A column's letters, from its index: 0 is A and 26 is AA."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def _column_index(column: bytes) -> int:
    return sum((c - 64) * 26**i for i, c in enumerate(reversed(column.upper()))) - 1


def _cells(xml: bytes) -> Iterator[tuple[int, int, ElementTree.Element]]:
    """Each cell, after its row number and column index.

    A cell may leave its position to be counted. This is slow, so callers look for a reason first.
    """
    row, column = 0, -1
    for event, element in ElementTree.iterparse(io.BytesIO(xml), ("start", "end")):
        match event, element.tag.rpartition("}")[2]:
            case "start", "row":
                row, column = int(element.get("r", row + 1)), -1
            case "end", "row":
                element.clear()
            case "end", "c":
                column += 1
                if place := _ADDRESS.fullmatch(element.get("r", "").encode()):
                    row, column = int(place[2]), _column_index(place[1])
                yield row, column, element


def _check_extent(xml: bytes) -> None:
    # The addresses alone give a bound quickly, but count cells that are only formatted.
    columns = _COLUMNS.findall(xml)
    width = max(map(_column_index, set(columns)), default=-1) + 1
    height = max(map(int, set(_ROWS.findall(xml))), default=0)
    if width * height > MAX_CELLS or len(_CELL_STARTS.findall(xml)) > len(columns):
        height = width = 0
        for row, column, cell in _cells(xml):
            if len(cell):
                height, width = max(height, row), max(width, column + 1)
    if width * height > MAX_CELLS:
        raise ValueError(
            f"a sheet has values up to row {height:,} and column {column_letters(width - 1):.9}, "
            f"past the limit of {MAX_CELLS:,} cells; delete the stray ones, or save it as CSV"
        )


def _not_readable(error: BaseException) -> str:
    return f"not a readable xlsx workbook ({error}); save it as xlsx or CSV"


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
    formulas = b"</f>" in xml or b":f>" in xml
    doubtful = formulas and (never_computed or _MAY_LACK_RESULT.search(xml))
    # Programs that write formulas without computing them store nothing, or a 0.
    no_result = ("", "0") if never_computed else ("",)
    for row, column, cell in _cells(xml) if doubtful or b'"e"' in xml or b"'e'" in xml else ():
        kind, value = cell.get("t"), cell.findtext("{*}v", "")
        if kind == "e":
            found[row][column] = Unreadable(f"the cell holds the error {value!r:.20}")
        elif value in no_result and (value or kind != "str") and cell.find("{*}f") is not None:
            why = "the formula has no stored result; recalculate and save it in a spreadsheet"
            found[row][column] = Unreadable(why)
    return found


def _rows(sheet: Any, unreadable: dict[int, dict[int, Unreadable]]) -> Rows:
    margin = [""] * sheet.start[1] if sheet.start else []  # calamine leaves it out
    number = 0
    with _failures_as_value_errors(
        lambda error: (
            f"row {number + 1} of sheet {sheet.name!r} holds a date or duration that cannot "
            f"be read ({error}); give its cells the format General"
        )
    ):
        for number, row in enumerate(sheet.iter_rows() if sheet.start else (), 1):
            yield number, _overlaid(margin + row, unreadable.pop(number, {}))
    for number in sorted(unreadable):
        yield number, _overlaid([], unreadable[number])


def _overlaid(row: list, cells: dict[int, Unreadable]) -> list:
    for column, cell in cells.items():
        row += [""] * (column + 1 - len(row))
        row[column] = cell
    return row


def _merged(rows: Rows, merges: list[Merge]) -> Rows:
    """The same rows, without the old values that a merged cell may hide."""
    waiting, begun = sorted(merges, reverse=True), []
    for number, row in rows:
        while waiting and waiting[-1][0][0] < number:
            (top, left), end = waiting.pop()
            cell = Covered()
            cell.shows = row[left] if top + 1 == number and left < len(row) else ""
            begun.append(((top, left), end, cell))
        begun = [merge for merge in begun if merge[1][0] + 1 >= number]
        for (top, left), (_, right), cell in begun:
            for column in range(left + (top + 1 == number), min(right + 1, len(row))):
                row[column] = cell
        yield number, row


def _part(archive: zipfile.ZipFile, name: str) -> bytes:
    """To calamine neither the case of a name nor the direction of its slashes matters."""
    names = {own.lower().replace("\\", "/"): own for own in archive.namelist()}
    return archive.read(names.get(name.lower().replace("\\", "/"), name))


def _links(archive: zipfile.ZipFile, part: str) -> dict[str, str]:
    """The parts that `part` refers to, each under its id and under its type."""
    folder, name = posixpath.split(part)
    links = ElementTree.fromstring(_part(archive, posixpath.join(folder, f"_rels/{name}.rels")))
    return {
        key: posixpath.join(folder, link.attrib["Target"]).lstrip("/")
        for link in links
        for key in (link.get("Id", ""), posixpath.basename(link.get("Type", "")))
    }


def _percent_rows(
    archive: zipfile.ZipFile, styles: str | None, sheet: str, merges: list[Merge], column: int
) -> set[int]:
    with _failures_as_value_errors(_not_readable):
        root = ElementTree.fromstring(_part(archive, styles) if styles else b"<none/>")
        codes = {"9": "0%", "10": "0.00%"}  # these two are built in
        for own in root.iterfind("{*}numFmts/{*}numFmt"):
            codes[own.attrib["numFmtId"]] = _LITERAL.sub("", own.attrib["formatCode"])
        formats = (style.get("numFmtId", "") for style in root.iterfind("{*}cellXfs/{*}xf"))
        percent = {str(i) for i, number in enumerate(formats) if "%" in codes.get(number, "")}
        cells = _cells(_part(archive, sheet)) if percent else ()
        rows = {row for row, at, cell in cells if at == column and cell.get("s", "0") in percent}
    for (top, left), (bottom, _) in merges:  # all of a merged cell has the format of its first
        if left == column:
            (rows.update if top + 1 in rows else rows.difference_update)(range(top + 2, bottom + 2))
    return rows


def read_sheets(data: bytes, only: str | None) -> Iterator[tuple[str, Rows, Look]]:
    """Each visible worksheet, or the one named `only`."""
    from python_calamine import CalamineWorkbook

    with _failures_as_value_errors(_not_readable):
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED:
            raise ValueError(f"the workbook unpacks past the limit of {MAX_UNPACKED >> 20} MiB")
        # zipfile stops at the size that a part declares, so one that understates it fails here.
        if archive.testzip():
            raise zipfile.BadZipFile("a part does not match its checksum")
        workbook = _links(archive, "")["officeDocument"]
        index, parts = _part(archive, workbook), _links(archive, workbook)
        listed = ElementTree.fromstring(index).findall("{*}sheets/{*}sheet")
        names = [entry.attrib["name"] for entry in listed]
        if only is not None and only not in names:
            raise ValueError(f"there is no sheet {only!r}, only {', '.join(map(repr, names))}")
        never_computed = bool(re.search(rb'fullCalcOnLoad="(1|true)"', index))
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for name, entry in zip(names, listed, strict=True):
            if name == only or (only is None and entry.get("state", "visible") == "visible"):
                (part,) = (parts[link] for key, link in entry.items() if key.endswith("}id"))
                xml = _part(archive, part)
                _check_extent(xml)
                unreadable = _unreadable(xml, never_computed)
                hidden = set(map(int, _HIDDEN_ROWS.findall(xml))) if b"hidden" in xml else ()
                del xml
                sheet = book.get_sheet_by_name(name)
                rows, merges = _rows(sheet, unreadable), sheet.merged_cell_ranges or []
                percent_rows = partial(_percent_rows, archive, parts.get("styles"), part, merges)
                yield name, _merged(rows, merges) if merges else rows, Look(hidden, percent_rows)
