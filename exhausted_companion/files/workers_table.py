"""The table in a workers file: its header, and the cells below it, column by column."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

from exhausted.tables import printable
from exhausted_companion.files import csv_reader, xlsx_reader
from exhausted_companion.files.csv_reader import TITLE_ROWS, Rows
from exhausted_companion.files.headings import is_header, named_columns, read_heading
from exhausted_companion.files.xlsx_reader import Covered, Look, Unreadable, column_letters

_SPACE = "".join(c for c in map(chr, range(0x3001)) if c.isspace()) + "\u200b\ufeff\x1a"


def _blank(cells: Sequence[Any]) -> bool:
    return not any(str(cell).strip(_SPACE) for cell in cells if cell != "")


def _complete(header: list[Any], above: list[Any], first: list[Any]) -> None:
    """Finish a heading that starts in the row `above`, if the `first` worker has a value for it."""
    for index, (upper, lower, value) in enumerate(zip(above, header, first, strict=False)):
        both = f"{upper} {lower}".strip()
        column = read_heading(both)[0]
        # Other words above the first column are likely a title.
        belongs = column not in named_columns(header) if column else index and _blank([lower])
        fits = re.search(r"\d", str(value)) if column == "p_s" else not _blank([value])
        if belongs and fits:
            header[index] = both


@dataclass
class WorkersTable:
    """The rows from the header on. `delimiter` is None in a workbook."""

    titles: list[tuple[int, list[Any]]]
    row: int
    header: list[Any]
    body: Rows
    delimiter: str | None
    look: Look
    completed: Collection[int] = ()  # the columns whose headings start in a row above

    @classmethod
    def find(cls, rows: Rows, delimiter: str | None, look: Look) -> "WorkersTable | None":
        titles: list[tuple[int, list[Any]]] = []
        for row, cells in islice(rows, TITLE_ROWS):
            if is_header(cells):
                below, first = next((r for r in rows if not _blank(r[1])), (0, []))
                header, body = list(cells), chain([(below, first)], rows)
                for _, above in reversed(titles[-2:]):
                    _complete(header, above, first)
                completed = [index for index, cell in enumerate(cells) if header[index] != cell]
                return cls(titles, row, header, body, delimiter, look, completed)
            titles.append((row, cells))
        return None

    def error(self, row: int, column: int, problem: object) -> ValueError:
        heading = printable(str(self.header[column]).strip())
        return ValueError(f"row {row}, column {column_letters(column)} ({heading:.40}): {problem}")

    def columns(self) -> dict[str, int]:
        """The index of each column that we read."""
        found: dict[str, int] = {}
        for index, cell in enumerate(self.header):
            column = read_heading(cell)[0]
            if column == "name":  # beside a column "name", "worker" is likely a number
                if column not in found or str(cell).strip().casefold() == "name":
                    found[column] = index
            elif column and found.setdefault(column, index) != index:
                raise self.error(
                    self.row, index, f"column {column_letters(found[column])} is {column} too"
                )
        units = [read_heading(self.header[found[rate]])[1] for rate in ("lam", "mu")]
        if all(units) and units[0] != units[1]:
            raise self.error(self.row, found["mu"], f"lam has another unit, {units[0]!r}")
        for row, cells in self.titles:
            rates = (cells[found[rate]] for rate in ("lam", "mu") if found[rate] < len(cells))
            if sum(bool(re.fullmatch(r"\s*\d[\d.,]*\s*", str(cell))) for cell in rates) == 2:
                raise ValueError(f"row {row} looks like a worker, but lies above the header")
        return found

    def may_hold_split_value(self, cells: list[str], columns: dict[str, int]) -> bool:
        """Whether a row that is longer than the header may hold a value split in two."""
        last = len(self.header) - 1
        numeric = [index for column, index in columns.items() if column != "name"]
        if not _blank(cells[last + 1 :]):
            return True
        # Under lam,mu,note the row 2,5,1, is λ = 2.5 without a note, or λ = 2 with a stray comma.
        may_shift = self.delimiter == "," and last not in numeric and cells[last].strip().isdigit()
        return may_shift and any((cells[i] + cells[i + 1]).strip().isdigit() for i in numeric)

    def cells(self, columns: dict[str, int]) -> tuple[list[int], list[list[Any]]]:
        """The number of each row that is not blank, and its cells by column.

        Where the names are known, a later column with a heading that is not ours is left empty.
        """
        numbers: list[int] = []
        found: list[list[Any]] = [[] for _ in self.header]
        appends = [
            (found[index].append, index)
            for index, heading in enumerate(self.header)
            if index in (0, *columns.values()) or "name" not in columns or _blank([heading])
        ]
        width, lam = len(self.header), columns["lam"]
        for row, cells in self.body:
            if len(cells) != width:
                if (
                    self.delimiter
                    and len(cells) > width
                    and self.may_hold_split_value(cells, columns)
                ):
                    raise ValueError(
                        f"row {row}, column {column_letters(width)}: {len(cells)} cells under "
                        f"{width} headings; give every column a heading, and put quotes around "
                        f"a value that holds {self.delimiter!r}"
                    )
                cells += [""] * (width - len(cells))
            if isinstance(cells[lam], str) and not cells[lam].strip(_SPACE) and _blank(cells):
                continue
            numbers.append(row)
            for append, index in appends:
                cell = cells[index]
                if type(cell) is Covered:
                    cell = cell.shows
                if type(cell) is str:
                    cell = cell.strip(_SPACE)
                elif type(cell) is Unreadable and index in columns.values():
                    raise self.error(row, index, cell)
                append(cell)
        if not numbers:
            raise ValueError(f"no workers below the header in row {self.row}")
        return numbers, found


def find_table(data: bytes, encoding: str | None, sheet: str | None) -> WorkersTable:
    """The one table of workers in a file's bytes, whatever its kind."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("an old or password-protected workbook; save it as plain xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        sheets = xlsx_reader.read_sheets(data, sheet)
        tables = {name: WorkersTable.find(rows, None, look) for name, rows, look in sheets}
        if len(names := [name for name in tables if tables[name]]) > 1:
            raise ValueError(
                f"the sheets {', '.join(map(repr, names))} all hold workers; "
                "choose one (--sheet, sheet=), or hide the others"
            )
        table = tables[names[0]] if names else None
    else:
        if sheet is not None:
            raise ValueError(f"a text file has no sheet {sheet!r}")
        table = WorkersTable.find(*csv_reader.read_rows(data, encoding), Look())
    if table is None:
        raise ValueError(
            f"none of the first {TITLE_ROWS} rows is a header with both the columns "
            "lam (or λ, lambda, recovery rate) and mu (or μ, exhaustion rate)"
        )
    return table
