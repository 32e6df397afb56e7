"""`exhausted solve`: an allocation as a table, as CSV or as JSON."""

import csv
import json
from collections.abc import Iterable
from typing import Any, TextIO

from exhausted.model.chain import utility
from exhausted.running.spreadsheet import as_text
from exhausted.solvers.allocation import Allocation
from exhausted.solvers.table import Table

COLUMNS = ("name", "lam", "mu", "p_s", "alpha", "p", "utility")
TABLE_ROWS = 1000  # a longer table shows only its two ends


def _rows(best: Allocation) -> Iterable[tuple[Any, ...]]:
    workers = best.workers
    each = utility(workers, best.alpha, best.p)
    columns = workers.lam, workers.mu, workers.p_s, best.alpha, best.p, each
    names = map(workers.name, range(len(workers)))
    return zip(names, *(column.tolist() for column in columns), strict=True)


def write_table(best: Allocation, out: TextIO) -> None:
    table = best.table()
    if len(best.workers) <= TABLE_ROWS:
        print(Table(table.header, list(_rows(best)), table.caption), file=out)
    else:
        print(f"{table}\n--format csv lists every worker.", file=out)


def write_csv(best: Allocation, out: TextIO) -> None:
    print(*COLUMNS, sep=",", file=out)
    writer = csv.writer(out, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows((as_text(name), *numbers) for name, *numbers in _rows(best))


def write_json(best: Allocation, out: TextIO) -> None:
    result = {
        "method": best.method,
        "utility": best.utility,
        "upper_bound": best.upper_bound,
        "converged": bool(best.converged),
        "workers": [dict(zip(COLUMNS, row, strict=True)) for row in _rows(best)],
    }
    print(json.dumps(result, allow_nan=False), file=out)


WRITERS = {"table": write_table, "csv": write_csv, "json": write_json}
