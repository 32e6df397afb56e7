"""`exhausted solve`: an allocation as a table, as CSV or as JSON."""

import json
from collections.abc import Callable
from typing import TextIO

from numpy.typing import ArrayLike

from exhausted.solvers.allocation import Allocation
from exhausted.tables import Table
from exhausted_companion.files import csv_writer

COLUMNS = ("name", "lam", "mu", "p_s", "alpha", "p", "utility")
TABLE_ROWS = 1000  # a longer table shows only its two ends


def write_table(best: Allocation, out: TextIO, *_: object) -> None:
    table = best.table()
    if len(best.workers) <= TABLE_ROWS:
        print(Table(table.header, list(best.rows()), table.caption), file=out)
    else:
        print(f"{table}\n--format csv lists every worker.", file=out)


def write_csv(best: Allocation, out: TextIO, *_: object) -> None:
    csv_writer.write_csv(out, COLUMNS, best.rows(), quote_text=True)


def write_excel(best: Allocation, out: TextIO, *_: object) -> None:
    """The same CSV after a byte-order mark, without which Excel does not take it for UTF-8."""
    out.write("\ufeff")
    write_csv(best, out)


def write_json(
    best: Allocation, out: TextIO, budget: float | None = None, min_rate: ArrayLike = 0
) -> None:
    """With the budget and the minimum rates, it holds all that `exhausted verify` needs."""
    result = {
        "method": best.method,
        "utility": best.utility,
        "upper_bound": best.upper_bound,
        "converged": bool(best.converged),
        "budget": budget,
        "min_rate": best.workers.each("min_rate", min_rate).tolist(),
        "workers": [dict(zip(COLUMNS, row, strict=True)) for row in best.rows()],
    }
    print(json.dumps(result, allow_nan=False), file=out)


# Each is given the allocation, the stream, the budget and the minimum rates. Only JSON has a place
# for the last two.
WRITERS: dict[str, Callable[..., None]] = {
    "table": write_table,
    "csv": write_csv,
    "excel": write_excel,
    "json": write_json,
}
