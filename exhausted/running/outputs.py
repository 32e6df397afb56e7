"""What a notebook writes to its `output_dir`. Without one, nothing is written."""

import csv
import io
import json
import platform
from importlib.metadata import version
from typing import TYPE_CHECKING

from exhausted.running.atomic import replace_file
from exhausted.running.parameters import Run
from exhausted.solvers.allocation import Allocation
from exhausted.solvers.table import Table

if TYPE_CHECKING:
    from exhausted.views.picture import Picture

RESULT_FORMAT = 1


def save_table(run: Run, name: str, table: Table) -> Table:
    """Write NAME.csv, and return the table. Eight digits are the same on every machine."""
    if run.output_dir:
        text = io.StringIO()
        rows = ([f"{v:.8g}" if isinstance(v, float) else v for v in row] for row in table.rows)
        csv.writer(text, lineterminator="\n").writerows([table.header, *rows])
        replace_file(run.output_dir / f"{name}.csv", text.getvalue().encode())
    return table


def save_figure(run: Run, name: str, picture: "Picture", data: Table | None = None) -> "Picture":
    """Write NAME.png, NAME.pdf and, given `data`, NAME.csv. Returns the picture, to be shown."""
    if run.output_dir:
        for format in "png", "pdf":
            replace_file(run.output_dir / f"{name}.{format}", picture.render(format, dpi=300))
        if data:
            save_table(run, name, data)
    return picture


def save_result(run: Run, best: Allocation) -> None:
    """Write result.json. An optimum that is not certified fails the run instead."""
    if not best.converged:
        raise RuntimeError(f"no certified optimum: {best.summary()}")
    if not run.output_dir:
        return
    workers = best.workers
    used = {name: getattr(workers, name).tolist() for name in ("lam", "mu", "p_s")}
    result = {
        "format": RESULT_FORMAT,
        "utility": best.utility,
        "upper_bound": best.upper_bound,
        "alpha": best.alpha.tolist(),
        "p": best.p.tolist(),
        "names": workers.names,
        "parameters": {name: used.get(name, value) for name, value in run.values.items()},
        "versions": {"python": platform.python_version()}
        | {name: version(name) for name in ("exhausted", "numpy", "scipy", "sympy", "papermill")},
    }
    replace_file(run.output_dir / "result.json", json.dumps(result, indent=1, default=str).encode())
