"""Workers from a CSV, TSV or xlsx file: every cell checked, and a mistake named by its place."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from exhausted.model.workers import MAX_RATIO, POSITIVE, PROBABILITY, Floats, Workers, number
from exhausted.tables import printable
from exhausted_companion.files.headings import read_heading, unit_is_time
from exhausted_companion.files.labels import as_name, doubtful_rows, names_column, unread_columns
from exhausted_companion.files.numerals import (
    PERCENT,
    all_plain,
    decimal_mark,
    from_percent,
    number_reader,
)
from exhausted_companion.files.paths import with_home
from exhausted_companion.files.summary_rows import summary_rows
from exhausted_companion.files.workers_table import WorkersTable, find_table

MAX_BYTES = 256 * 2**20

_RULES = {"lam": POSITIVE, "mu": POSITIVE, "p_s": PROBABILITY}


class MissingColumnWarning(UserWarning):
    """A workers file has no p_s column, so every worker has p_s = 0.

    Examples
    --------
    >>> import pathlib, warnings
    >>> import exhausted as ex
    >>> _ = pathlib.Path("rates.csv").write_text("lam,mu\\n2.5,1\\n")
    >>> with warnings.catch_warnings(action="ignore", category=ex.MissingColumnWarning):
    ...     ex.read_workers("rates.csv").p_s
    array([0.])
    """

    lack = ""  # the message without its consequence, for a caller that fills p_s in


def read_bytes(path: Path) -> bytes:
    """The contents of a workers file, if it is within the size limit."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise type(error)(f"cannot read {printable(path)}: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise ValueError(f"{printable(path)}: the file is past the limit of {MAX_BYTES >> 20} MiB")
    return data


def _numbers(
    table: WorkersTable, rows: list[int], cells: dict[str, list[Any]], decimal: str | None
) -> dict[str, Floats]:
    """The numbers in the `cells` of lam, mu and p_s."""
    columns = table.columns()
    # Semicolons come from places where 1.234 may well be a thousand and more.
    default = None if table.delimiter == ";" else "."
    mark = decimal or decimal_mark(chain(*cells.values()), default)
    read = number_reader(mark, stated=bool(decimal))

    def numbers(column: str) -> Floats:
        index, values = columns[column], all_plain(cells[column], mark)
        try:
            values.extend(map(read, cells[column][len(values) :]))
        except ValueError as error:
            raise table.error(rows[len(values)], index, error) from None
        if column == "p_s" and re.search("%|percent", read_heading(table.header[index])[1]):
            # A spreadsheet stores 0.5 for the 50% that it shows. It shows text as typed.
            shares = table.look.percent_rows(index)
            bare = [
                i
                for i, cell in enumerate(cells[column])
                if not (cell.endswith(PERCENT) if isinstance(cell, str) else rows[i] in shares)
            ]
            all_small = all(values[i] <= 1 for i in bare)
            for i in bare:
                if 0 < values[i] <= 1 and (all_small or rows[i] in shares):
                    problem = "a share or a percentage? Put % in the cells, not in the heading"
                    raise table.error(rows[i], index, problem)
                values[i] = from_percent(values[i])
        array = np.array(values, float)
        for extreme in sorted([array.argmin(), array.argmax()]):
            try:
                number(column, values[extreme], _RULES[column])
            except ValueError as error:
                raise table.error(rows[extreme], index, error) from None
        return array

    return {column: numbers(column) for column in cells}


def _invert_durations(table: WorkersTable, found: dict[str, Floats]) -> Iterator[str]:
    """'recovery (hours)' holds durations. In 'recovery rate (hour)' a "per" may be missing."""
    for rate in "lam", "mu":
        if not unit_is_time(heading := table.header[table.columns()[rate]]):
            continue
        if re.search("(?i)rate|lam|mu|λ|μ", heading):
            yield f"{heading!r} has a time for its unit, but is read as a rate, not as durations"
        else:
            with np.errstate(over="ignore"):
                found[rate] = 1 / found[rate]
            yield f"{heading!r} holds durations, so {rate} is 1 over each"


def _workers(table: WorkersTable, decimal: str | None) -> tuple[Workers, list[str]]:
    """The workers, and a line on each thing that was left unread or is in doubt."""
    columns = table.columns()
    rows, cells = table.cells(columns)
    if "name" in columns and "" in (given := cells[columns["name"]]):
        if columns["name"] not in table.completed:
            raise table.error(rows[given.index("")], columns["name"], "the cell is empty")
        del columns["name"]  # "Worker" above the header may have been a title
    found = _numbers(table, rows, {c: cells[i] for c, i in columns.items() if c != "name"}, decimal)
    summaries = summary_rows([found[column] for column in _RULES if column in found])
    durations = "; ".join(_invert_durations(table, found))
    spread = abs(np.log(found["lam"]) - np.log(found["mu"]))
    if spread.max() > np.log(MAX_RATIO):
        problem = f"lam and mu differ by more than a factor of {MAX_RATIO:g}"
        raise table.error(rows[spread.argmax()], columns["lam"], problem)

    others = {i: column for i, column in enumerate(cells) if i not in columns.values()}
    named = columns["name"] if "name" in columns else names_column(others, summaries)
    names = [] if named is None else cells[named]
    notes = [
        durations,
        *doubtful_rows(rows, cells[0], names, summaries, table.look.hidden_rows),
        unread_columns(table.header, {i: others[i] for i in others if i != named}),
    ]
    return Workers(**found, names=map(as_name, names) if names else None), [*filter(None, notes)]


def read_workers(
    path: str | os.PathLike[str],
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Workers:
    """Read workers from a CSV, TSV or xlsx file that has one in each row.

    Parameters
    ----------
    path : str or path-like
        A table with the columns lam and mu, and optionally p_s and name, in any order. Headings
        such as "λ" or "Recovery rate (1/h)" and values such as 2,5 or 70% are understood.
    encoding : str, optional
        Of a text file without a byte-order mark, such as "cp1250". By default it is UTF-8, or else
        a Windows code page that is guessed, with a warning.
    decimal : {".", ","}, optional
        The decimal mark, for a file whose other numbers do not show what 1,234 means.
    sheet : str, optional
        The worksheet's name, if several hold workers.

    Returns
    -------
    Workers
        In the order of the rows, with names if the file has them.

    Raises
    ------
    ValueError
        For bad content, with its row and column.
    OSError
        If the file cannot be opened.

    Warns
    -----
    MissingColumnWarning
        If there is no p_s column. Every worker then has p_s = 0.
    UserWarning
        For columns that are not read, durations in place of rates, a repeated name, and a row that
        is hidden or looks like a total, a mean or a comment. Such a row still counts as a worker.

    Examples
    --------
    >>> import pathlib
    >>> import exhausted as ex
    >>> _ = pathlib.Path("team.csv").write_text("name,lam,mu,p_s\\nnorth,2.5,1,70%\\n")
    >>> workers = ex.read_workers("team.csv")
    >>> workers.names, workers.p_s
    (('north',), array([0.7]))
    """
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ','; got {decimal!r}")
    data = read_bytes(with_home(path))
    try:
        table = find_table(data, encoding, sheet)
        workers, notes = _workers(table, decimal)
    except ValueError as error:
        raise ValueError(f"{printable(path)}: {error}") from None
    if "p_s" not in table.columns():
        lack = f"{printable(path)} has no p_s column"
        warning = MissingColumnWarning(f"{lack}, so every worker has p_s = 0")
        warning.lack = lack
        warnings.warn(warning, stacklevel=2)
    for note in notes:
        warnings.warn(f"{printable(path)}: {note}", stacklevel=2)
    return workers
