"""What a notebook writes to its `output_dir`. Without one, nothing is written."""

import io
import json
import platform
from collections.abc import Collection, Mapping
from functools import partial
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

from exhausted.model.chain import utility
from exhausted.model.own.model import Model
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


def _papers_numbers(run: Run, best: Allocation) -> dict[str, list[float]]:
    """λ, μ and p_s. A model's result has them too, unless its constants gave other workers."""
    workers = run.workers if isinstance(best.workers, Model) else best.workers
    if workers is None or len(workers) != len(best.workers):
        return {}
    return {name: values.tolist() for name, values in workers.constants.items()}


def _problem(run: Run, best: Allocation) -> dict[str, Any]:
    """The part of result.json that states the problem."""
    used = _papers_numbers(run, best)
    parameters = {name: used.get(name, value) for name, value in run.values.items()}
    if not isinstance(best.workers, Model):
        return {"parameters": parameters}
    record = best.record()
    stated = record["parameters"]  # in which the rewards are rows of the list
    stated["constants"] = {name: x for name, x in stated["constants"].items() if name not in used}
    stale = {"rewards", "lam", "mu", "p_s"} - used.keys()
    parameters = {name: x for name, x in parameters.items() if name not in stale} | stated | used
    return {"p": record["p"], "chances": record.get("chances", {}), "parameters": parameters}


def _result(run: Run, best: Allocation, hashes: Mapping[str, str]) -> bytes:
    result = {
        "format": RESULT_FORMAT,
        "utility": best.utility,
        "upper_bound": best.upper_bound,
        "alpha": best.alpha.tolist(),
        "p": best.p.tolist(),
        "names": best.workers.names,
        **_problem(run, best),
        "versions": {"python": platform.python_version()}
        | {name: version(name) for name in ("exhausted", "numpy", "scipy", "sympy", "papermill")},
        "files": hashes,
    }
    return json.dumps(result, indent=1, default=str).encode()


def _models_table(run: Run, best: Allocation) -> Table:
    """The usual columns, so that one program reads any allocation.csv. Other chances follow."""
    own = {
        "alpha": best.alpha,
        "p": best.p,
        "utility": utility(best.workers, best.alpha, best.chances),
    }
    own |= {name: values for name, values in best.chances.items() if name != "p"}
    columns = _papers_numbers(run, best) | {name: values.tolist() for name, values in own.items()}
    names = map(best.workers.name, range(len(best.workers)))
    return Table(["name", *columns], list(zip(names, *columns.values(), strict=True)))


def _allocation(run: Run, best: Allocation, table: Table | None = None) -> dict[str, bytes]:
    if not table and isinstance(best.workers, Model):
        table = _models_table(run, best)
    header, rows = (table.header, table.rows) if table else (COLUMNS, best.rows())
    write_csv(text := io.StringIO(), header, rows, quote_text=True)
    return {"allocation.csv": text.getvalue().encode()}


def _rendered(pictures: Mapping[str, "Picture"], formats: Collection[str]) -> dict[str, bytes]:
    return {f"{n}.{f}": pictures[n].render(f, dpi=300) for n in pictures for f in formats}


def _require_certified(best: Allocation) -> None:
    """A model's result is written with whatever bound was proved, since its gap may never close."""
    if not (best.converged or (isinstance(best.workers, Model) and best.upper_bound is not None)):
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
        files = _allocation(run, best, table) | _rendered(pictures, formats)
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
        folder.write(run, _allocation(run, best))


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
