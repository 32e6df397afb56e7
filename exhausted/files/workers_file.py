"""Workers from a CSV, TSV or xlsx file: find the header, then read every row below it."""

import os
import re
import unicodedata
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np

from exhausted.files import delimited, workbook
from exhausted.files.delimited import TITLE_ROWS, Rows
from exhausted.files.numerals import (
    PERCENT,
    all_plain,
    decimal_mark,
    from_percent,
    number_reader,
)
from exhausted.files.workbook import Unreadable, letters
from exhausted.model.workers import MAX_RATIO, POSITIVE, PROBABILITY, Floats, Workers, number
from exhausted.tables import printable

MAX_BYTES = 256 * 2**20

_SPELLINGS = {
    "lam": "lam lambda lamda λ recoveryrate recovery",
    "mu": "mu μ exhaustionrate exhaustion",
    "p_s": "ps psuccess successprobability probabilityofsuccess successprob",
    "name": "name names workername worker",
}
_COLUMN = {word: column for column, words in _SPELLINGS.items() for word in words.split()}
_RULES = {"lam": POSITIVE, "mu": POSITIVE, "p_s": PROBABILITY}
_SPACE = "".join(c for c in map(chr, range(0x3001)) if c.isspace()) + "\u200b\ufeff\x1a"


class MissingColumnWarning(UserWarning):
    """A workers file has no p_s column, so every worker has p_s = 0."""

    lack = ""  # the message without its consequence, for a caller that fills p_s in


def _heading(cell: Any) -> tuple[str | None, str]:
    """The column that a header cell names and its unit: 'Recovery rate (1/h)' is lam, 1/h."""
    text = unicodedata.normalize("NFKC", str(cell)[:100]).casefold()
    label, *rest = re.split(r"[(\[]|(?=%)", text, maxsplit=1)
    unit = re.sub(r"[\s()\[\]]", "", "".join(rest))
    label, inner = (re.sub(r"[\W_]", "", part) for part in (label, unit))
    if inner in _COLUMN and _COLUMN.get(label) in (None, _COLUMN[inner]):
        return _COLUMN[inner], ""
    return _COLUMN.get(label), unit


def _is_header(row: Sequence[Any]) -> bool:
    return {"lam", "mu"} <= {_heading(cell)[0] for cell in row if cell}


def _blank(cells: Sequence[Any]) -> bool:
    return not any(str(cell).strip(_SPACE) for cell in cells if cell != "")


def _name(cell: Any) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return str(cell).upper() if isinstance(cell, bool) else str(cell)


@dataclass
class _Table:
    """The rows from the header on. `delimiter` is None in a workbook."""

    titles: list[tuple[int, list[Any]]]
    row: int
    header: list[Any]
    body: Rows
    delimiter: str | None

    @classmethod
    def find(cls, rows: Rows, delimiter: str | None = None) -> "_Table | None":
        titles: list[tuple[int, list[Any]]] = []
        for row, cells in islice(rows, TITLE_ROWS):
            if _is_header(cells):
                return cls(titles, row, cells, rows, delimiter)
            titles.append((row, cells))
        return None

    def error(self, row: int, column: int, problem: object) -> ValueError:
        heading = printable(str(self.header[column]).strip())
        return ValueError(f"row {row}, column {letters(column)} ({heading:.40}): {problem}")

    def columns(self) -> dict[str, int]:
        """The index of each column that we read."""
        found: dict[str, int] = {}
        for index, cell in enumerate(self.header):
            column = _heading(cell)[0]
            if column == "name":  # beside a column "name", "worker" is likely a number
                if column not in found or str(cell).strip().casefold() == "name":
                    found[column] = index
            elif column and found.setdefault(column, index) != index:
                raise self.error(
                    self.row, index, f"column {letters(found[column])} is {column} too"
                )
        units = [_heading(self.header[found[rate]])[1] for rate in ("lam", "mu")]
        if all(units) and units[0] != units[1]:
            raise self.error(self.row, found["mu"], f"lam has another unit, {units[0]!r}")
        for row, cells in self.titles:
            rates = (cells[found[rate]] for rate in ("lam", "mu") if found[rate] < len(cells))
            if sum(bool(re.fullmatch(r"\s*\d[\d.,]*\s*", str(cell))) for cell in rates) == 2:
                raise ValueError(f"row {row} looks like a worker, but lies above the header")
        return found

    def shifted(self, cells: list[str], columns: dict[str, int]) -> bool:
        """Whether a row that is longer than the header may hold a value split in two."""
        last = len(self.header) - 1
        numeric = [index for column, index in columns.items() if column != "name"]
        if not _blank(cells[last + 1 :]):
            return True
        # Under lam,mu,note the row 2,5,1, is λ = 2.5 without a note, or λ = 2 with a stray comma.
        may_shift = self.delimiter == "," and last not in numeric and cells[last].strip().isdigit()
        return may_shift and any((cells[i] + cells[i + 1]).strip().isdigit() for i in numeric)

    def cells(self, columns: dict[str, int]) -> tuple[list[int], dict[str, list[Any]]]:
        """The number of each row that is not blank, and its cell in each of `columns`."""
        numbers: list[int] = []
        found: dict[str, list[Any]] = {column: [] for column in columns}
        appends = [(found[column].append, index) for column, index in columns.items()]
        width, lam = len(self.header), columns["lam"]
        for row, cells in self.body:
            if len(cells) != width:
                if self.delimiter and len(cells) > width and self.shifted(cells, columns):
                    raise ValueError(
                        f"row {row}, column {letters(width)}: {len(cells)} cells under {width} "
                        f"headings; put quotes around a value that holds {self.delimiter!r}"
                    )
                cells += [""] * (width - len(cells))
            if (type(cells[lam]) is str and not cells[lam].strip(_SPACE)) and _blank(cells):
                continue
            numbers.append(row)
            for append, index in appends:
                cell = cells[index]
                if type(cell) is str:
                    cell = cell.strip(_SPACE)
                elif type(cell) is Unreadable:
                    raise self.error(row, index, cell)
                append(cell)
        if not numbers:
            raise ValueError(f"no workers below the header in row {self.row}")
        return numbers, found


