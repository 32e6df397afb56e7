"""A table that shows in a notebook and in a terminal, with every cell kept as plain text."""

import html
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

Row = Sequence[object]
SHOWN = 12  # a longer list of workers shows only its two ends


def printable(value: object) -> str:
    """Floats to six digits; text with control characters spelt out, so that none acts."""
    if isinstance(value, float):
        return f"{value:.6g}"
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(value))


def _html(value: object) -> str:
    # MathJax looks for $...$ and \(...\) within one run of text; a span breaks the run.
    return "".join(f"<span>{c}</span>" if c in "$\\" else c for c in html.escape(printable(value)))


def both_ends(n: int, rows_of: Callable[[slice], Iterable[Row]]) -> list[Row]:
    """The rows for workers 0 to n-1, without the middle if there are more than SHOWN."""
    if n <= SHOWN:
        return list(rows_of(slice(n)))
    head, tail = list(rows_of(slice(5))), rows_of(slice(n - 5, n))
    return [*head, [f"… {n - 10:,} more"] + ["…"] * (len(head[0]) - 1), *tail]


@dataclass(frozen=True, repr=False)
class Table:
    header: Sequence[str]
    rows: Sequence[Row]
    caption: str = ""

    def __repr__(self) -> str:
        return self.text()

    def text(self, widths: Sequence[int | None] | None = None) -> str:
        """Aligned columns, each wrapped at its entry in `widths`."""
        from tabulate import tabulate

        cells = [[printable(value) for value in row] for row in self.rows]
        body = tabulate(cells, list(self.header), disable_numparse=True, maxcolwidths=widths)
        return f"{body}\n{printable(self.caption)}".rstrip()

    def _repr_html_(self) -> str:
        def line(tag: str, row: Row) -> str:
            cells = (f'<{tag} style="text-align:left">{_html(value)}</{tag}>' for value in row)
            return f"<tr>{''.join(cells)}</tr>\n"

        body = "".join(line("td", row) for row in self.rows)
        caption = f"<p>{_html(self.caption)}</p>" if self.caption else ""
        return f"<table><thead>{line('th', self.header)}</thead>{body}</table>{caption}"


class ShowsAsTable:
    """For results: a `table` method gives the text and the notebook form."""

    def table(self) -> Table:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self.table().text()

    def _repr_html_(self) -> str:
        return self.table()._repr_html_()
