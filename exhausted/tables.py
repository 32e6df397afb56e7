"""A table that shows in a notebook and in a terminal, where text never turns into markup."""

import html
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

Row = Sequence[object]
SHOWN = 12  # a longer list of workers shows only its two ends


@dataclass(frozen=True)
class Link:
    """A cell that leads to `address` in HTML. Everywhere else it is just its words."""

    words: str
    address: str

    def __str__(self) -> str:
        return self.words


def printable(value: object) -> str:
    """Floats to six digits; text with control characters spelt out, so that none acts."""
    if isinstance(value, float):
        return f"{value:.6g}"
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(value))


def as_html(value: object) -> str:
    if isinstance(value, Link):
        return f'<a href="{html.escape(value.address)}">{as_html(value.words)}</a>'
    # MathJax looks for $...$ and \(...\) within one run of text; a span breaks the run.
    return "".join(f"<span>{c}</span>" if c in "$\\" else c for c in html.escape(printable(value)))


def both_ends(n: int, rows_of: Callable[[slice], Iterable[Row]]) -> list[Row]:
    """The rows for workers 0 to n-1, without the middle if there are more than SHOWN."""
    if n <= SHOWN:
        return list(rows_of(slice(n)))
    head, tail = list(rows_of(slice(5))), rows_of(slice(n - 5, n))
    return [*head, [f"… {n - 10:,} more"] + ["…"] * (len(head[0]) - 1), *tail]


class Mark(NamedTuple):
    """How a row stands out. The sign and the emphasis survive where styles are stripped."""

    sign: str  # one character, in the margin
    emphasis: str  # the HTML element round each cell's text
    tint: str  # a translucent CSS colour, which suits light and dark themes alike


def _html_row(tag: str, row: Row, mark: Mark | None = None) -> str:
    cells, style = [as_html(value) for value in row], "text-align:left"
    if mark:
        cells = [f"<{mark.emphasis}>{cell}</{mark.emphasis}>" for cell in cells]
        style += f";background-color:{mark.tint}"
    line = "".join(f'<{tag} style="{style}">{cell}</{tag}>' for cell in cells)
    return f"<tr>{line}</tr>\n"


@dataclass(frozen=True, repr=False)
class Table:
    """`marks` goes by the index of a row. They are for the eye, and no part of the data."""

    header: Sequence[str]
    rows: Sequence[Row]
    caption: str = ""
    marks: Mapping[int, Mark] = field(default_factory=dict)

    def __repr__(self) -> str:
        return self.text()

    def _with_margin(self) -> tuple[Sequence[str], Sequence[Row]]:
        """The header and rows as shown: if any row is marked, a column of signs comes first."""
        if not self.marks:
            return self.header, self.rows
        signs = {i: mark.sign for i, mark in self.marks.items()}
        return ["", *self.header], [[signs.get(i, ""), *row] for i, row in enumerate(self.rows)]

    def text(self, widths: Sequence[int | None] | None = None) -> str:
        """Aligned columns, each wrapped at its entry in `widths`. Marks add two characters."""
        from tabulate import tabulate

        header, rows = self._with_margin()
        if self.marks and widths:
            widths = [None, *widths]
        cells = [[printable(value) for value in row] for row in rows]
        body = tabulate(cells, list(header), disable_numparse=True, maxcolwidths=widths)
        if self.marks:  # tabulate pads the signs to four characters
            body = "\n".join(line[:1] + line[3:] for line in body.splitlines())
        return f"{body}\n{printable(self.caption)}".rstrip()

    def _repr_html_(self) -> str:
        header, rows = self._with_margin()
        body = "".join(_html_row("td", row, self.marks.get(i)) for i, row in enumerate(rows))
        caption = f"<p>{as_html(self.caption)}</p>" if self.caption else ""
        return f"<table><thead>{_html_row('th', header)}</thead>{body}</table>{caption}"


class ShowsAsTable:
    """For results: a `table` method gives the text and the notebook form."""

    def table(self) -> Table:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self.table().text()

    def _repr_html_(self) -> str:
        return self.table()._repr_html_()
