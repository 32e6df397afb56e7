"""What a notebook writes to its `output_dir`. Without one, nothing is written."""

import io
import json
import platform
from collections.abc import Collection, Mapping
from functools import partial
from importlib.metadata import version
from typing import TYPE_CHECKING

from exhausted.solvers.allocation import Allocation
from exhausted.tables import Table, printable
from exhausted_companion.files.allocation_formats import COLUMNS
from exhausted_companion.files.csv_writer import csv_bytes, write_csv
from exhausted_companion.running import folder
from exhausted_companion.running.checking import Run

if TYPE_CHECKING:
    from exhausted_companion.views.style import Picture

RESULT_FORMAT = 1


class _EightDigits(float):
    """A number as it is written. As text, a negative one would be taken for a formula."""

    def __str__(self) -> str:
        return f"{self:.8g}"


def _result(run: Run, best: Allocation, hashes: Mapping[str, str]) -> bytes:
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
        "files": hashes,
    }
    return json.dumps(result, indent=1, default=str).encode()


def _allocation(best: Allocation, table: Table | None = None) -> dict[str, bytes]:
    header, rows = (table.header, table.rows) if table else (COLUMNS, best.rows())
    write_csv(text := io.StringIO(), header, rows, quote_text=True)
    return {"allocation.csv": text.getvalue().encode()}


def _rendered(pictures: Mapping[str, "Picture"], formats: Collection[str]) -> dict[str, bytes]:
    return {f"{n}.{f}": pictures[n].render(f, dpi=300) for n in pictures for f in formats}


def _require_certified(best: Allocation) -> None:
    if not best.converged:
        raise RuntimeError(f"no certified optimum: {best.summary()}")


def save_run(
    run: Run,
    best: Allocation,
    pictures: Mapping[str, "Picture"],
    table: Table | None = None,
    formats: Collection[str] = ("png",),
) -> None:
    """Write result.json, allocation.csv and the named pictures, all or none, and say so.

    `table` is for allocation.csv, in place of what `exhausted solve --format csv` prints.
    `formats` are of png, pdf and svg. An optimum that is not certified fails the run instead.
    """
    _require_certified(best)
    if run.output_dir:
        files = _allocation(best, table) | _rendered(pictures, formats)
        *names, last = folder.write(run, files, partial(_result, run, best))
        print(f"Wrote {', '.join(names)} and {last} to {printable(run.output_dir)}.")
        for name in (f"allocation.{format}" for format in ("png", "pdf", "svg")):
            if name not in files and (run.output_dir / name).exists():
                print(f"Note: {name} in that folder is not from this run.")


def save_result(run: Run, best: Allocation) -> None:
    """Write result.json alone. An optimum that is not certified fails the run instead."""
    _require_certified(best)
    if run.output_dir:
        folder.write(run, {}, partial(_result, run, best))


def save_allocation(run: Run, best: Allocation) -> None:
    """Write allocation.csv alone, as released copies of the workbench do."""
    if run.output_dir:
        folder.write(run, _allocation(best))


def save_table(run: Run, name: str, table: Table) -> Table:
    """Write NAME.csv, and return the table. Eight digits are the same on every machine."""
    if run.output_dir:
        rows = ([_EightDigits(v) if isinstance(v, float) else v for v in row] for row in table.rows)
        folder.write(run, {f"{name}.csv": csv_bytes(table.header, rows)})
    return table


def save_figure(
    run: Run, name: str, picture: "Picture", data: Table | None = None, *, pdf: bool = True
) -> "Picture":
    """Write NAME.png, NAME.pdf and, given `data`, NAME.csv. Returns the picture, to be shown.

    Embedding its fonts makes a PDF take several times as long as the PNG.
    """
    if run.output_dir:
        folder.write(run, _rendered({name: picture}, ("png", "pdf") if pdf else ("png",)))
        if data:
            save_table(run, name, data)
    return picture