def read_bytes(path: Path) -> bytes:
    """The contents of a workers file, if it is within the size limit."""
    try:
        with path.open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > MAX_BYTES
            data = b"" if too_large else file.read(MAX_BYTES + 1)  # a pipe has no size
    except OSError as error:
        raise type(error)(f"cannot read {printable(path)}: {error.strerror}") from None
    if too_large or len(data) > MAX_BYTES:
        raise ValueError(f"{printable(path)}: the file is past the limit of {MAX_BYTES >> 20} MiB")
    return data


def _table(data: bytes, encoding: str | None, sheet: str | None) -> _Table:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("an old or password-protected workbook; save it as plain xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        tables = {name: _Table.find(rows) for name, rows in workbook.sheets(data, sheet)}
        if len(names := [name for name in tables if tables[name]]) > 1:
            raise ValueError(
                f"the sheets {', '.join(map(repr, names))} all hold workers; "
                "choose one (--sheet, sheet=), or hide the others"
            )
        table = tables[names[0]] if names else None
    else:
        if sheet is not None:
            raise ValueError(f"a text file has no sheet {sheet!r}")
        table = _Table.find(*delimited.split(data, encoding, _is_header))
    if table is None:
        raise ValueError(
            f"none of the first {TITLE_ROWS} rows is a header with both the columns "
            "lam (or λ, lambda, recovery rate) and mu (or μ, exhaustion rate)"
        )
    return table


def _workers(table: _Table, decimal: str | None) -> Workers:
    columns = table.columns()
    rows, cells = table.cells(columns)
    names = cells.pop("name", None)
    if names and "" in names:
        raise table.error(rows[names.index("")], columns["name"], "the cell is empty")
    # Semicolons come from places where 1.234 may well be a thousand and more.
    default = None if table.delimiter == ";" else "."
    mark = decimal or decimal_mark(chain(*cells.values()), default)
    read = number_reader(mark, stated=bool(decimal))

    def numbers(column: str) -> Floats:
        values = all_plain(cells[column], mark)
        try:
            values.extend(map(read, cells[column][len(values) :]))
        except ValueError as error:
            raise table.error(rows[len(values)], columns[column], error) from None
        if column == "p_s" and re.search("%|percent", _heading(table.header[columns[column]])[1]):
            bare = [i for i, cell in enumerate(cells[column]) if not str(cell).endswith(PERCENT)]
            if 0 < max((values[i] for i in bare), default=0) <= 1:
                problem = "a share or a percentage? Put % in the cells, not in the heading"
                raise table.error(rows[bare[0]], columns[column], problem)
            for i in bare:
                values[i] = from_percent(values[i])
        array = np.array(values, float)
        for extreme in sorted([array.argmin(), array.argmax()]):
            try:
                number(column, values[extreme], _RULES[column])
            except ValueError as error:
                raise table.error(rows[extreme], columns[column], error) from None
        return array

    found = {column: numbers(column) for column in cells}
    spread = abs(np.log(found["lam"]) - np.log(found["mu"]))
    if spread.max() > np.log(MAX_RATIO):
        problem = f"lam and mu differ by more than a factor of {MAX_RATIO:g}"
        raise table.error(rows[spread.argmax()], columns["lam"], problem)
    return Workers(**found, names=names if table.delimiter else names and map(_name, names))


def read_workers(
    path: str | os.PathLike[str],
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Workers:
    """The workers in a CSV, TSV or xlsx file with the columns lam, mu, and optionally p_s and name.

    encoding  of a text file without a byte-order mark; by default UTF-8, else a guessed code page
    decimal   "." or ",", for a file that does not show what 1,234 means
    sheet     the worksheet's name, if several hold workers

    Bad content raises a ValueError with its row and column. Without a p_s column every worker
    has p_s = 0, and a MissingColumnWarning says so.
    """
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ','; got {decimal!r}")
    data = read_bytes(Path(path).expanduser())
    try:
        table = _table(data, encoding, sheet)
        workers = _workers(table, decimal)
    except ValueError as error:
        raise ValueError(f"{printable(path)}: {error}") from None
    if "p_s" not in table.columns():
        ignored = ", ".join(repr(cell) for cell in table.header if cell and not _heading(cell)[0])
        lack = f"{printable(path)} has no p_s column"
        unread = f" (columns not read: {ignored:.200})" if ignored else ""
        warning = MissingColumnWarning(f"{lack}, so every worker has p_s = 0{unread}")
        warning.lack = lack + unread
        warnings.warn(warning, stacklevel=2)
    last = workers.name(len(workers) - 1)
    if re.fullmatch(r"(?i)(grand )?(totals?|sum|average|mean):?", last):
        warnings.warn(
            f"{printable(path)}: the last row, {last!r}, counts as a worker", stacklevel=2
        )
    return workers
