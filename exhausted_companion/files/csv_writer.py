"""The one CSV writer. Text stays text when the file is opened in a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import TextIO

from exhausted.tables import Row, printable

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
# In much of Europe a spreadsheet starts a new cell at a semicolon.
_FORMULA = re.compile(r"""(?:^|(?<=;))(?=[\s"]*[=+\-@＝＋－＠])""")


def _inert(cell: object) -> object:
    """Text with control characters spelt out, and an apostrophe where a formula could start."""
    if not isinstance(cell, str):
        return cell
    return _FORMULA.sub("'", _CONTROL.sub(lambda control: printable(control[0]), cell))


def write_csv(
    out: TextIO,
    header: Sequence[str],
    rows: Iterable[Row],
    *,
    newline: str = "\n",
    quote_text: bool = False,
) -> None:
    """Write a header and rows. `quote_text` quotes all text in the rows, not only where needed."""
    csv.writer(out, lineterminator=newline).writerow(map(_inert, header))
    writer = csv.writer(
        out,
        lineterminator=newline,
        quoting=csv.QUOTE_NONNUMERIC if quote_text else csv.QUOTE_MINIMAL,
    )
    writer.writerows(map(_inert, row) for row in rows)


def csv_bytes(header: Sequence[str], rows: Iterable[Row], *, newline: str = "\n") -> bytes:
    """The same as the content of a file, in UTF-8. What it cannot hold is spelt out."""
    text = io.StringIO()
    write_csv(text, header, rows, newline=newline)
    return text.getvalue().encode(errors="backslashreplace")
