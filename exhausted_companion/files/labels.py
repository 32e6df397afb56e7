"""The text beside the numbers: which column holds the names, and what the user should be told."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from typing import Any

from exhausted_companion.files.xlsx_reader import column_letters

_WORD = re.compile(r"\W*[^\W\d]")  # unlike 1e-3, 5 kg and a date
# For tables whose numbers are too few or too round to give such a row away.
_SUMMARY = re.compile(
    r"(?i)(grand |sub-?|sous-)?(total[eis]?|sum|summe|gesamt|average|mean|mittelwert|durchschnitt"
    r"|moyenne|promedio|média|итого|среднее|合計|合计|平均) ?:?"
)


def as_name(cell: Any) -> str:
    if isinstance(cell, float):
        return f"{cell:.0f}" if cell.is_integer() and abs(cell) < 1e21 else f"{cell:.15g}"
    return str(cell).upper() if isinstance(cell, bool) else str(cell)


def names_column(columns: dict[int, list[Any]], summaries: list[int]) -> int | None:
    """The index of the one column of distinct text. A total needs no label of its own."""
    found, skipped = [], set(summaries)
    for index, cells in columns.items():
        own = [cell for i, cell in enumerate(cells) if i not in skipped]
        words = sum(type(cell) is str and bool(_WORD.match(cell)) for cell in own)
        if words > len(own) / 2 and len(set(own) - {""}) == len(own):
            found.append(index)
    return found[0] if len(found) == 1 else None


def unread_columns(header: list[Any], columns: dict[int, list[Any]]) -> str:
    """A line that names these columns, but for margins and the row numbers of R and pandas."""
    unread = []
    for index, cells in columns.items():
        if heading := str(header[index]).strip():
            unread.append(f"{heading!r:.40}")
        elif any(cell != "" and (index or not as_name(cell).isdigit()) for cell in cells):
            unread.append(f"column {column_letters(index)}")
    line = f"columns not read: {_some(unread, 20)}" if unread else ""
    if any(re.search("(?i)min(imum)?[._ ]*(probe.)?rate", heading) for heading in unread):
        line += "; pass minimum rates as min_rate, or with --min-rate"
    return line


def _some(items: list[str], most: int) -> str:
    return ", ".join(items[:most]) + (f" and {len(items) - most:,} more" if items[most:] else "")


def doubtful_rows(
    rows: list[int],
    first: list[Any],
    names: list[Any],
    summaries: list[int],
    hidden: Collection[int],
) -> Iterator[str]:
    """A line for each kind of doubt. `first` holds each row's first cell."""

    def where(doubtful: Callable[[str], object], cells: list[Any]) -> set[int]:
        return {i for i, cell in enumerate(cells) if type(cell) is str and doubtful(cell)}

    totals = {*summaries, *where(_SUMMARY.fullmatch, names or first)}
    comments = set()
    for cells in first, names:
        marked = where(lambda cell: cell.startswith(("#", "//")), cells)
        comments |= marked if len(marked) < len(rows) else set()  # or they are numbered: #1, #2
    times = Counter(names)
    doubts = {
        "looks like a total or a mean, but counts as a worker": totals,
        "looks commented out, but counts as a worker": comments,
        "is hidden, but counts as a worker": {i for i, row in enumerate(rows) if row in hidden},
        "a name is repeated": {i for i, name in enumerate(names) if times[name] > 1} - totals,
        "a workbook may lose the last digits of so long a number; store it as text": {
            i for i, name in enumerate(names) if type(name) is float and name >= 2**53
        },
    }
    for doubt, found in doubts.items():
        places = [
            f"row {rows[i]}" + (f" ({as_name(names[i])!r:.40})" if names else "")
            for i in sorted(found)
        ]
        if places:
            yield f"{_some(places, 5)}: {doubt}"
